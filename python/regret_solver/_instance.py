"""A problem with its uncertainty set, and their file."""

import copy
import os
from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np

from . import _native
from ._arrays import whole
from ._labels import Labels, distinct, places, some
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
        vector, matrix = uncertainty._vector, uncertainty._matrix
        if order is not None:
            vector, matrix = vector[order] if len(vector) else vector, matrix[order]
        feasible = problem._to_native(len(matrix))
        self._native = _native.Instance(feasible, uncertainty._kind, vector, matrix)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Instance":
        os.stat(path)
        native = _native.Instance.load(path)
        name, item_names, nodes = native.names()
        names = None if item_names is None else tuple(item_names)
        fields = native.problem().fields()
        problem: Problem = Unconstrained()
        if "arcs" in fields:
            problem = ShortestPath._from_fields(fields, nodes, names)
        elif "entries" in fields:
            problem = Program._from_fields(fields, names)
        kind, arrays = native.uncertainty()
        return cls(problem, object.__new__(SETS[kind])._hold(*arrays, names), name)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Labels become text. Edges get the names of `regret import`: `(u, v)` becomes `"u->v"`."""
        nodes = self.problem.nodes if isinstance(self.problem, ShortestPath) else ()
        names = None if self.names is None else _texts(self.problem._texts(self.names), "items")
        self._native.save(path, self.name, names, _texts(map(str, nodes), "nodes"))

    def _items_of(self, solution: Iterable[Hashable]) -> list[int]:
        labels = distinct(solution, "the solution")
        if isinstance(solution, Mapping) or any(isinstance(it, (bool, np.bool_)) for it in labels):
            raise TypeError("a solution lists the chosen items, and is no mask or mapping")
        if self.names is None:
            return [whole(label, "an item's index") for label in labels]
        own = places(self.names)
        for spelling in chain([own], self.problem._spellings()):
            if all(label in spelling for label in labels):
                return [spelling[label] for label in labels]
        if items := self.problem._items_along(labels):
            return items
        unknown = [label for label in labels if label not in own]
        raise ValueError(f"no item is {some(unknown)}; the items are {some(self.names)}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.uncertainty, self.name)

    def __repr__(self) -> str:
        return f"Instance({self.problem!r}, {self.uncertainty!r})"


def _texts(labels: Iterable[str], what: str) -> list[str]:
    texts = list(labels)
    distinct(texts, f"the list of {what}, as text,")
    if not all(text.strip() for text in texts):
        raise ValueError(f"one of the {what} has a blank name, which a file cannot hold")
    return texts
