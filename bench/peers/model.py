"""A mixed-integer conic model, stated once for both solvers."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

RELATIVE_GAP = 1e-6
#: SCIP's default. CPLEX's is 1e-5, which the big-M rows would magnify past the gap.
INTEGRALITY_TOLERANCE = 1e-6

Terms = list[tuple[int, float]]


@dataclass
class Variable:
    lower: float
    upper: float
    cost: float
    is_binary: bool


@dataclass
class Row:
    terms: Terms
    sense: str  # "<=" or "=="
    right: float


@dataclass
class Model:
    """Minimizes the variables' costs."""

    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    #: (w, t) stands for ‖w‖ ≤ t.
    cones: list[tuple[list[int], int]] = field(default_factory=list)
    #: (z, h) stands for z² ≤ Σh.
    parabolas: list[tuple[int, list[int]]] = field(default_factory=list)

    def add_variable(
        self,
        lower: float = -math.inf,
        upper: float = math.inf,
        cost: float = 0.0,
        is_binary: bool = False,
    ) -> int:
        self.variables.append(
            Variable(float(lower), float(upper), float(cost), is_binary)
        )
        return len(self.variables) - 1

    def add_row(
        self, terms: Iterable[tuple[int, float]], sense: str, right: float
    ) -> None:
        nonzero = [(index, float(value)) for index, value in terms if value != 0]
        self.rows.append(Row(nonzero, sense, float(right)))


@dataclass
class Outcome:
    #: The optimum's variables, or None if the time ran out.
    values: list[float] | None
    bound: float
    #: Time inside the solver, without building the model.
    seconds: float


class NotRunError(Exception):
    """The peer cannot take this instance."""


class NumericalError(Exception):
    """The solver ended with neither an optimum nor a time-out."""


#: Solves a model within so many seconds.
Solver = Callable[[Model, float], Outcome]
