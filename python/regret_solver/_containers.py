"""The numbers and the labels in whatever users keep them in.

Each kind of container is known by its type. Any other is refused, since it may have labels that
reading it by position would ignore.
"""

import array
import collections
import numbers
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._labels import distinct, order

Floats = NDArray[np.float64]
#: The labels along one dimension, which may repeat.
Axis = Sequence[Hashable] | None

#: Packages whose arrays have no labels, though they do not declare so by a protocol.
BARE_PACKAGES = ("astropy.units", "dask.array", "h5py", "pint", "xarray.core.variable", "zarr")


#: What an index without a name is called in a Parquet file.
STORED_INDEX = "__index_level_0__"


class Array(NamedTuple):
    #: A copy, in which a missing value is NaN.
    values: Floats
    axes: tuple[Axis, ...]
    #: What the rows' labels are called.
    corner: Hashable = None
    #: A vector's own label, as a row or a column of a table.
    name: Hashable = None
    #: The columns of yes and no or of categories, among others of plain numbers.
    coded: Sequence[Hashable] = ()


def read(data: Any, what: str) -> Array:
    if isinstance(data, (np.ndarray, np.void)) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    if is_named_tuple(data):
        return _of_named_tuple(data, what)
    if is_instance(data, "sqlite3", "Row"):
        data = dict(zip(distinct(data.keys(), what), data))
    if is_instance(data, "xarray", "DataArray"):
        return _of_xarray(data, what)
    if isinstance(data, Mapping):
        values, (_, *others), *_ = _stacked(list(data.values()), what, "column")
        return Array(values.T, (*others[::-1], list(data)))
    if isinstance(data, (list, tuple, collections.deque, collections.UserList)):
        return _stacked(list(data), what, "line")
    if (frame := as_frame(data, what)) is not None:
        return _of_frame(frame, what)
    if not _is_bare(data):
        advice = "give a data frame or a dict, or np.asarray() of it if its order is the items'"
        raise TypeError(f"{what} is a {type(data).__name__}, whose labels are unknown; {advice}")
    return _unlabelled(data, what)


def as_frame(data: Any, what: str) -> Any:
    """A narwhals DataFrame or Series, or None if it is no data frame's."""
    if type(data).__module__.partition(".")[0] in ("builtins", "numpy", "scipy"):
        return None
    import narwhals.stable.v2 as nw

    if is_instance(data, "pyarrow", "Table") and _index_columns(data):
        data = data.to_pandas()
    if nw.dependencies.is_pandas_like_dataframe(data):
        distinct(data.columns, what)
    frame = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        raise TypeError(f"{what} is a lazy frame; compute it first")
    return frame if isinstance(frame, (nw.DataFrame, nw.Series)) else None


def refuse_table(items: Any, what: str) -> None:
    if (frame := as_frame(items, what)) is not None and len(frame.shape) == 2:
        raise TypeError(f"{what} lists the chosen items, and is no table")


def index_of(frame: Any) -> Any:
    """That of a pandas-like frame or series, and otherwise None."""
    import narwhals.stable.v2 as nw

    return nw.maybe_get_index(frame)


def keys(data: Any) -> list[Hashable] | None:
    """The labels of a mapping, a series or a vector of xarray, whatever its values are."""
    if isinstance(data, Mapping):
        return list(data)
    if is_instance(data, "xarray", "DataArray"):
        index = data.indexes.get(data.dims[0]) if data.ndim == 1 else None
    else:
        index = None if (frame := as_frame(data, "the table")) is None else index_of(frame)
    return None if index is None else list(index.tolist())


def is_instance(data: Any, module: str, name: str) -> bool:
    """Without importing the module: if it is not in use, nothing is of its types."""
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


def _index_columns(table: Any) -> list[str]:
    """Those in which a table of pyarrow keeps the index of the DataFrame that it was."""
    stored = (table.schema.pandas_metadata or {}).get("index_columns", ())
    return [column for column in stored if column in table.column_names]


def _of_frame(frame: Any, what: str) -> Array:
    import narwhals.stable.v2 as nw

    index = index_of(frame)
    rows = None if index is None else index.tolist()
    if isinstance(frame, nw.Series):
        return Array(
            _floats(frame.to_numpy(), what), (rows,), name=frame.name if frame.name != "" else None
        )
    if rows is None and STORED_INDEX in frame.columns:
        rows, frame = frame.get_column(STORED_INDEX).to_list(), frame.drop(STORED_INDEX)
    for label, dtype in frame.schema.items():
        is_plain = dtype.is_numeric() or dtype == nw.Boolean
        if not is_plain and not _are_numbers(np.asarray(frame.get_column(label).to_list(), object)):
            advice = "drop it" if index is None else "make it the index"
            raise TypeError(f"{what}: column {label!r} is not numbers; {advice}")
    values = _floats(frame.to_numpy(), what).reshape(frame.shape)
    coded = [
        it for it, dtype in frame.schema.items() if dtype in (nw.Boolean, nw.Categorical, nw.Enum)
    ]
    corner = None if index is None else index.name
    return Array(
        values, (rows, frame.columns), corner, coded=coded if coded != frame.columns else ()
    )


def _of_xarray(data: Any, what: str) -> Array:
    def axis(dimension: Hashable) -> Axis:
        if dimension in data.indexes:
            return list(data.indexes[dimension].tolist())
        for name, coordinate in data.coords.items():
            if coordinate.dims == (dimension,) and dimension != data.dims[-1]:
                return list(coordinate.values.tolist())
            if coordinate.dims == (dimension,):
                advice = f"make it the index, with swap_dims({{{dimension!r}: {name!r}}})"
                raise ValueError(f"{what}: the coordinate {name!r} may be labels; {advice}")
        return None

    # What is left of the dimension that it was selected from.
    scalars = [it.values.tolist() for it in data.coords.values() if not it.dims]
    own = scalars[0] if len(scalars) == 1 else None
    return Array(_floats(data.values, what), tuple(map(axis, data.dims)), name=own)


def _of_named_tuple(data: Any, what: str) -> Array:
    if any(field.startswith("_") for field in data._fields):
        raise ValueError(f"{what} has tuples that lost a label which is no Python name")
    cells = dict(zip(data._fields, data))
    # itertuples() puts the row's label first. A fraction there is a column's, as of a stock index.
    is_row = type(data).__name__ == "Pandas" and data._fields[:1] == ("Index",)
    name = cells.pop("Index") if is_row and not isinstance(data[0], float) else None
    return read(cells, what)._replace(name=name)


def _stacked(lines: list[Any], what: str, noun: str) -> Array:
    """One below the other. Those with labels are matched by them."""
    plain = (numbers.Number, np.generic, str, type(None), type(np.ma.masked))
    kinds = set(map(type, lines))
    has_records = any(issubclass(it, np.void) for it in kinds)
    if not has_records and all(issubclass(it, plain) or it in (list, tuple) for it in kinds):
        return _unlabelled(lines, what)
    what = f"a {noun} of {what}"
    parts = [read(line, what) for line in lines]
    first = next((part for part in parts if any(it is not None for it in part.axes)), parts[0])
    if any(part.values.shape != first.values.shape and None in part.axes for part in parts):
        raise ValueError(f"{what} has another length than the rest; give rows of one length")

    def aligned(part: Array) -> Floats:
        if part.values.ndim != 1 or first.values.ndim != 1:
            return part.values
        wanted, given = first.axes[0], part.axes[0]
        if wanted is None or given is None or list(wanted) == list(given):
            return part.values
        return part.values[order(distinct(wanted, what), distinct(given, what), what)]

    names = [part.name for part in parts]
    labels = names if any(name is not None for name in names) else None
    return Array(_unlabelled(list(map(aligned, parts)), what).values, (labels, *first.axes))


def is_named_tuple(data: Any) -> bool:
    return isinstance(data, tuple) and isinstance(getattr(type(data), "_fields", None), tuple)


def _is_bare(data: Any) -> bool:
    kind = type(data)
    if kind.__module__.startswith(("numpy", "scipy.sparse", *BARE_PACKAGES)):
        return True
    if isinstance(data, np.ndarray):
        # A subclass keeps its labels in attributes of its own.
        return not getattr(data, "__dict__", None)
    plain = (numbers.Number, str, type(None), range, array.array, memoryview)
    declares_so = hasattr(kind, "__dlpack__") or hasattr(kind, "__array_namespace__")
    is_pandas_array = is_instance(data, "pandas.api.extensions", "ExtensionArray")
    is_pandas_list = is_pandas_array or is_instance(data, "pandas", "Index")
    return isinstance(data, plain) or declares_so or is_pandas_list or _is_gap(data)


def _unlabelled(data: Any, what: str) -> Array:
    if type(data).__module__.startswith("scipy.sparse"):
        data = data.toarray()
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        cells = np.asarray(data)
    except ValueError:
        raise ValueError(f"{what} must have rows of one length") from None
    return Array(_floats(cells, what), (None,) * cells.ndim)


def _floats(cells: NDArray[Any], what: str) -> Floats:
    if not _are_numbers(cells):
        raise TypeError(f"{what} must be real numbers, not {cells.flat[0]!r:.40} and the like")
    if cells.dtype == object:
        cells = np.where(np.vectorize(_is_gap, otypes=[bool])(cells), np.nan, cells)
    # So few digits cannot be told from their rounding later, so they are taken as they print.
    cells = cells.astype(str) if cells.dtype == np.float16 else cells
    try:
        return cells.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{what} has a number that is too large") from None


def _are_numbers(cells: NDArray[Any]) -> bool:
    def is_real(cell: Any) -> bool:
        return isinstance(cell, (numbers.Number, np.bool_)) and not isinstance(cell, complex)

    if cells.dtype == object:
        return all(is_real(cell) or _is_gap(cell) for cell in cells.flat)
    return cells.size == 0 or cells.dtype.kind in "fiub"


def _is_gap(cell: Any) -> bool:
    return cell is None or type(cell).__name__ == "NAType"
