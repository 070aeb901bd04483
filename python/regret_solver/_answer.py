"""What a solve returns."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

from ._arrays import labelled
from ._containers import Floats
from ._frames import NOUNS, answer_frame
from ._labels import Labels, some
from ._problems import Problem


@dataclass(frozen=True, eq=False)
class WorstCase:
    """Costs under which a solution loses exactly its regret to another."""

    #: The items that would have been best.
    solution: list[Any]
    #: That solution's nodes, if it is a path.
    route: list[Any] | None
    _costs: Floats
    _names: Labels | None
    #: For scenario models: that plan's values, as `Answer.values`.
    values: Any = None
    #: For those and for a finite set: the scenario's name.
    scenario: Any = None
    _sense: str = "minimize"

    @cached_property
    def costs(self) -> Any:
        """A Series, or a dict if pandas is not in use, or an array if the items have no labels.

        They are profits if the problem maximizes.
        """
        return labelled(self._costs, self._names)

    @property
    def profits(self) -> Any:
        """`costs` by their true name, if the problem maximizes."""
        if self._sense != "maximize":
            raise AttributeError("this problem minimizes, so it has costs and no profits")
        return self.costs

    def __repr__(self) -> str:
        scenario = "" if self.scenario is None else f"scenario={self.scenario!r}, "
        numbers = f"{NOUNS[self._sense]}s=<{len(self._costs)} numbers>"
        return f"WorstCase({scenario}solution=[{some(self.solution, 20)}], {numbers})"


class ScenarioRegret(NamedTuple):
    """How a solution does in one scenario. A number that is not known is None."""

    name: Any
    weight: float
    #: Of this solution, and of the best one in hindsight. They are profits if the problem maximizes.
    cost: float | None
    best: float | None
    #: Under the criterion "relative", as a share of `best`.
    regret: float | None
    #: If not, the numbers are proven bounds, which err toward more regret.
    exact: bool
    #: Whether the plan is proven not to work there.
    infeasible: bool

    @property
    def profit(self) -> float | None:
        """`cost`, for a problem that maximizes."""
        return self.cost


@dataclass(frozen=True, eq=False)
class Answer:
    """The best that is known. Both bounds are proven, whatever the status."""

    #: "optimal" if the bounds agree to a relative 1e-6, or 1e-4 for scenario models.
    #: From `evaluate`: if the regret is proven.
    status: str
    #: The exact regret of `solution`, or None if a limit struck before it was proven.
    regret: float | None
    #: No solution has less regret. From `evaluate`: the given one has no less.
    lower_bound: float
    #: The regret of `solution` is no more. It is None only without a solution.
    upper_bound: float | None
    #: The chosen items' labels, or else their indices. A path's are in the order of travel.
    solution: list[Any] | None
    #: A path's nodes.
    route: list[Any] | None
    #: Present exactly when `regret` is.
    worst_case: WorstCase | None
    cuts: int
    seconds: float
    #: The cause, where the status alone does not give it.
    message: str | None
    #: The effort, counted and not timed. A unit takes about a second.
    work: float = 0.0
    #: For scenario models, each decision's value: a Series, or a dict if pandas is not in use.
    #: `solution` then lists the decisions that are not 0.
    values: Any = None
    #: A row for each of those scenarios, or for each of a finite set.
    scenarios: list[ScenarioRegret] = field(default_factory=list)
    #: With `best`, the next solutions in order. The lower bound of each is on its place.
    alternatives: Sequence["Answer"] = ()
    sense: str = "minimize"

    #: The labels of all items. It is no field, since it is no part of the result.
    _items: ClassVar[Sequence[Hashable]] = ()

    def to_frame(self, rows: str = "items") -> Any:
        """A DataFrame with a row for each of the "items", the "scenarios" or the "solutions".

        In the first two, the columns of the alternatives end in their rank: `chosen_2`.
        """
        return answer_frame(self, rows)

    def _repr_html_(self) -> str | None:
        view = VIEWS.get(self)
        return None if view is None else view()

    def __repr__(self) -> str:
        bounds = (
            ["regret"] if self.status == "optimal" else ["regret", "lower_bound", "upper_bound"]
        )
        numbers = {name: getattr(self, name) for name in bounds}
        parts = [f"status={self.status!r}"]
        parts += [f"{name}={value:.7g}" for name, value in numbers.items() if value is not None]
        parts += [f"solution=[{some(self.solution, 20)}]"] if self.solution is not None else []
        parts += [f"alternatives=<{len(self.alternatives)}>"] if self.alternatives else []
        parts += [f"message={self.message!r}"] if self.message else []
        return f"Answer({', '.join(parts)}, seconds={self.seconds:.3f})"


#: How to show each answer. It is no field, so that pickles and `asdict` hold only the result.
VIEWS: WeakKeyDictionary[Answer, Callable[[], str]] = WeakKeyDictionary()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `answer` is the best that it had found."""

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        self.answer = answer

    def __str__(self) -> str:
        return f"{self.answer!r} is this exception's .answer; at a prompt, sys.last_value.answer"


#: Of a solve that has told nothing yet.
NO_NEWS: dict[str, Any] = {
    "status": "time_limit",
    "lower_bound": 0.0,
    "cuts": 0,
    "seconds": 0.0,
    **dict.fromkeys(["regret", "upper_bound", "solution", "worst_case", "message"]),
    **dict.fromkeys(["values", "worst_values", "worst_scenario"]),
    "scenarios": [],
    "alternatives": [],
}


def named(items: list[int], problem: Problem, names: Labels | None) -> list[Hashable]:
    return [item if names is None else names[item] for item in problem._in_order(items)]


class Subject(NamedTuple):
    """What turns the places in the native module's fields into labels."""

    problem: Problem
    names: Labels | None
    items: int
    scenarios: Sequence[Hashable]
    sense: str

    def answer(self, fields: dict[str, Any]) -> Answer:
        problem, names, count, scenarios, sense = self
        fields = {**fields, "route": None, "sense": sense}
        theirs, place = fields.pop("worst_values"), fields.pop("worst_scenario")
        if (items := fields["solution"]) is not None:
            fields.update(solution=named(items, problem, names), route=problem._route(items))
        if fields["values"] is not None:
            fields["values"] = labelled(fields["values"], names)
        if fields["worst_case"] is not None:
            rival, costs = fields["worst_case"]
            fields["worst_case"] = WorstCase(
                named(rival, problem, names),
                problem._route(rival),
                costs,
                names,
                None if theirs is None else labelled(theirs, names),
                None if place is None else scenarios[place],
                sense,
            )
        rows = [ScenarioRegret(name, *row) for name, row in zip(scenarios, fields["scenarios"])]
        fields.update(scenarios=rows, alternatives=list(map(self.answer, fields["alternatives"])))
        answer = Answer(**fields)
        vars(answer)["_items"] = names or range(count)
        return answer
