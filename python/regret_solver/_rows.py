"""Linear conditions on the items, by their labels."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import number, vector
from ._containers import keys, refuse_table
from ._labels import are_numbers, distinct, listed

#: The most terms that a row shows.
SHOWN = 12


@dataclass(frozen=True)
class Row:
    """lower <= the sum of weight * item <= upper."""

    name: Hashable
    #: Each item's weight.
    terms: Mapping[Hashable, float]
    lower: float
    upper: float

    def __str__(self) -> str:
        terms = [
            f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight):.7g} '}{item}"
            for item, weight in list(self.terms.items())[:SHOWN]
        ]
        more = [f"and {len(self.terms) - SHOWN} more"] if len(self.terms) > SHOWN else []
        total = " ".join(terms + more).removeprefix("+ ") or "0"
        if self.lower == self.upper:
            return f"{total} = {self.upper:.7g}"
        if self.upper == math.inf:
            return f"{total} >= {self.lower:.7g}"
        return f"{'' if self.lower == -math.inf else f'{self.lower:.7g} <= '}{total} <= {self.upper:.7g}"


class Rule(Row):
    """A limit on how many of some items are chosen. It binds the choice, but not hindsight.

    `items` lists them, or maps them to weights. A Series of True and False picks those that are True.

    >>> print(Rule(["oats", "rye"], at_most=1))
    oats + rye <= 1
    """

    def __init__(
        self,
        items: Any,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        exactly: float | None = None,
        name: Hashable = None,
    ) -> None:
        if (exactly is None) == (at_least is None and at_most is None):
            raise TypeError("give at_least, at_most or both, or else exactly")
        if exactly is not None:
            at_least = at_most = exactly
        lower = -math.inf if at_least is None else number(at_least, "at_least")
        upper = math.inf if at_most is None else number(at_most, "at_most")
        if not lower <= upper:
            raise ValueError(f"no sum is at least {lower:g} and at most {upper:g}")
        super().__init__(name, _terms(items), lower, upper)


def _terms(items: Any) -> dict[Hashable, float]:
    if not isinstance(items, Iterable):
        raise TypeError("a rule needs a list of items, or a mapping from items to weights")
    refuse_table(items, "a rule")
    index, values = keys(items), listed(items, "a rule's items")
    if index is None or not (isinstance(items, Mapping) or are_numbers(values)):
        if any(isinstance(value, (bool, np.bool_)) for value in values):
            raise TypeError("a mask needs the items' labels; give a Series or a dict")
        return dict.fromkeys(distinct(values, "a rule's items"), 1.0)
    if not isinstance(items, Mapping) and are_numbers(index) and _may_be_labels(values):
        raise TypeError("these numbers may be items or weights; give .tolist() or .to_dict()")
    weights, names = vector(items, "a rule's weights")
    return {name: weight for name, weight in zip(names or (), weights.tolist()) if weight}


def _may_be_labels(values: Sequence[Any]) -> bool:
    are_whole = all(not isinstance(it, bool) and it % 1 == 0 for it in values)
    return are_whole and len(set(values)) == len(values)


def frame_of(rows: Sequence[Row]) -> Any:
    import pandas

    columns = {
        "lower": [row.lower for row in rows],
        "terms": [dict(row.terms) for row in rows],
        "upper": [row.upper for row in rows],
    }
    index = pandas.Index([row.name for row in rows], name="row", tupleize_cols=False)
    return pandas.DataFrame(columns, index)
