"""Which set and radius to take."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from . import _checks, _native
from ._answer import named
from ._arrays import floats, number, whole
from ._problems import Problem, checked_problem
from ._solving import STEP_MILLISECONDS


@dataclass(frozen=True)
class Fold:
    """One block of rows, and the solution that was fitted to the others."""

    first_row: int
    rows: int
    status: str
    solution: list[Any] | None
    mean_cost: float | None
    mean_regret: float | None
    worst_regret: float | None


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


@dataclass(frozen=True)
class Backtest:
    """Prints as a table with a verdict."""

    #: The midpoint comes first.
    choices: list[Choice]
    #: The one of least worst regret: the midpoint, unless another beats it.
    best: Choice
    verdict: str
    _words: str

    def to_frame(self) -> Any:
        """A DataFrame with a row for each choice."""
        import pandas

        columns = [field.name for field in fields(Choice) if field.name != "folds"]
        return pandas.DataFrame(map(vars, self.choices), columns=columns)

    def __repr__(self) -> str:
        return self._words.rstrip()


def backtest(
    problem: Problem,
    observations: Any,
    *,
    sets: str | Iterable[str] = ("ellipsoid", "axis-ellipsoid", "interval", "finite"),
    radii: float | Iterable[float] = (0.5, 1, 2, 3),
    folds: int = 5,
    time_limit: float | None = 10,
    threads: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Backtest:
    """Cuts the rows into blocks, in order, and judges on each the solution fitted to the others.

    A row's regret is against the best choice in hindsight for it. `time_limit` is for each solve,
    and `threads` solves run at once: by default, one on each core. While they do, `progress` is
    told how many of how many are done, up to ten times a second.
    """
    if progress is not None and not callable(progress):
        raise TypeError("progress must be a function of two counts")
    (values, labels, *_), _ = _checks.observations(observations, "observations", "finite")
    names, order = checked_problem(problem)._match(labels, values.shape[1])
    kinds = [sets] if isinstance(sets, str) else list(sets)
    sizes = floats(list(radii) if isinstance(radii, Iterable) else [radii], "radii", 1)
    if not kinds or not len(sizes):
        raise ValueError("sets and radii must not be empty")
    job = _native.start_backtest(
        problem._to_native(values.shape[1]),
        values if order is None else np.take(values, order, axis=1),
        kinds,
        sizes.tolist(),
        whole(folds, "folds", 2),
        None if time_limit is None else number(time_limit, "time_limit"),
        0 if threads is None else whole(threads, "threads", 1),
    )
    try:
        while True:
            job.wait(STEP_MILLISECONDS)
            match job.news():
                case (text, best, verdict, words):
                    break
                case (done, total) if progress is not None:
                    progress(done, total)
    finally:
        job.interrupt()

    def fold(solution: list[int] | None, **scores: Any) -> Fold:
        return Fold(
            solution=None if solution is None else named(solution, problem, names), **scores
        )

    choices = [
        Choice(**{**choice, "folds": [fold(**it) for it in choice["folds"]]})
        for choice in json.loads(text)
    ]
    return Backtest(choices, choices[best], verdict, words)
