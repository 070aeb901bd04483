"""Users' numbers as checked arrays, with their labels. pandas is never imported here."""

import numbers
import operator
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._labels import Labels, distinct, order

Floats = NDArray[np.float64]


class Vector(NamedTuple):
    values: Floats
    labels: Labels | None


class Table(NamedTuple):
    values: Floats
    columns: Labels | None
    #: These may repeat.
    rows: Sequence[Hashable] | None


def vector(data: Any, what: str) -> Vector:
    """From a Series, a mapping or a sequence."""
    values, labels = _unchecked(data, what)
    _check_finite(values, what, None, labels)
    return Vector(values, labels)


def table(data: Any, what: str) -> Table:
    """From a DataFrame, a mapping of columns or a sequence of rows."""
    if isinstance(data, Mapping):
        values, rows = _stacked(list(data.values()), what)
        found = Table(values.T, distinct(data, what), rows)
    elif isinstance(data, (list, tuple)):
        names = [row.name if is_pandas(row) and row.ndim == 1 else None for row in data]
        lines = [row._asdict() if hasattr(row, "_asdict") else row for row in data]
        found = Table(*_stacked(lines, what), None if None in names else names)
    else:
        columns = distinct(data.columns, what) if hasattr(data, "columns") else None
        found = Table(floats(data, what, 2), columns, keys(data) if is_pandas(data) else None)
    _check_finite(found.values, what, found.rows, found.columns)
    return found


def keys(data: Any) -> list[Hashable] | None:
    """A mapping's keys or the index of a pandas object, which may repeat."""
    if is_pandas(data):
        return list(data.index.tolist())
    return list(data) if isinstance(data, Mapping) else None


def number(value: Any, what: str) -> float:
    return value if isinstance(value, float) else float(floats(value, what, 0))


def aligned(
    values: Floats, given: Labels | None, first: Vector, what: str
) -> tuple[Floats, Labels | None]:
    """`values`, which have a row for each item, in the order of `first`; and the items' labels."""
    if given is not None and first.labels is not None:
        return values[order(first.labels, given, what)], first.labels
    if len(values) != len(first.values):
        raise ValueError(f"{what} is for {len(values)} items, but there are {len(first.values)}")
    return values, given if first.labels is None else first.labels


def floats(data: Any, what: str, dimensions: int | None) -> Floats:
    """A copy, in which a missing value is NaN."""
    if is_pandas(data) and data.ndim == 2:
        for label, dtype in data.dtypes.items():
            if dtype.kind not in "fiub" and not _are_numbers(np.asarray(data[[label]])):
                raise TypeError(f"{what}: column {label!r} is not numbers; make it the index")
    if is_pandas(data):
        kinds = {dtype.kind for dtype in (data.dtypes if data.ndim == 2 else [data.dtype])}
        data = data.to_numpy(dtype=float if kinds <= set("fiub") else object, na_value=np.nan)
    if isinstance(data, Mapping):
        data = list(data.values())
    if hasattr(data, "toarray"):
        data = data.toarray()
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"{what} must have rows of one length") from None
    if not _are_numbers(array):
        raise TypeError(f"{what} must be real numbers, not {array.flat[0]!r:.40} and the like")
    if dimensions is not None and array.ndim != dimensions:
        shape = ["one number", "a vector", "a matrix"][dimensions]
        raise ValueError(f"{what} must be {shape}, but has the shape {array.shape}")
    try:
        return array.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{what} has a number that is too large") from None


def whole(value: Any, what: str, least: int = 0) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{what} must be a whole number, not {value!r:.40}")
    if not least <= operator.index(value) < 2**31:
        raise ValueError(f"{what} must be from {least} to {2**31 - 1}, not {value}")
    return operator.index(value)


def labelled(values: Floats, labels: Labels | None) -> Any:
    """A Series where pandas is in use, and otherwise a dict. Without labels, the array."""
    if labels is None:
        return values
    if pandas := sys.modules.get("pandas"):
        index = pandas.Index(list(labels), tupleize_cols=_have_levels(labels))
        return pandas.Series(values, index)
    return dict(zip(labels, values.tolist()))


def is_pandas(data: Any) -> bool:
    return hasattr(data, "iloc")


def _have_levels(labels: Labels) -> bool:
    tuples = [label for label in labels if isinstance(label, tuple)]
    is_flat = not any(isinstance(part, tuple) for label in tuples for part in label)
    return len(tuples) == len(labels) and is_flat and len(set(map(len, tuples))) == 1


def _has_labels(data: Any) -> bool:
    return hasattr(data, "keys") and not hasattr(data, "columns")


def _unchecked(data: Any, what: str) -> Vector:
    labels = distinct(data.keys(), what) if _has_labels(data) else None
    return Vector(floats(data, what, 1), labels)


def _stacked(lines: Sequence[Any], what: str) -> tuple[Floats, Labels | None]:
    """One below the other. Those with labels are matched by them."""
    first = next(filter(_has_labels, lines), None)
    if first is None:
        return floats(lines, what, 2), None
    first = _unchecked(first, what)
    rows = [aligned(*_unchecked(line, what), first, f"a line of {what}")[0] for line in lines]
    return np.array(rows), first.labels


def _are_numbers(array: NDArray[Any]) -> bool:
    def is_real(cell: Any) -> bool:
        is_gap = cell is None or type(cell).__name__ == "NAType"
        return is_gap or (isinstance(cell, numbers.Number) and not isinstance(cell, complex))

    if array.dtype == object:
        return all(map(is_real, array.flat))
    return array.size == 0 or array.dtype.kind in "fiub"


def _check_finite(values: Floats, what: str, rows: Any, columns: Labels | None) -> None:
    if np.isfinite(values).all():
        return
    *row, column = at = np.argwhere(~np.isfinite(values))[0].tolist()
    place = f"item {column if columns is None else columns[column]!r}"
    if row:
        place += f" in row {row[0] if rows is None else rows[row[0]]}"
    cause = "NaN" if np.isnan(values[tuple(at)]) else "infinite"
    raise ValueError(f"{what}: {place} is {cause}")
