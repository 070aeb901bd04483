"""A problem with its uncertainty set, and their file."""

import copy
import os
from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np

from . import _native
from ._arrays import whole
from ._checks import warn
from ._containers import as_frame, keys
from ._labels import Labels, distinct, nearest, places, some
from ._paths import ShortestPath
from ._problems import Problem, Unconstrained, checked_problem
from ._programs import Program
from ._sets import AxisEllipsoid, Ellipsoid, Finite, Interval, Uncertainty

SETS = {kind._kind: kind for kind in (Ellipsoid, AxisEllipsoid, Interval, Finite)}


class Instance:
    """A problem and a set that fit each other. Its file is that of the `regret` command."""

    #: The items' labels, in the problem's order, if either part has any.
    names: Labels | None

    def __init__(self, problem: Problem, uncertainty: Uncertainty, name: str | None = None) -> None:
        if not isinstance(uncertainty, tuple(SETS.values())):
            kinds = "Ellipsoid, AxisEllipsoid, Interval or Finite"
            hint = "see their fit()"
            raise TypeError(
                f"the set must be an {kinds}, not a {type(uncertainty).__name__}; {hint}"
            )
        self.problem = copy.copy(checked_problem(problem))
        self.uncertainty, self.name = uncertainty, name
        self.names, order = problem._match(uncertainty.names, len(uncertainty))
        self._order = order
        vector, matrix = uncertainty._vector, uncertainty._matrix
        if order is not None:
            vector, matrix = vector[order] if len(vector) else vector, matrix[order]
        feasible = problem._to_native(len(matrix))
        row_names = [str(name) for name in problem._row_names]
        self._native = _native.Instance(feasible, row_names, uncertainty._kind, vector, matrix)
        # A problem that names its items vouches for them.
        self._doubts = uncertainty._questioned() if problem.names is None else {}

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Instance":
        os.stat(path)
        native = _native.Instance.load(path)
        name, item_names, nodes, row_names = native.names()
        names = None if item_names is None else tuple(item_names)
        fields = native.problem().fields()
        problem: Problem = Unconstrained()
        if "arcs" in fields:
            problem = ShortestPath._from_fields(fields, nodes, names)
        elif "entries" in fields:
            problem = Program._from_fields(fields, names, row_names)
        kind, arrays = native.uncertainty()
        instance = cls(problem, object.__new__(SETS[kind])._hold(*arrays, names), name)
        instance._doubts = dict(native.doubts())
        return instance

    def save(self, path: str | os.PathLike[str]) -> None:
        """Labels become text. Edges get the names of `regret import`: `(u, v)` becomes `"u->v"`."""
        nodes = self.problem.nodes if isinstance(self.problem, ShortestPath) else ()
        names = None if self.names is None else _texts(self.problem._texts(self.names), "items")
        self._native.save(
            path, self.name, names, _texts(map(str, nodes), "nodes"), sorted(self._doubts.items())
        )

    def _warn_of_doubts(self, items: Iterable[int]) -> None:
        """Of the items that an answer rests on."""
        for item in sorted(self._doubts.keys() & set(items)):
            name = item if self.names is None else self.names[item]
            warn([f"this answer rests on {name!r}, which may be no item: {self._doubts[item]}"])

    def _items_of(self, solution: Iterable[Hashable]) -> list[int]:
        if (frame := as_frame(solution, "the solution")) is not None and len(frame.shape) == 2:
            raise TypeError("a solution lists the chosen items, and is no table")
        labels = distinct(solution, "the solution")
        is_mask = any(isinstance(it, (bool, np.bool_)) for it in labels) or (
            set(labels) <= {0, 1} and set(keys(solution) or ()) == set(self.names or [None])
        )
        if isinstance(solution, Mapping) or is_mask:
            raise TypeError("a solution lists the chosen items, and is no mask or mapping")
        if self.names is None:
            return [whole(label, "an item's index") for label in labels]
        own = places(self.names)
        for spelling in chain([own], self.problem._spellings(), [self._as_in_the_costs()]):
            if all(label in spelling for label in labels):
                return [spelling[label] for label in labels]
        if items := self.problem._items_along(labels):
            return items
        unknown = [label for label in labels if label not in own]
        hint = nearest(unknown, self.names) or f"; the items are {some(self.names)}"
        raise ValueError(f"no item is {some(unknown)}{hint}")

    def _as_in_the_costs(self) -> dict[Hashable, int]:
        given = self.uncertainty.names or ()
        return places(given if self._order is None else [given[at] for at in self._order if given])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.uncertainty, self.name), {"_doubts": self._doubts}

    def __repr__(self) -> str:
        return f"Instance({self.problem!r}, {self.uncertainty!r})"


def _texts(labels: Iterable[str], what: str) -> list[str]:
    texts = list(labels)
    distinct(texts, f"the list of {what}, as text,")
    if not all(text.strip() for text in texts):
        raise ValueError(f"one of the {what} has a blank name, which a file cannot hold")
    return texts
