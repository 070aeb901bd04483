"""Linear and mixed-integer models from arrays."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import number
from ._containers import Floats, read
from ._labels import Labels, distinct, order, places, some
from ._problems import checked_sense
from ._programs import Entries, entries_of, labelled_sides


class Parts(NamedTuple):
    """A model as the native module takes it, but with the user's own labels."""

    names: Labels
    costs: Any
    bounds: tuple[Any, Any]
    integer: Any
    entries: Entries
    sides: tuple[Any, Any]
    row_names: Iterable[Hashable]
    maximizes: bool
    constant: float
    #: The rows that had a constant beside their terms, which has moved into their sides.
    row_constants: Iterable[tuple[int, float]] = ()

    def to_native(self) -> _native.LinearModel:
        texts = distinct(map(str, self.names), "the list of variables, as text,")
        numbers = (np.asarray(it, np.float64).tolist() for it in (self.costs, *self.bounds))
        columns = list(zip(texts, *numbers, map(bool, self.integer), strict=True))
        lower, upper = (np.asarray(side, np.float64).tolist() for side in self.sides)
        rows = list(zip(map(str, self.row_names), lower, upper, strict=True))
        places, items = (np.array(indices, np.uintp) for indices in self.entries[:2])
        entries = places, items, np.array(self.entries[2], np.float64)
        return _native.LinearModel(
            columns, rows, entries, self.maximizes, self.constant, dict(self.row_constants)
        )


class LinearModel:
    """The best costs @ x + constant, with lower <= matrix @ x <= upper and x within its bounds.

    The matrix and its sides are as for `Program`. `costs`, each of the two `bounds` and `integer`
    are one value for all variables or one for each, by position or by label. Variables without
    labels are called by their places.
    """

    def __init__(
        self,
        costs: Any,
        matrix: Any,
        *,
        lower: Any = None,
        upper: Any = None,
        bounds: tuple[Any, Any] = (0, np.inf),
        integer: Any = False,
        sense: str = "minimize",
        constant: float = 0.0,
        names: Iterable[Hashable] | None = None,
    ) -> None:
        shape, entries, labels, index = entries_of(matrix, names)
        sides, index = labelled_sides(lower, upper, shape[0], index)
        if not isinstance(bounds, tuple) or len(bounds) != 2:
            raise TypeError("bounds must be a tuple of the lower and the upper ones")
        given = {"costs": costs, "the lower bound": bounds[0], "the upper bound": bounds[1]}
        arrays = {what: read(it, what) for what, it in {**given, "integer": integer}.items()}
        axes = [labels, *(array.axes[0] for array in arrays.values() if array.axes)]
        found = next((axis for axis in axes if axis is not None), range(shape[1]))
        #: The variables' labels.
        self.names = distinct(found, "the variables")
        if len(self.names) != shape[1]:
            raise ValueError(f"there are {len(self.names)} labels for {shape[1]} columns")
        prices, least, most, whole = (self._for_each(it, what) for what, it in arrays.items())
        if not np.isin(whole, [0, 1]).all():
            raise ValueError("integer must be True or False, for all variables or for each")
        self._parts = Parts(
            self.names,
            prices,
            (least, most),
            whole,
            entries,
            sides,
            [""] * shape[0] if index is None else index,
            checked_sense(sense) == "maximize",
            number(constant, "constant"),
        )

    def _for_each(self, array: Any, what: str) -> Floats:
        values, count = array.values, len(self.names)
        if np.isnan(values).any():
            raise ValueError(f"{what} has NaN or None; a bound that is open is infinite")
        if values.ndim == 0:
            return np.full(count, values)
        if values.ndim == 1 and array.axes[0] is not None:
            return values[order(self.names, distinct(array.axes[0], what), what)]
        if values.shape != (count,):
            raise ValueError(
                f"{what} has the shape {values.shape}, but there are {count} variables"
            )
        return values

    def __repr__(self) -> str:
        return f"<LinearModel of {len(self.names)} variables and {len(self._parts.sides[0])} rows>"


def plan_of(given: Any, names: Labels) -> list[float]:
    """From a mapping or a Series of all or some decisions, or from a list of those that are 1."""
    if isinstance(given, (list, tuple, set, frozenset)):
        given = dict.fromkeys(distinct(given, "the plan"), 1.0)
    if isinstance(given, Mapping) and not given:
        return [0.0] * len(names)
    array = read(given, "the plan")
    if array.values.ndim != 1 or array.axes[0] is None:
        raise TypeError("a plan maps the decisions' names to their values")
    decisions = decisions_of(distinct(array.axes[0], "the plan"), names)
    amounts = dict(zip(decisions, array.values.tolist()))
    return [amounts.get(place, 0.0) for place in range(len(names))]


def decisions_of(labels: Labels, names: Labels) -> list[int]:
    own = places(names)
    if unknown := [label for label in labels if label not in own]:
        raise ValueError(f"no decision is {some(unknown)}; the decisions are {some(names)}")
    return [own[label] for label in labels]
