"""The least worst regret as planners find it on HiGHS, from an instance file that minimizes.

Each scenario is solved alone. One model then holds two of them, and gains the two in which its plan
does worst, until its bound meets a plan's regret.
"""

import json
import math
import sys
import time
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse


class Model(NamedTuple):
    #: For each variable: its cost, its two bounds, and 1 if it is whole.
    columns: Any
    #: For each row, its two sides.
    sides: Any
    matrix: Any


def ends(lower: float | None, upper: float | None) -> list[float]:
    return [-math.inf if lower is None else lower, math.inf if upper is None else upper]


def scenario_models(instance: dict[str, Any]) -> list[Model]:
    problem = instance["problem"]
    columns = np.array(
        [[cost, *ends(*bounds), 0] for cost, *bounds in problem["columns"]]
    )
    columns[problem["integers"], 3] = 1
    sides = np.array(
        [ends(row.get("lower"), row.get("upper")) for row in problem["rows"]]
    )
    entries = {
        (at, column): weight
        for at, row in enumerate(problem["rows"])
        for column, weight in row["terms"]
    }
    models = []
    for changes in instance["uncertainty"]["models"]:
        own = entries | {
            (row, column): weight for row, column, weight in changes.get("terms", [])
        }
        matrix = sparse.csc_array(
            (list(own.values()), tuple(zip(*own))), (len(sides), len(columns))
        )
        models.append(model := Model(columns.copy(), sides.copy(), matrix))
        for column, cost in changes.get("costs", []):
            model.columns[column, 0] = cost
        for column, *bounds in changes.get("bounds", []):
            model.columns[column, 1:3] = ends(*bounds)
        for row, *bounds in changes.get("sides", []):
            model.sides[row] = ends(*bounds)
    return models


def minimize(
    model: Model, deadline: float, gap: float = 1e-9
) -> tuple[float, float, Any]:
    """A lower bound, a value and its solution."""
    highs, (costs, lower, upper, is_whole) = highspy.Highs(), model.columns.T.copy()
    highs.silent()
    options = {
        "threads": 1,
        "mip_rel_gap": gap,
        "time_limit": deadline - time.monotonic(),
    }
    if options["time_limit"] <= 0:
        raise TimeoutError
    for name, value in options.items():
        highs.setOptionValue(name, value)
    matrix, (least, most) = model.matrix, model.sides.T.copy()
    shape = len(costs), len(least), matrix.nnz, 1, 1, 0.0
    arrays = matrix.indptr, matrix.indices, matrix.data, is_whole.astype(np.int32)
    highs.passModel(*shape, costs, lower, upper, least, most, *arrays)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        raise TimeoutError
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return math.inf, math.inf, None
    value = highs.getObjectiveValue()
    bound = highs.getInfo().mip_dual_bound if is_whole.any() else value
    return bound, value, np.array(highs.getSolution().col_value)


def joined(models: list[Model], optima: list[float], decisions: list[int]) -> Model:
    """Its variables are the decisions, the regret, and each scenario's others."""
    own = np.setdiff1d(np.arange(len(models[0].columns)), decisions)
    whole = [
        sparse.vstack([it.matrix, sparse.csc_array(it.columns[:, :1].T)], "csc")
        for it in models
    ]
    regret = sparse.csc_array(
        np.tile(-np.eye(1, whole[0].shape[0], whole[0].shape[0] - 1), len(models)).T
    )
    parts = [
        sparse.vstack([it[:, decisions] for it in whole]),
        regret,
        sparse.block_diag([it[:, own] for it in whole]),
    ]
    columns = np.vstack(
        [
            models[0].columns[decisions],
            [0, 0, math.inf, 0],
            *(it.columns[own] for it in models),
        ]
    )
    columns[:, 0] = np.arange(len(columns)) == len(decisions)
    sides = [
        np.vstack([it.sides, [-math.inf, best]]) for it, best in zip(models, optima)
    ]
    return Model(columns, np.vstack(sides), sparse.hstack(parts, "csc"))


def under(model: Model, decisions: list[int], plan: Any) -> Model:
    columns = model.columns.copy()
    columns[decisions, 1] = columns[decisions, 2] = np.where(
        columns[decisions, 3], plan.round(), plan
    )
    return model._replace(columns=columns)


def solve(instance: dict[str, Any], limit: float) -> dict[str, Any]:
    models, decisions = scenario_models(instance), instance["problem"]["decisions"]
    deadline, lower, upper, status = time.monotonic() + limit, 0.0, math.inf, "optimal"
    try:
        optima = [minimize(model, deadline)[1] for model in models]
        chosen = sorted({int(np.argmin(optima)), int(np.argmax(optima))})
        while lower < (1 - 1e-4) * upper:
            master = joined(
                [models[it] for it in chosen], [optima[it] for it in chosen], decisions
            )
            lower, _, solution = minimize(master, deadline, 5e-5)
            costs = [
                minimize(under(it, decisions, solution[: len(decisions)]), deadline)[1]
                for it in models
            ]
            regrets = np.subtract(costs, optima)
            upper = min(upper, regrets.max())
            chosen += [it for it in np.argsort(-regrets) if it not in chosen][:2]
    except TimeoutError:
        status = "time_limit"
    seconds = limit - (deadline - time.monotonic())
    return {
        "status": status,
        "lower_bound": lower,
        "upper_bound": upper if upper < math.inf else None,
        "seconds": seconds,
    }


if __name__ == "__main__":
    with open(sys.argv[1]) as file:
        print(json.dumps(solve(json.load(file), float(sys.argv[2]))))
