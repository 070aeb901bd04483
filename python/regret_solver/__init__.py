"""Exact min-max regret decisions: lose least, at worst, to the best choice in hindsight.

A problem says what may be chosen, and an uncertainty set what the costs may be:

>>> answer = solve(Choose(1), Interval({"bus": 20, "bike": 25}, {"bus": 45, "bike": 30}))
>>> answer.solution, answer.regret
(['bike'], 10.0)
"""

from . import _native
from ._answer import Answer, Interrupted, ScenarioRegret, WorstCase
from ._backtest import Backtest, Choice, Fold, backtest
from ._checks import DataWarning
from ._instance import Instance
from ._linear import LinearModel
from ._paths import ShortestPath
from ._problems import Choose, Problem, Unconstrained
from ._programs import Program
from ._results import results
from ._rows import Row, Rule
from ._scenarios import Scenarios
from ._sets import AxisEllipsoid, Ellipsoid, Finite, Interval, Uncertainty
from ._solving import evaluate, solve

__version__ = _native.VERSION

__all__ = [
    "Answer",
    "AxisEllipsoid",
    "Backtest",
    "Choice",
    "Choose",
    "DataWarning",
    "Ellipsoid",
    "Finite",
    "Fold",
    "Instance",
    "Interrupted",
    "Interval",
    "LinearModel",
    "Problem",
    "Program",
    "Row",
    "Rule",
    "ScenarioRegret",
    "Scenarios",
    "ShortestPath",
    "Uncertainty",
    "Unconstrained",
    "WorstCase",
    "backtest",
    "evaluate",
    "results",
    "solve",
]
