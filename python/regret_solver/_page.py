"""The page of an answer, and its view in a notebook."""

import os
import threading
import time
from collections.abc import Mapping
from typing import Any

from . import _native
from ._answer import Answer
from ._arrays import number, table
from ._checks import warn
from ._containers import as_frame
from ._labels import distinct, text_of
from ._ruled import Ruled

#: Between two looks at signals and progress.
STEP_MILLISECONDS = 100
#: How long a solver may take to stop before it is left behind. HiGHS can overrun without end.
GRACE_SECONDS = 0.6
#: The most that showing an answer takes.
VIEW_SECONDS = 3.0


class Page:
    """Refuses what it can before the solve."""

    def __init__(
        self, instance: Ruled, out: Any = None, compare: Any = None, effort: Any = None
    ) -> None:
        if out is None and (compare is not None or effort is not None):
            raise TypeError("compare and effort are for a page, so give out too")
        self.instance, self.folder, self.html = instance, out, ""
        self.effort = None if effort is None else number(effort, "effort")
        if not (self.effort or 0) >= 0:
            raise ValueError(f"effort must be a number from 0, not {effort}")
        self.given = [] if compare is None else _solutions(instance, compare)
        if out is not None:
            os.makedirs(out, exist_ok=True)

    def write(self, outcome: _native.Outcome, seconds: float, stop: threading.Event | None) -> None:
        """Within what the solve has left of its limits, which is so many seconds."""
        self._make(outcome, None, seconds, stop)

    def view(self, outcome: _native.Outcome) -> str:
        if not self.html:
            self._make(outcome, VIEW_SECONDS, VIEW_SECONDS, None)
        return self.html

    def _make(
        self,
        outcome: _native.Outcome,
        limit: float | None,
        seconds: float,
        stop: threading.Event | None,
    ) -> None:
        def start(limit: float | None) -> _native.Job:
            return _native.start_page(
                outcome, labelled, self.given, self.folder, self.effort, limit
            )

        labelled = self.instance._labelled()
        job, end = start(limit), time.monotonic() + seconds + GRACE_SECONDS
        try:
            while not job.wait(STEP_MILLISECONDS):
                if stop is not None and stop.is_set():
                    job.interrupt()
                if time.monotonic() > end:
                    job, end = start(0.0), float("inf")
            self.html = job.news()
        finally:
            job.interrupt()


def _solutions(instance: Ruled, compare: Any) -> Any:
    """From a file, a dict of solutions by their names, or a table with a column for each item."""
    if isinstance(compare, (str, os.PathLike)):
        os.stat(compare)
        read, notes = _native.read_solutions(instance._labelled(), compare)
        warn(notes)
        return read
    if as_frame(compare, "compare") is not None:
        values, columns, rows, *_ = table(compare, "compare")
        compare = {
            name: instance._solution_in(dict(zip(columns or (), line)))
            for name, line in zip(
                distinct(range(len(values)) if rows is None else rows, "compare"), values.tolist()
            )
        }
    if not isinstance(compare, Mapping):
        raise TypeError("compare must be a dict of solutions by their names, a DataFrame or a path")
    given = []
    for name, solution in compare.items():
        if isinstance(solution, Answer):
            solution = solution.solution if solution.values is None else solution.values
        try:
            given.append((text_of(name), instance._values_of(solution)))
        except ValueError as fault:
            raise ValueError(f"compare: {name!r}: {fault}") from None
    _native.check_solutions(instance._native, given)
    return given
