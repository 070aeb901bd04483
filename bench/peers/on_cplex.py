"""Models on CPLEX."""

import math
import time

import cplex
from model import (
    INTEGRALITY_TOLERANCE,
    RELATIVE_GAP,
    Model,
    NotRunError,
    NumericalError,
    Outcome,
)

COMMUNITY_SIZE_LIMIT_ERROR = 1016


def solve(model: Model, time_limit: float) -> Outcome:
    with cplex.Cplex() as problem:
        problem.set_log_stream(None)
        problem.set_results_stream(None)
        problem.set_warning_stream(None)
        problem.set_error_stream(None)
        problem.parameters.threads.set(1)
        problem.parameters.timelimit.set(time_limit)
        problem.parameters.mip.tolerances.mipgap.set(RELATIVE_GAP)
        problem.parameters.mip.tolerances.integrality.set(INTEGRALITY_TOLERANCE)
        load(problem, model)
        start = time.perf_counter()
        try:
            problem.solve()
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] == COMMUNITY_SIZE_LIMIT_ERROR:
                raise NotRunError(
                    "over the size limit of CPLEX's community edition"
                ) from error
            raise NumericalError(str(error)) from error
        seconds = time.perf_counter() - start

        solution, status = problem.solution, problem.solution.status
        if solution.get_status() in (status.MIP_optimal, status.optimal_tolerance):
            return Outcome(
                solution.get_values(), solution.MIP.get_best_objective(), seconds
            )
        if solution.get_status() == status.MIP_time_limit_feasible:
            return Outcome(None, solution.MIP.get_best_objective(), seconds)
        if solution.get_status() == status.MIP_time_limit_infeasible:
            return Outcome(None, -math.inf, seconds)
        raise NumericalError(f"CPLEX: {solution.get_status_string()}")


def load(problem: cplex.Cplex, model: Model) -> None:
    problem.variables.add(
        obj=[variable.cost for variable in model.variables],
        lb=[max(variable.lower, -cplex.infinity) for variable in model.variables],
        ub=[min(variable.upper, cplex.infinity) for variable in model.variables],
        types=["B" if variable.is_binary else "C" for variable in model.variables],
    )
    problem.linear_constraints.add(
        lin_expr=[
            ([index for index, _ in row.terms], [value for _, value in row.terms])
            for row in model.rows
        ],
        senses=["L" if row.sense == "<=" else "E" for row in model.rows],
        rhs=[row.right for row in model.rows],
    )
    for w, t in model.cones:
        problem.quadratic_constraints.add(
            quad_expr=([*w, t], [*w, t], [1.0] * len(w) + [-1.0]), sense="L"
        )
    for z, h in model.parabolas:
        problem.quadratic_constraints.add(
            lin_expr=(h, [-1.0] * len(h)), quad_expr=([z], [z], [1.0]), sense="L"
        )
