"""The four uncertainty sets."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from . import _checks, _native
from ._arrays import Vector, aligned, number, table, vector
from ._containers import Floats
from ._labels import Labels, distinct, order, some

if TYPE_CHECKING:
    from typing_extensions import Self


class Uncertainty:
    """The costs that may occur, or the profits if the problem maximizes.

    Vectors may be Series, mappings or arrays. Observations may be a data frame, a DataArray, a
    mapping of columns or an array, with a column for each item. They get the checks of
    `regret import`, as a `DataWarning` each.
    """

    #: The items' labels, if the data had any. The arrays of a set are in this order.
    names: Labels | None

    _kind: ClassVar[str]
    _vector: Floats
    #: Has a row for each item.
    _matrix: Floats
    #: For each item that may be none, why.
    _doubts: Mapping[int, str] = MappingProxyType({})
    #: Each item's bounds, if they were given as such and so have had no check.
    _given_ranges: Floats | None = None

    def _hold(self, first: Floats, matrix: Floats, names: Labels | None) -> "Self":
        self._vector, self._matrix, self.names = first, matrix, names
        return self

    def _hold_pair(self, first: Vector, second: Any, what: str) -> None:
        values, names = aligned(*vector(second, what), first, what)
        self._hold(first.values, values[:, np.newaxis], names)

    @classmethod
    def _fitted(cls, observations: Any, radius: float) -> "Self":
        fitted = cls.__new__(cls)
        found, fitted._doubts = _checks.observations(observations, "observations", cls._kind)
        arrays = _native.fit(cls._kind, found.values, number(radius, "radius"))
        return fitted._hold(*arrays, found.columns)

    def _questioned(self) -> dict[int, str]:
        """For a problem that does not name its items: why each may be none."""
        given = [] if self._given_ranges is None else list(map(tuple, self._given_ranges.tolist()))
        return {**(_checks.items(self.names, given) if self.names else {}), **self._doubts}

    def __len__(self) -> int:
        """The number of items."""
        return len(self._matrix)

    def __repr__(self) -> str:
        names = "" if self.names is None else f": {some(self.names)}"
        return f"<{type(self).__name__} of {len(self)} items{names}>"


class Ellipsoid(Uncertainty):
    """{center + factor @ x for any x of length at most 1}. The factor has a row for each item."""

    _kind = "ellipsoid"

    def __init__(self, center: Any, factor: Any) -> None:
        first, (matrix, columns, rows, *_) = vector(center, "center"), table(factor, "factor")
        if rows is None and columns is not None and set(columns) == set(first.labels or ()):
            raise ValueError("factor has a column for each item, but needs a row for each")
        labels = None if rows is None else distinct(rows, "factor")
        self._hold(first.values, *aligned(matrix, labels, first, "factor"))

    @classmethod
    def fit(cls, observations: Any, radius: float = 1.0) -> "Ellipsoid":
        """Within `radius` standard deviations of the mean, with the observed correlations."""
        return cls._fitted(observations, radius)

    @classmethod
    def from_covariance(cls, mean: Any, covariance: Any, radius: float = 1.0) -> "Ellipsoid":
        """The matrix may be singular, or slightly indefinite from rounding."""
        first, (matrix, columns, rows, *_) = vector(mean, "mean"), table(covariance, "covariance")
        if matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"covariance must be square, but has the shape {matrix.shape}")
        if rows is not None and columns is not None:
            what = "the covariance's index"
            matrix = matrix[order(columns, distinct(rows, what), what)]
        elif rows is not None:
            columns = distinct(rows, "covariance")
        for _ in range(2):
            matrix, names = aligned(matrix.T, columns, first, "covariance")
        arrays = _native.from_covariance(first.values.tolist(), matrix, number(radius, "radius"))
        return cls.__new__(cls)._hold(*arrays, names)

    @property
    def center(self) -> Floats:
        return _read_only(self._vector)

    @property
    def factor(self) -> Floats:
        return _read_only(self._matrix)


class AxisEllipsoid(Uncertainty):
    """An ellipsoid without correlations. A semi-axis is how far a cost can move alone."""

    _kind = "axis-ellipsoid"

    def __init__(self, center: Any, semi_axes: Any) -> None:
        self._hold_pair(vector(center, "center"), semi_axes, "semi_axes")
        _refuse_any(self.semi_axes < 0, self.names, "semi_axes is negative")

    @classmethod
    def fit(cls, observations: Any, radius: float = 1.0) -> "AxisEllipsoid":
        """Within `radius` standard deviations of the mean."""
        return cls._fitted(observations, radius)

    @property
    def center(self) -> Floats:
        return _read_only(self._vector)

    @property
    def semi_axes(self) -> Floats:
        return _read_only(self._matrix[:, 0])


class Interval(Uncertainty):
    """Each cost is anywhere in its own range."""

    _kind = "interval"

    def __init__(self, lower: Any, upper: Any) -> None:
        self._hold_pair(vector(lower, "lower"), upper, "upper")
        _refuse_any(self.lower > self.upper, self.names, "lower is above upper")
        self._given_ranges = np.column_stack([self.lower, self.upper])

    @classmethod
    def fit(cls, observations: Any) -> "Interval":
        """From each item's least observation to its greatest."""
        return cls._fitted(observations, 0.0)

    @property
    def lower(self) -> Floats:
        return _read_only(self._vector)

    @property
    def upper(self) -> Floats:
        return _read_only(self._matrix[:, 0])


class Finite(Uncertainty):
    """The costs are those of one of the scenarios, which are the rows."""

    _kind = "finite"

    #: The rows' labels, if they had any.
    scenario_names: Labels | None = None

    def __init__(self, scenarios: Any) -> None:
        self._read(scenarios, "scenarios")

    def _read(self, data: Any, what: str) -> "Self":
        (values, names, rows, *_), self._doubts = _checks.observations(data, what, self._kind)
        if not len(values):
            raise ValueError(f"there must be at least one {what.removesuffix('s')}")
        is_counted = rows is None or list(map(repr, rows)) == list(map(repr, range(len(values))))
        self.scenario_names = None if is_counted else tuple(rows or ())
        return self._hold(np.empty(0), values.T, names)

    @classmethod
    def fit(cls, observations: Any) -> "Finite":
        """Each observation is a scenario."""
        return cls(observations)

    @property
    def scenarios(self) -> Floats:
        return _read_only(self._matrix.T)


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view


def _refuse_any(is_wrong: Any, names: Labels | None, fault: str) -> None:
    if items := np.flatnonzero(is_wrong).tolist():
        raise ValueError(f"{fault} for {some([names[at] for at in items] if names else items)}")
