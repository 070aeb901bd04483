"""0-1 programs."""

import os
import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from . import _native
from ._arrays import Floats, floats, keys, table
from ._labels import Labels, distinct, order, some
from ._problems import Problem, checked_sense

#: The rows, columns and values of those that are not 0.
Entries = tuple[Any, Any, Floats]
Index = Sequence[Hashable] | None


class Program(Problem):
    """The 0-1 vectors x with lower <= matrix @ x <= upper.

    The matrix has a column for each item: a DataFrame, an array or a SciPy sparse matrix. One row
    may be a Series or a vector. A side is one number or one for each row, and may be infinite.
    """

    def __init__(
        self,
        matrix: Any,
        *,
        lower: Any = None,
        upper: Any = None,
        sense: str = "minimize",
        names: Iterable[Hashable] | None = None,
    ) -> None:
        if lower is None and upper is None:
            raise ValueError("give lower, upper or both")
        shape, entries, labels, index = _entries_of(matrix)
        if names is not None and labels is not None:
            raise ValueError("the matrix has labels of its own, so give no names")
        labels = labels if names is None else distinct(names, "names")
        if labels is not None and len(labels) != shape[1]:
            raise ValueError(f"there are {len(labels)} names for {shape[1]} columns")
        index = keys(lower) if index is None else index
        sides = (
            _side(-np.inf if lower is None else lower, "lower", shape[0], index),
            _side(np.inf if upper is None else upper, "upper", shape[0], index),
        )
        self._hold(shape[1], entries, sides, checked_sense(sense), labels)

    @classmethod
    def read(
        cls, path: str | os.PathLike[str], *, sense: str | None = None, keep: Iterable[str] = ()
    ) -> "Program":
        """From an LP or MPS file, whose objective gives only the sense.

        Continuous variables that are fixed at 0 or 1 are left out, but for those named in `keep`.
        """
        os.stat(path)
        model, kept = _native.Model(path), set(distinct(keep, "keep"))
        variables = [it for it in model.variables() if not it[2] or it[0] in kept]
        names = tuple(name for name, _, _ in variables)
        if unknown := list(kept.difference(names)):
            raise ValueError(f"the model has no variable {some(unknown)}")
        program = cls._from_fields(model.problem(set(map(str, kept))).fields(), names)
        program._needs_labels = True
        objective = [coefficient for _, coefficient, _ in variables]
        if sense is not None:
            program.sense = checked_sense(sense)
        elif not model.states_sense():
            warnings.warn(f"{path} states no sense, so it minimizes; give sense=", stacklevel=2)
        elif program.sense == "minimize" and min(objective) < 0 >= max(objective):
            doubt = "minimizes a negative objective; if its writer negated profits"
            warnings.warn(f"{path} {doubt}, give sense='maximize'", stacklevel=2)
        return program

    @classmethod
    def _from_fields(cls, fields: dict[str, Any], names: Labels | None) -> "Program":
        program = cls.__new__(cls)
        sense = "maximize" if fields["maximizes"] else "minimize"
        program._hold(fields["items"], fields["entries"], fields["sides"], sense, names)
        return program

    def _hold(self, items: int, entries: Any, sides: Any, sense: str, names: Labels | None) -> None:
        rows, columns = (np.array(indices, np.uintp) for indices in entries[:2])
        self._entries = rows, columns, np.array(entries[2], np.float64)
        self._lower, self._upper = (list(map(float, side)) for side in sides)
        self._items, self.sense, self.names = items, sense, names

    def _to_native(self, items: int) -> _native.Problem:
        maximizes = self.sense == "maximize"
        return _native.Problem.program(items, maximizes, self._entries, self._lower, self._upper)

    def __repr__(self) -> str:
        return f"<Program of {self._items} items and {len(self._lower)} rows, to {self.sense}>"


def _entries_of(matrix: Any) -> tuple[tuple[int, ...], Entries, Labels | None, Index]:
    """Its shape, its entries, and the labels of its columns and rows."""
    if hasattr(matrix, "tocoo"):
        sparse = (matrix.reshape(1, -1) if matrix.ndim == 1 else matrix).tocoo(copy=True)
        sparse.sum_duplicates()
        values = floats(sparse.data, "matrix", 1)
        if not np.isfinite(values).all():
            raise ValueError("matrix has NaN or an infinite entry")
        return sparse.shape, (sparse.row, sparse.col, values), None, None
    values, labels, index = table([matrix] if _is_one_row(matrix) else matrix, "matrix")
    rows, columns = np.nonzero(values)
    return values.shape, (rows, columns, values[rows, columns]), labels, index


def _is_one_row(matrix: Any) -> bool:
    if isinstance(matrix, (dict, list, tuple)):
        return all(map(np.isscalar, matrix.values() if isinstance(matrix, dict) else matrix))
    return getattr(matrix, "ndim", None) == 1


def _side(side: Any, what: str, rows: int, index: Index) -> Floats:
    values = floats(side, what, None)
    if np.isnan(values).any():
        raise ValueError(f"{what} has NaN; a side that is open is infinite")
    if values.ndim == 0:
        return np.full(rows, values)
    if values.shape != (rows,):
        raise ValueError(f"{what} has the shape {values.shape}, but the matrix has {rows} rows")
    given = keys(side)
    if index is None or given is None or given == list(index):
        return values
    return values[order(distinct(index, "the rows' index"), distinct(given, what), what)]
