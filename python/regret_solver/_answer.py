"""What a solve returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ._arrays import labelled
from ._containers import Floats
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
    #: For scenario models: that plan's values, as `Answer.values`, and the scenario's name.
    values: Any = None
    scenario: Any = None

    @cached_property
    def costs(self) -> Any:
        """A Series, or a dict if pandas is not in use, or an array if the items have no labels.

        They are profits if the problem maximizes.
        """
        return labelled(self._costs, self._names)

    def __repr__(self) -> str:
        return (
            f"WorstCase(solution=[{some(self.solution, 20)}], costs=<{len(self._costs)} numbers>)"
        )


class ScenarioRegret(NamedTuple):
    """How a plan does in one scenario. A number that is not known is None."""

    name: Any
    weight: float
    #: Of this plan, and of the best one in hindsight. They are profits if the models maximize.
    cost: float | None
    best: float | None
    #: Under the criterion "relative", as a share of `best`.
    regret: float | None
    #: If not, the numbers are proven bounds, which err toward more regret.
    exact: bool
    #: Whether the plan is proven not to work there.
    infeasible: bool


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
    #: A row for each of those scenarios, which `pandas.DataFrame` makes a table of.
    scenarios: list[ScenarioRegret] = field(default_factory=list)

    def __repr__(self) -> str:
        bounds = (
            ["regret"] if self.status == "optimal" else ["regret", "lower_bound", "upper_bound"]
        )
        numbers = {name: getattr(self, name) for name in bounds}
        parts = [f"status={self.status!r}"]
        parts += [f"{name}={value:.7g}" for name, value in numbers.items() if value is not None]
        parts += [f"solution=[{some(self.solution, 20)}]"] if self.solution is not None else []
        parts += [f"message={self.message!r}"] if self.message else []
        return f"Answer({', '.join(parts)}, seconds={self.seconds:.3f})"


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
}


def named(items: list[int], problem: Problem, names: Labels | None) -> list[Hashable]:
    return [item if names is None else names[item] for item in problem._in_order(items)]


def answer_of(
    fields: dict[str, Any], problem: Problem, names: Labels | None, scenarios: Labels = ()
) -> Answer:
    """From the native module's fields, which count the items and the scenarios."""
    fields = {**fields, "route": None}
    theirs, place = fields.pop("worst_values"), fields.pop("worst_scenario")
    if (items := fields["solution"]) is not None:
        fields.update(solution=named(items, problem, names), route=problem._route(items))
    if fields["values"] is not None:
        fields["values"] = labelled(fields["values"], names)
    if fields["worst_case"] is not None:
        rival, costs = fields["worst_case"]
        plan = () if place is None else (labelled(theirs, names), scenarios[place])
        fields["worst_case"] = WorstCase(
            named(rival, problem, names), problem._route(rival), costs, names, *plan
        )
    rows = zip(scenarios, fields["scenarios"])
    return Answer(**{**fields, "scenarios": [ScenarioRegret(name, *row) for name, row in rows]})
