"""Models on SCIP."""

import math
import time

import pyscipopt
from model import RELATIVE_GAP, Model, NumericalError, Outcome
from pyscipopt import quicksum


def solve(model: Model, time_limit: float) -> Outcome:
    problem = pyscipopt.Model()
    problem.hideOutput()
    problem.setParam("lp/threads", 1)
    problem.setParam("limits/time", time_limit)
    problem.setParam("limits/gap", RELATIVE_GAP)
    variables = load(problem, model)
    start = time.perf_counter()
    problem.optimize()
    seconds = time.perf_counter() - start

    status = problem.getStatus()
    if status in ("optimal", "gaplimit"):
        values = [problem.getVal(variable) for variable in variables]
        return Outcome(values, problem.getDualbound(), seconds)
    if status == "timelimit":
        return Outcome(None, problem.getDualbound(), seconds)
    raise NumericalError(f"SCIP: {status}")


def load(problem: pyscipopt.Model, model: Model) -> list[pyscipopt.Variable]:
    variables = [
        problem.addVar(
            vtype="B" if variable.is_binary else "C",
            lb=variable.lower if math.isfinite(variable.lower) else None,
            ub=variable.upper if math.isfinite(variable.upper) else None,
            obj=variable.cost,
        )
        for variable in model.variables
    ]
    for row in model.rows:
        left = quicksum(value * variables[index] for index, value in row.terms)
        problem.addCons(left <= row.right if row.sense == "<=" else left == row.right)
    for w, t in model.cones:
        # SCIP's cone handler recognizes this form, given t ≥ 0.
        problem.addCons(
            quicksum(variables[index] ** 2 for index in w) <= variables[t] ** 2
        )
    for z, h in model.parabolas:
        problem.addCons(variables[z] ** 2 <= quicksum(variables[index] for index in h))
    return variables
