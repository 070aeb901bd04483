"""0-1 programs."""

import os
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from . import _native
from ._arrays import floats, table
from ._checks import warn
from ._containers import Array, Axis, Floats, is_named_tuple, read
from ._display import Listing
from ._labels import Labels, distinct, nearest, order, some
from ._problems import Problem, checked_sense
from ._rows import Row, frame_of

#: The rows, columns and values of those that are not 0.
Entries = tuple[Any, Any, Floats]


class Program(Problem):
    """The 0-1 vectors x with lower <= matrix @ x <= upper.

    The matrix has a column for each item: a DataFrame, an array or a SciPy sparse matrix. One row
    may be a Series or a vector. A side is one number or one for each row, and may be infinite.

    Where rounding makes a sum miss its side, as single precision does with 0.3, the row gets the
    simple fractions back, with a `DataWarning`.
    """

    #: Whether a writer of model files has spelt its names.
    _is_from_file = False

    def __init__(
        self,
        matrix: Any,
        *,
        lower: Any = None,
        upper: Any = None,
        sense: str = "minimize",
        names: Iterable[Hashable] | None = None,
    ) -> None:
        shape, entries, labels, index = entries_of(matrix, names)
        sides, index = labelled_sides(lower, upper, shape[0], index)
        self._hold(shape[1], entries, sides, checked_sense(sense), labels)
        self._row_names = index or ()
        self._mend("matrix")

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        sense: str | None = None,
        keep: Iterable[str] = (),
        encoding: str | None = None,
    ) -> "Program":
        """From an LP or MPS file, whose objective gives only the sense.

        Continuous variables that are fixed at 0 or 1 are left out, but for those named in `keep`.
        `encoding` is the code page of a file that is not Unicode, and Windows-1252 by default.
        """
        os.stat(path)
        model, kept = _native.Model(path, encoding), set(distinct(keep, "keep"))
        warn(model.warnings())
        variables = [it for it in model.variables() if not it[2] or it[0] in kept]
        names = tuple(name for name, _, _ in variables)
        if unknown := list(kept.difference(names)):
            hint = nearest(unknown, (name for name, _, _ in model.variables()))
            raise ValueError(f"the model has no variable {some(unknown)}{hint}")
        problem, row_names = model.problem(set(map(str, kept)))
        program = cls._from_fields(problem.fields(), names, row_names)
        program._needs_labels = program._is_from_file = True
        program._mend(str(path))
        objective = [coefficient for _, coefficient, _ in variables]
        if sense is not None:
            program.sense = checked_sense(sense)
        elif not model.states_sense():
            warn([f"{path} states no sense, so it minimizes; give sense="])
        elif program.sense == "minimize" and min(objective) < 0 >= max(objective):
            doubt = "minimizes a negative objective; if its writer negated profits"
            warn([f"{path} {doubt}, and your costs are those profits, give sense='maximize'"])
        return program

    @classmethod
    def _from_fields(
        cls, fields: dict[str, Any], names: Labels | None, row_names: Sequence[str]
    ) -> "Program":
        program = cls.__new__(cls)
        program._row_names = row_names
        sense = "maximize" if fields["maximizes"] else "minimize"
        program._hold(fields["items"], fields["entries"], fields["sides"], sense, names)
        return program

    def _hold(self, items: int, entries: Any, sides: Any, sense: str, names: Labels | None) -> None:
        rows, columns = (np.array(indices, np.uintp) for indices in entries[:2])
        self._entries = rows, columns, np.array(entries[2], np.float64)
        self._lower, self._upper = (list(map(float, side)) for side in sides)
        self._items, self.sense, self.names = items, sense, names

    def _mend(self, what: str) -> None:
        items, names = self._items or 0, [str(name) for name in self._row_names]
        mended, messages = self._to_native(items).mended(what, names)
        if messages:
            fields = mended.fields()
            self._hold(items, fields["entries"], fields["sides"], self.sense, self.names)
            warn(messages)

    def _match(
        self, labels: Labels | None, count: int, what: str = "the table of costs"
    ) -> tuple[Labels | None, list[int] | None]:
        """Costs may have the names from before the file was written: `x[a b]` for `x(a_b)`."""
        if self._is_from_file and self.names and labels and not set(labels) <= set(self.names):
            own = {_native.skeleton(str(name)): name for name in self.names}
            if len(own) == len(self.names):
                texts = (label if isinstance(label, str) else "" for label in labels)
                labels = tuple(
                    own.get(_native.skeleton(text), it) for text, it in zip(texts, labels)
                )
        return super()._match(labels, count, what)

    def _to_native(self, items: int) -> _native.Problem:
        maximizes = self.sense == "maximize"
        return _native.Problem.program(items, maximizes, self._entries, self._lower, self._upper)

    @property
    def rows(self) -> list[Row]:
        """One that has no name is called by its place."""
        terms: list[dict[Hashable, float]] = [{} for _ in self._lower]
        for row, item, weight in zip(*(part.tolist() for part in self._entries)):
            terms[row][item if self.names is None else self.names[item]] = weight
        names = [at if name == "" else name for at, name in enumerate(self._row_names)]
        return list(map(Row, names or range(len(terms)), terms, self._lower, self._upper))

    def to_frame(self) -> Any:
        """A DataFrame of its rows."""
        return frame_of(self.rows)

    def _listings(self) -> list[Listing]:
        return [Listing.of_rows("row", self.rows)]

    def __repr__(self) -> str:
        return f"<Program of {self._items} items and {len(self._lower)} rows, to {self.sense}>"


def entries_of(
    matrix: Any, names: Iterable[Hashable] | None
) -> tuple[tuple[int, ...], Entries, Labels | None, Axis]:
    """Its shape, its entries, and the labels of its columns and rows."""
    shape, entries, labels, index = _entries_of(matrix)
    if names is not None:
        if labels not in (None, named := distinct(names, "names")):
            raise ValueError("the matrix has labels of its own, so give no names")
        labels = named
    if labels is not None and len(labels) != shape[1]:
        raise ValueError(f"there are {len(labels)} names for {shape[1]} columns")
    return shape, entries, labels, index


def labelled_sides(
    lower: Any, upper: Any, rows: int, index: Axis
) -> tuple[tuple[Floats, Floats], Axis]:
    """The sides in the order of the rows, and the rows' labels, which the sides may have brought."""
    if lower is None and upper is None:
        raise ValueError("give lower, upper or both")
    given = {"lower": -np.inf if lower is None else lower}
    given["upper"] = np.inf if upper is None else upper
    arrays = {what: read(_unless_unrelated(side, index), what) for what, side in given.items()}
    axes = [index, *(side.axes[0] for side in arrays.values() if side.axes)]
    index = next((axis for axis in axes if axis is not None), None)
    least, most = (_side(side, what, rows, index) for what, side in arrays.items())
    return (least, most), index


def _entries_of(matrix: Any) -> tuple[tuple[int, ...], Entries, Labels | None, Axis]:
    if type(matrix).__module__.startswith("scipy.sparse"):
        sparse = (matrix.reshape(1, -1) if matrix.ndim == 1 else matrix).tocoo(copy=True)
        sparse.sum_duplicates()
        values = floats(sparse.data, "matrix", 1)
        if not np.isfinite(values).all():
            raise ValueError("matrix has NaN or an infinite entry")
        return sparse.shape, (sparse.row, sparse.col, values), None, None
    values, labels, index, *_ = table(matrix, "matrix", may_be_one_row=True)
    rows, columns = np.nonzero(values)
    return values.shape, (rows, columns, values[rows, columns]), labels, index


def _unless_unrelated(side: Any, index: Axis) -> Any:
    """A named tuple is a sequence too, which counts if its fields name none of the rows."""
    is_sequence = is_named_tuple(side) and index is not None and not set(side._fields) & set(index)
    return tuple(side) if is_sequence else side


def _side(side: Array, what: str, rows: int, index: Axis) -> Floats:
    values = side.values
    if np.isnan(values).any():
        raise ValueError(f"{what} has NaN; a side that is open is infinite")
    if values.ndim == 0:
        return np.full(rows, values)
    if values.shape != (rows,):
        raise ValueError(f"{what} has the shape {values.shape}, but the matrix has {rows} rows")
    (given,) = side.axes
    if index is None or given is None or list(given) == list(index):
        return values
    return values[order(distinct(index, "the rows' index"), distinct(given, what), what)]
