"""Matching what is labelled on both sides by its labels."""

import difflib
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain
from numbers import Real
from typing import Any

Labels = tuple[Hashable, ...]


class Fields(Labels):
    """Those of a named tuple. It is also a sequence, so they count only against other labels."""

    __slots__ = ()


def distinct(labels: Iterable[Hashable], what: str) -> Labels:
    """The labels as Python's own values, unless one occurs twice."""
    plain = listed(labels, what)
    if len(set(plain)) < len(plain):
        repeated = [label for label, count in Counter(plain).items() if count > 1]
        raise ValueError(f"{what} has duplicate labels: {some(repeated)}")
    return plain


def listed(labels: Any, what: str) -> Labels:
    if isinstance(labels, (str, bytes)):
        raise TypeError(f"{what} must be a list of labels, not one text")
    if type(labels).__module__.startswith("xarray") and hasattr(labels, "dims"):
        labels = labels.to_numpy()
    if type(labels).__module__.startswith("pyarrow"):
        return tuple(labels.to_pylist())
    return tuple(labels.tolist() if hasattr(labels, "tolist") else labels)


def are_numbers(labels: Iterable[Any]) -> bool:
    return all(isinstance(label, Real) for label in labels)


def places(labels: Iterable[Hashable]) -> dict[Hashable, int]:
    return {label: place for place, label in enumerate(labels)}


def order(
    wanted: Labels, given: Labels, what: str, spellings: Iterable[Mapping[Hashable, int]] = ()
) -> list[int]:
    """Where in `given` each wanted label is. All may also be spelt in one of the other ways."""
    own = places(wanted)
    closest: list[int | None] = []
    for spelling in chain([own], spellings):
        found = [spelling.get(label) for label in given]
        if len(given) == len(wanted) and set(found) == set(own.values()):
            return sorted(range(len(given)), key=lambda place: found[place] or 0)
        if not closest or found.count(None) < closest.count(None):
            closest = found
    counts = Counter(closest)
    faults = {
        "lacks": [label for item, label in enumerate(wanted) if item not in counts],
        "has the unknown": [label for label, item in zip(given, closest) if item is None],
        "has one item twice, as": [
            label for label, item in zip(given, closest) if item is not None and counts[item] > 1
        ],
    }
    causes = (f"{fault} {some(labels)}" for fault, labels in faults.items() if labels)
    hint = nearest(faults["has the unknown"], faults["lacks"])
    raise ValueError(f"the labels do not match: {what} {', and '.join(causes)}{hint}")


def nearest(unknown: Sequence[Any], known: Iterable[Hashable]) -> str:
    """For a message: the labels that are most like the first unknown one, if any are."""
    texts = {str(label).lower(): label for label in known}
    close = difflib.get_close_matches(str(unknown[0]).lower(), texts) if unknown else []
    return f"; nearest to {unknown[0]!r}: {some([texts[it] for it in close])}" if close else ""


def some(labels: Sequence[Any], most: int = 5) -> str:
    """The first few, for a message."""
    more = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(map(repr, labels[:most])) + more


def text_of(label: Hashable) -> str:
    """A day has no time of day."""
    return str(label).removesuffix(" 00:00:00") if isinstance(label, datetime) else str(label)
