"""What an `Instance` and `Scenarios` share: rules, and solutions by their labels."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._arrays import whole
from ._checks import warn
from ._containers import keys, refuse_table
from ._display import Listing, Shown
from ._labels import Labels, are_numbers, distinct, listed
from ._native import Instance as Native
from ._rows import Row

if TYPE_CHECKING:
    from typing_extensions import Self


class Ruled(Shown):
    names: Labels | None
    _native: Native

    def with_rules(
        self,
        rules: Any = None,
        *,
        require: Any = None,
        forbid: Any = None,
        current: Iterable[Hashable] | None = None,
        max_changes: int | None = None,
    ) -> "Self":
        """A copy with more rules. They bind the choice, but not the best choice in hindsight.

        `rules` is a `Rule`, the path of an LP file, a list of these, or a dict of rules by their
        names. `require` and `forbid` are an item or a list of items. At most `max_changes` items
        may be taken or dropped from the `current` ones.
        """
        if all(it is None for it in (rules, require, forbid, current, max_changes)):
            return self
        parts = list(_parts(rules))
        rows = [(str(name), rule) for name, rule in parts if isinstance(rule, Row)]
        given = {
            "rows": [(name, self._terms(name, row), row.lower, row.upper) for name, row in rows],
            "files": [rule for _, rule in parts if not isinstance(rule, Row)],
            "require": self._listed(require, "require"),
            "forbid": self._listed(forbid, "forbid"),
            "current": None if current is None else self._current(current),
            "max_changes": None if max_changes is None else whole(max_changes, "max_changes"),
        }
        ruled = object.__new__(type(self))
        vars(ruled).update(vars(self))
        ruled._native, warnings = _native.add_rules(self._labelled(), given)
        warn(warnings)
        return ruled

    @property
    def rules(self) -> list[Row]:
        """Those that bind the choice, but not hindsight."""
        return [
            Row(name, {self._label(item): weight for item, weight in terms}, *sides)
            for name, terms, *sides in _native.rules_of(self._native)[0]
        ]

    def _labelled(self) -> Native:
        """With all labels, as text."""
        return self._native

    def _places(self, labels: Labels) -> list[int]:
        """Of some items."""
        raise NotImplementedError

    def _values_of(self, solution: Any) -> list[float]:
        """A number for each item."""
        raise NotImplementedError

    def _solution_in(self, numbers: dict[Hashable, float]) -> Any:
        """The solution that a row of a table stands for."""
        return numbers

    def _label(self, item: int) -> Hashable:
        return item if self.names is None else self.names[item]

    def _terms(self, name: str, row: Row) -> list[tuple[int, float]]:
        items = self._known(tuple(row.terms), f"the rule {name!r}" if name else "a rule")
        return sorted(zip(items, row.terms.values()))

    def _known(self, labels: Labels, what: str) -> list[int]:
        try:
            items = self._places(labels)
        except ValueError as fault:
            raise ValueError(f"{what}: {fault}") from None
        distinct(map(self._label, items), what)
        return items

    def _listed(self, given: Any, what: str) -> list[int]:
        if given is None:
            return []
        if isinstance(given, str) or not isinstance(given, Iterable):
            return self._known((given,), what)
        if isinstance(given, tuple):
            # It may be one edge.
            try:
                return self._places((given,))
            except (TypeError, ValueError):
                pass
        refuse_amounts(given, what)
        return self._known(self._unmasked(given, what), what)

    def _current(self, solution: Any) -> list[int]:
        is_one = isinstance(solution, str) or not isinstance(solution, Iterable)
        try:
            values = self._values_of([solution] if is_one else solution)
        except ValueError as fault:
            raise ValueError(f"current: {fault}") from None
        if not set(values) <= {0, 1}:
            raise ValueError(
                "current is of yes-or-no decisions; give a plan with amounts to compare="
            )
        return [item for item, value in enumerate(values) if value]

    def _unmasked(self, items: Any, what: str) -> Labels:
        """Refuses what has a value for each item, since its values are no labels."""
        refuse_table(items, what)
        labels = listed(items, what)
        is_mask = any(isinstance(it, (bool, np.bool_)) for it in labels) or (
            set(labels) <= {0, 1} and set(keys(items) or ()) == set(self.names or [None])
        )
        if isinstance(items, Mapping) or is_mask:
            raise TypeError(f"{what} lists the chosen items, and is no mask or mapping")
        return distinct(labels, what)

    def _listings(self) -> list[Listing]:
        return [Listing.of_rows("rule", self.rules)]


def refuse_amounts(items: Any, what: str) -> None:
    """A Series of numbers with an index of its own has its items there."""
    index = None if isinstance(items, Mapping) else keys(items)
    if index and are_numbers(listed(items, what)) and index != list(range(len(index))):
        raise TypeError(f"{what} lists items, and is no mask or amounts; give .index or .tolist()")


def _parts(rules: Any, name: Hashable = None) -> Iterator[tuple[Hashable, Row | str]]:
    """Each rule or path, with its name."""
    if isinstance(rules, Row):
        yield next((it for it in (name, rules.name) if it is not None), ""), rules
    elif isinstance(rules, (str, os.PathLike)):
        os.stat(rules)
        yield "", os.fspath(rules)
    elif hasattr(rules, "items"):
        for key, rule in rules.items():
            if not isinstance(rule, Row):
                raise TypeError(f"the rule {key!r} must be a Rule, not {rule!r:.40}")
            yield from _parts(rule, key)
    elif isinstance(rules, Iterable):
        for rule in rules:
            yield from _parts(rule)
    elif rules is not None:
        raise TypeError(f"rules must be a Rule, a path, or a list or dict, not {rules!r:.40}")
