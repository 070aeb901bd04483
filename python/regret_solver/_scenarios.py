"""Scenario models: decide now, and adapt once the future is known."""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from . import _native
from ._arrays import table as table_of
from ._arrays import vector
from ._checks import warn
from ._display import Listing
from ._labels import Labels, distinct
from ._linear import decisions_of, plan_of
from ._modelling import names_in, parts_of
from ._problems import checked_sense
from ._ruled import Ruled

Path = str | os.PathLike[str]


class Scenarios(Ruled):
    """A linear or mixed-integer model for each future. Its file is that of the `regret` command.

    `models` maps each scenario's name to an LP or MPS file, a `LinearModel`, or a model of PuLP,
    Pyomo, linopy or highspy. Their variables are matched by name.

    `decide` says which are settled before the scenario is known: a name, a pattern such as "open*",
    one of a model's own variables, or a list or dict of these. `weights` maps the scenarios to their
    probabilities, or is a table's path. `criterion` is "worst", "relative", "mean", or such as "cvar:0.9".
    `sense` overrides the models' own, and `encoding` is the code page of files that are not Unicode.
    """

    #: The decisions' labels, in the order of the first model.
    names: Labels
    #: Each scenario's name and probability.
    weights: dict[Hashable, float]
    criterion: str
    sense: str

    def __init__(
        self,
        models: Mapping[Hashable, Any],
        decide: Any,
        *,
        weights: Any = None,
        criterion: str = "worst",
        sense: str | None = None,
        encoding: str | None = None,
    ) -> None:
        if not isinstance(models, Mapping):
            raise TypeError("models must be a dict from the scenarios' names to their models")
        distinct(map(str, models), "the list of scenarios, as text,")
        labels: dict[str, Hashable] = {}
        source = [
            (str(name), _source(it, labels, f"scenario {name!r}")) for name, it in models.items()
        ]
        self._import(source, names_in(decide, labels), weights, criterion, sense, encoding)
        self._relabel(labels, tuple(models))

    @classmethod
    def from_table(
        cls,
        model: Any,
        table: Any,
        decide: Any,
        *,
        weights: Any = None,
        criterion: str = "worst",
        sense: str | None = None,
        encoding: str | None = None,
    ) -> "Scenarios":
        """From one model, and a DataFrame or a file with a row for each scenario.

        A column is headed by a variable, whose cost it gives, or by a row, whose right-hand side it gives.
        """
        labels: dict[str, Hashable] = {}
        scenarios = None
        if isinstance(table, (str, os.PathLike)):
            table = _existing(table)
        else:
            values, headings, index, *_ = table_of(table, "the table")
            if headings is None:
                raise TypeError("the table needs headings, which name variables and rows")
            scenarios = distinct(
                range(len(values)) if index is None else index, "the table's index"
            )
            table = list(map(str, headings)), list(zip(map(str, scenarios), values.tolist()))
        this = cls.__new__(cls)
        this._import(
            (_source(model, labels, "the model"), table),
            names_in(decide, labels),
            weights,
            criterion,
            sense,
            encoding,
        )
        this._relabel(labels, scenarios)
        return this

    @classmethod
    def from_smps(
        cls,
        core: Path,
        *,
        weights: Any = None,
        criterion: str = "worst",
        sense: str | None = None,
        encoding: str | None = None,
    ) -> "Scenarios":
        """From the core file of two-stage SMPS, with its .tim and .sto beside it."""
        this = cls.__new__(cls)
        this._import(_existing(core), [], weights, criterion, sense, encoding)
        return this

    @classmethod
    def load(cls, path: Path) -> "Scenarios":
        this = cls.__new__(cls)
        this._hold(_native.Instance.load(_existing(path)))
        return this

    def save(self, path: Path) -> None:
        """Labels become text."""
        self._native.save(path)

    def _import(
        self,
        source: Any,
        patterns: Iterable[str],
        weights: Any,
        criterion: str,
        sense: str | None,
        encoding: str | None,
    ) -> None:
        if isinstance(weights, (str, os.PathLike)):
            weights = _existing(weights)
        elif weights is not None:
            values, labels = vector(weights, "weights")
            if labels is None:
                raise TypeError("weights must map the scenarios' names to their probabilities")
            weights = list(zip(map(str, labels), values.tolist()))
        maximizes = None if sense is None else checked_sense(sense) == "maximize"
        native, warnings = _native.import_scenarios(
            source, list(patterns), weights, criterion, maximizes, encoding
        )
        warn(warnings)
        self._hold(native)

    def _hold(self, native: _native.Instance) -> None:
        maximizes, self.criterion, scenarios, decisions = native.scenarios()
        self.sense = "maximize" if maximizes else "minimize"
        self.names = tuple(native.names()[1] or range(decisions))
        self.weights, self._native = dict(scenarios), native

    def _relabel(self, labels: dict[str, Hashable], scenarios: Labels | None) -> None:
        """Gives back the labels that the native module knows only as text."""
        self.names = tuple(labels.get(str(name), name) for name in self.names)
        self.weights = dict(zip(scenarios or self.weights, self.weights.values(), strict=True))

    def _places(self, labels: Labels) -> list[int]:
        return decisions_of(labels, self.names)

    def _values_of(self, solution: Any) -> list[float]:
        return plan_of(solution, self.names)

    def _listings(self) -> list[Listing]:
        weights = ((name, f"{weight:.4g}") for name, weight in self.weights.items())
        return [
            Listing(["decision"], zip(self.names), len(self.names)),
            Listing(["scenario", "weight"], weights, len(self.weights)),
            *super()._listings(),
        ]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_native": self._native.text()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _native=_native.Instance.of_text(state["_native"]))

    def __repr__(self) -> str:
        size = f"{len(self.weights)} models and {len(self.names)} decisions"
        return f"<Scenarios of {size}, to {self.sense}, criterion={self.criterion!r}>"


def _existing(path: Path) -> str:
    os.stat(path)
    return os.fspath(path)


def _source(model: Any, labels: dict[str, Hashable], what: str) -> _native.LinearModel | str:
    """Notes the labels of its variables that are no text."""
    if isinstance(model, (str, os.PathLike)):
        return _existing(model)
    try:
        parts = parts_of(model)
        labels.update((str(name), name) for name in parts.names if not isinstance(name, str))
        return parts.to_native()
    except (TypeError, ValueError) as fault:
        raise (TypeError if isinstance(fault, TypeError) else ValueError)(
            f"{what}: {fault}"
        ) from None
