"""Which set and radius to take."""

import json
import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from . import _native
from ._answer import named
from ._arrays import floats, number, pandas_index, whole
from ._instance import Instance
from ._page import STEP_MILLISECONDS
from ._problems import Problem
from ._sets import Finite
from ._solving import File

FOLDS = 5


@dataclass(frozen=True)
class Fold:
    """One block of rows, and the solution that was fitted to others."""

    first_row: int
    rows: int
    status: str
    solution: list[Any] | None
    mean_cost: float | None
    mean_regret: float | None
    worst_regret: float | None
    #: `mean_cost` by its true name, if the problem maximizes.
    mean_profit: float | None = None
    #: The regret that decides what is best.
    score: float | None = None
    #: The items taken or dropped since the solution before.
    changes: int | None = None
    #: Of each row.
    regrets: Sequence[float | None] = field(default=(), repr=False)


@dataclass(frozen=True)
class Choice:
    """A set's scores on all held-out rows. They are None if a fold had no solution in time."""

    #: A kind of set, or "midpoint" for the mean's best solution.
    set: str
    radius: float | None
    #: The mean profit, if the problem maximizes.
    mean_cost: float | None
    mean_regret: float | None
    worst_regret: float | None
    #: How many of the folds' solves were proven optimal.
    proven: int
    folds: list[Fold]
    mean_profit: float | None = None
    score: float | None = None
    #: In how many folds its score is below the midpoint's, and in how many above.
    wins: int = 0
    losses: int = 0
    #: How often luck alone gives one of the sets such a lead over the midpoint.
    chance: float | None = None
    #: Those of all folds.
    changes: int = 0

    @property
    def name(self) -> str:
        """Such as "ellipsoid 2"."""
        return self.set if self.radius is None else f"{self.set} {self.radius:.15g}"


@dataclass(frozen=True)
class Backtest:
    """Prints as a table with a verdict."""

    #: The midpoint comes first.
    choices: list[Choice]
    #: The one of least score: the midpoint, unless another beats it.
    best: Choice
    verdict: str
    _words: str

    #: These are no fields, since they are no part of the result.
    _view: ClassVar[str | None] = None
    _row_labels: ClassVar[Sequence[Hashable]] = ()

    def to_frame(self, rows: str = "choices") -> Any:
        """A DataFrame with a row for each of the "choices", or for each of their "folds".

        With "rows", it has the regret of each held-out row, and a column for each choice.
        """
        import pandas

        if rows == "rows":
            regrets = {
                it.name: [r for fold in it.folds for r in fold.regrets] for it in self.choices
            }
            labels = pandas_index(self._row_labels[self.best.folds[0].first_row :])
            return pandas.DataFrame(regrets, labels, dtype=float)
        if rows == "choices":
            lines = [
                {**vars(it), **_range_by_fold(it), "best": it is self.best} for it in self.choices
            ]
        elif rows == "folds":
            lines = [
                {"set": it.set, "radius": it.radius, "fold": number, **vars(fold)}
                for it in self.choices
                for number, fold in enumerate(it.folds)
            ]
        else:
            raise ValueError(f"rows must be 'choices', 'folds' or 'rows', not {rows!r}")
        frame = pandas.DataFrame(lines).drop(columns=["folds", "regrets"], errors="ignore")
        return frame if frame["mean_profit"].notna().any() else frame.drop(columns="mean_profit")

    def _repr_html_(self) -> str | None:
        return self._view

    def __repr__(self) -> str:
        return self._words.rstrip()


def _range_by_fold(choice: Choice) -> dict[str, float | None]:
    worst = [fold.worst_regret for fold in choice.folds if fold.worst_regret is not None]
    return {"least_worst_by_fold": min(worst, default=None)}


def backtest(
    problem: Problem,
    observations: Any,
    *,
    sets: str | Iterable[str] = ("ellipsoid", "axis-ellipsoid", "interval", "finite"),
    radii: float | Iterable[float] = (0.5, 1, 2, 3),
    folds: int = FOLDS,
    walk_forward: tuple[int, int] | None = None,
    score: str = "worst",
    rules: Any = None,
    require: Any = None,
    forbid: Any = None,
    current: Iterable[Hashable] | None = None,
    max_changes: int | None = None,
    time_limit: float | None = 10,
    threads: int | None = None,
    progress: Callable[[int, int], object] | None = None,
    out: File | None = None,
) -> Backtest:
    """Cuts the rows into blocks, in order, and judges on each the solution fitted to the others.

    For data in time, `walk_forward=(fit, judge)` fits on so many rows, judges on the next, and moves
    on. A row's regret is against the best choice in hindsight for it, and `score` makes one number of
    them: "worst", "mean" or a percentile such as "q95". The rules are as in `Instance.with_rules`,
    but on a walk `max_changes` counts from the period before. A page goes to the folder `out`.

    `time_limit` is for each solve, and `threads` solves run at once: by default, one on each core.
    While they do, `progress` is told how many of how many are done, up to ten times a second.
    """
    if progress is not None and not callable(progress):
        raise TypeError("progress must be a function of two counts")
    rows = Finite.__new__(Finite)._read(observations, "observations")
    instance = Instance(problem, rows).with_rules(
        rules, require=require, forbid=forbid, current=current
    )
    kinds = [sets] if isinstance(sets, str) else list(sets)
    sizes = floats(list(radii) if isinstance(radii, Iterable) else [radii], "radii", 1)
    if not kinds or not len(sizes):
        raise ValueError("sets and radii must not be empty")
    request = {
        "sets": kinds,
        "radii": sizes.tolist(),
        "folds": whole(folds, "folds", 2),
        "walk_forward": None if walk_forward is None else _walk(walk_forward, folds),
        "score": str(score),
        "max_changes": None if max_changes is None else whole(max_changes, "max_changes"),
        "time_limit": None if time_limit is None else number(time_limit, "time_limit"),
        "threads": 0 if threads is None else whole(threads, "threads", 1),
        "out": out,
    }
    if out is not None:
        os.makedirs(out, exist_ok=True)
    job = _native.start_backtest(instance._labelled(), request)
    try:
        while True:
            job.wait(STEP_MILLISECONDS)
            match job.news():
                case (text, best, (verdict, words, view), fault):
                    break
                case (done, total) if progress is not None:
                    progress(done, total)
    finally:
        job.interrupt()

    def fold(solution: list[int] | None, **scores: Any) -> Fold:
        items = None if solution is None else named(solution, problem, instance.names)
        return Fold(solution=items, **scores)

    choices = [
        Choice(**{**choice, "folds": [fold(**it) for it in choice["folds"]]})
        for choice in json.loads(text)
    ]
    result = Backtest(choices, choices[best], verdict, words)
    vars(result).update(_view=view, _row_labels=rows.scenario_names or range(len(rows.scenarios)))
    if fault is not None:
        # A page that cannot be written must not cost the result.
        fault.backtest = result
        raise fault
    return result


def _walk(counts: Any, folds: int) -> tuple[int, int]:
    if folds != FOLDS:
        raise TypeError("give folds or walk_forward, not both")
    if not isinstance(counts, (tuple, list)) or len(counts) != 2:
        raise TypeError("walk_forward must be two counts of rows, such as (60, 5)")
    return whole(counts[0], "the rows to fit", 1), whole(counts[1], "the rows to judge", 1)
