"""The checks of `regret import`, as warnings."""

import inspect
import os
import warnings
from collections.abc import Iterable
from typing import Any

from . import _native
from ._arrays import Table, table
from ._labels import Labels


class DataWarning(UserWarning):
    """The data was taken as it is, but looks like a mistake."""


def warn(messages: Iterable[str]) -> None:
    """At the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(os.path.dirname(__file__)):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=level)


def observations(data: Any, what: str, kind: str) -> tuple[Table, dict[int, str]]:
    """The table, and for each item that may be none, why."""
    found = values, columns, rows, corner, coded = table(data, what)
    names = list(map(str, range(values.shape[1]) if columns is None else columns))
    labels = list(map(str, range(len(values)) if rows is None else rows))
    heading = "" if corner is None else str(corner)
    messages, doubts = _native.check_observations(what, [heading, *names], labels, values, kind)
    for name in map(str, coded):
        doubts[name] = "its values are yes and no, or categories"
        messages.append(f"{what}: took {name!r} for an item, but {doubts[name]}")
    if len(names) == 1 and rows and isinstance(rows[0], tuple):
        messages.append(f"{what} has one item; if its index names the items, unstack() it")
    warn(messages)
    return found, {item: doubts[name] for item, name in enumerate(names) if name in doubts}


def items(labels: Labels, ranges: list[tuple[float, float]]) -> dict[int, str]:
    """Of items that no problem names: for each that may be none, why."""
    names = list(map(str, labels))
    parts = [label if isinstance(label, tuple) else () for label in labels]
    levels = [list(map(str, level)) for level in zip(*parts)]
    messages, doubts = _native.check_items(names, levels, ranges)
    warn(messages)
    return {item: doubts[name] for item, name in enumerate(names) if name in doubts}
