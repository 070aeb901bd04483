"""An instance file with an ellipsoid."""

import json
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from model import Model, NotRunError, Terms
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]


@dataclass
class Instance:
    problem: dict[str, Any]
    #: Always of costs: a program that maximizes has its profits negated.
    center: Vector
    factor: NDArray[np.float64]

    @classmethod
    def read(cls, path: Path) -> "Instance":
        file = json.loads(path.read_bytes())
        problem, uncertainty = file["problem"], file["uncertainty"]
        if "center" not in uncertainty:
            raise NotRunError("the peers take only ellipsoids")
        return cls(
            problem,
            cost_sign(problem) * np.array(uncertainty["center"], dtype=float),
            factor_of(uncertainty),
        )

    def scaled(self, unit: float) -> "Instance":
        return Instance(self.problem, self.center / unit, self.factor / unit)

    def worst_costs(self, x: Vector, y: Vector) -> Vector:
        """The point of the ellipsoid at which x loses the most to y."""
        direction = self.factor.T @ (x - y)
        norm = np.linalg.norm(direction)
        return self.center + self.factor @ direction / norm if norm > 0 else self.center

    def solutions(self, costs: Vector) -> Model:
        """A model whose first variables are the items, at these costs."""
        model = Model()
        for cost in costs:
            model.add_variable(0, 1, cost, is_binary=True)
        if self.problem["kind"] == "shortest-path":
            add_path_rows(model, self.problem)
        elif self.problem["kind"] == "binary-program":
            add_program_rows(model, self.problem)
        return model


def cost_sign(problem: dict[str, Any]) -> int:
    """Turns the file's numbers into costs, and back."""
    return -1 if problem.get("sense") == "maximize" else 1


def factor_of(uncertainty: dict[str, Any]) -> NDArray[np.float64]:
    if "semi_axes" in uncertainty:
        return np.diag(np.array(uncertainty["semi_axes"], dtype=float))
    if "factor" in uncertainty:
        return np.array(uncertainty["factor"], dtype=float)
    sparse = uncertainty["sparse_factor"]
    factor = np.zeros((len(sparse["rows"]), sparse["columns"]))
    for item, row in enumerate(sparse["rows"]):
        for column, value in row:
            factor[item, column] = value
    return factor


def add_program_rows(model: Model, problem: dict[str, Any]) -> None:
    for row in problem["rows"]:
        terms, lower, upper = row["terms"], row.get("lower"), row.get("upper")
        if upper is not None:
            model.add_row(terms, "==" if lower == upper else "<=", upper)
        if lower not in (None, upper):
            model.add_row([(item, -value) for item, value in terms], "<=", -lower)


def add_path_rows(model: Model, problem: dict[str, Any]) -> None:
    arcs: list[list[str]] = problem["arcs"]
    outflow: dict[str, Terms] = {node: [] for arc in arcs for node in arc}
    order: TopologicalSorter[str] = TopologicalSorter()
    for arc, (tail, head) in enumerate(arcs):
        if tail == head:
            model.add_row([(arc, 1)], "==", 0)
        else:
            outflow[tail].append((arc, 1))
            outflow[head].append((arc, -1))
            order.add(head, tail)
    supply = {problem["source"]: 1, problem["target"]: -1}
    for node, terms in outflow.items():
        if terms:
            model.add_row(terms, "==", supply.get(node, 0))
    try:
        order.prepare()
    except CycleError:
        # Miller, Tucker and Zemlin's rows: a node's rank rises along each chosen arc.
        count = len(outflow)
        rank = {node: model.add_variable(0, count - 1) for node in outflow}
        for arc, (tail, head) in enumerate(arcs):
            if tail != head:
                model.add_row(
                    [(rank[tail], 1), (rank[head], -1), (arc, count)], "<=", count - 1
                )
