"""What every problem can do, and those that take their items from the costs."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from . import _native
from ._arrays import whole
from ._display import Shown
from ._labels import Fields, Labels, order, places


class Problem(Shown):
    """Which sets of items may be chosen."""

    #: "minimize" if the uncertain numbers are costs, and "maximize" if they are profits.
    sense: str = "minimize"
    #: The items' labels, if the problem has its own.
    names: Labels | None = None

    #: The labels of a program's rows, if it has any.
    _row_names: Sequence[Hashable] = ()
    #: How many items it has, if that does not depend on the costs.
    _items: int | None = None
    #: Whether the user never gave the items in an order, so that only labels can match them.
    _needs_labels = False

    def _to_native(self, items: int) -> _native.Problem:
        raise NotImplementedError

    def _spellings(self) -> Iterator[Mapping[Hashable, int]]:
        """Other ways to label all items."""
        if self.names is not None:
            texts = [str(name) for name in self.names]
            if len(set(texts)) == len(texts):
                yield places(texts)
                yield {int(text): item for item, text in enumerate(texts) if _is_plain_number(text)}

    def _match(
        self, labels: Labels | None, count: int, what: str = "the table of costs"
    ) -> tuple[Labels | None, list[int] | None]:
        """The items' names, and where each is among the costs, unless that is its own place."""
        if isinstance(labels, Fields) and not self._needs_labels:
            labels = labels if set(labels) & set(self.names or ()) else None
        if self.names is not None and labels is not None:
            if self.names == labels:
                return labels, None
            return self.names, order(self.names, labels, what, self._spellings())
        if self._needs_labels:
            raise ValueError(
                "the costs need labels, since these items have no order of yours; "
                "use a DataFrame, a Series or a dict with the labels of problem.names"
            )
        if self._items not in (None, count):
            raise ValueError(f"there are costs for {count} items, but {self._items} items")
        return labels if self.names is None else self.names, None

    def _texts(self, names: Labels) -> list[str]:
        """The items' names in a file."""
        return [str(name) for name in names]

    def _items_along(self, route: Labels) -> list[int] | None:
        """Of a path that is given by its nodes."""
        return None

    def _in_order(self, items: list[int]) -> list[int]:
        """A solution's items as users read them."""
        return items

    def _route(self, items: list[int]) -> list[Hashable] | None:
        return None


class Unconstrained(Problem):
    """Any set of the items."""

    def __init__(self, sense: str = "minimize") -> None:
        self.sense = checked_sense(sense)

    def _to_native(self, items: int) -> _native.Problem:
        if self.sense == "minimize":
            return _native.Problem.unconstrained(items)
        nothing = np.empty(0, np.uintp)
        return _native.Problem.program(items, True, (nothing, nothing, np.empty(0)), [], [])

    def __repr__(self) -> str:
        return f"Unconstrained(sense={self.sense!r})"


class Choose(Problem):
    """Exactly `count` of the items, or from one count to another: `Choose((2, 5))`."""

    def __init__(self, count: int | tuple[int, int], sense: str = "minimize") -> None:
        counts = count if isinstance(count, (tuple, list)) else (count, count)
        if len(counts) != 2:
            raise ValueError(f"count must be a number or a pair of them, not {count!r}")
        self.least = whole(counts[0], "count")
        self.most = whole(counts[1], "the greatest count", self.least)
        self.sense = checked_sense(sense)

    def _to_native(self, items: int) -> _native.Problem:
        if self.least > items:
            raise ValueError(f"{self.least} cannot be chosen from {items} items")
        row = np.zeros(items, np.uintp), np.arange(items, dtype=np.uintp), np.ones(items)
        sides = [self.least], [min(self.most, items)]
        return _native.Problem.program(items, self.sense == "maximize", row, *sides)

    def __repr__(self) -> str:
        count = self.least if self.least == self.most else (self.least, self.most)
        return f"Choose({count}, sense={self.sense!r})"


def checked_sense(sense: str) -> str:
    if not isinstance(sense, str) or sense not in ("minimize", "maximize"):
        raise ValueError(f"sense must be 'minimize' or 'maximize', not {sense!r}")
    return sense


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem) or type(problem) is Problem:
        kinds = "Unconstrained, Choose, ShortestPath or Program"
        raise TypeError(f"the problem must be a {kinds}, not a {type(problem).__name__}")
    checked_sense(problem.sense)
    return problem


def _is_plain_number(text: str) -> bool:
    return text.isdecimal() and len(text) < 100 and str(int(text)) == text
