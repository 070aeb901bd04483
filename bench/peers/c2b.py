"""The paper's method C2-B on CPLEX or SCIP, answering as `regret solve --json` does.

`master_seconds` and `sub_seconds` are the time inside the solver alone, so that a comparison
charges neither solver for Python's start or for building models.
"""

import argparse
import importlib
import json
import time
from pathlib import Path
from typing import Any

import numpy as np
from instance import Instance, Vector, cost_sign
from model import RELATIVE_GAP, Model, NotRunError, NumericalError, Outcome, Solver

#: How far a solver's own tolerances may leave its bound below the exact value of its optimum.
SOLVER_SLACK = 1e-5


def subproblem(instance: Instance, x: Vector) -> Model:
    """(SUB) with linearization B, as a minimization over y, less the constant ĉᵀx."""
    model = instance.solutions(instance.center)
    gram = instance.factor @ instance.factor.T
    # v = x − y has v_j = sign_j · d_j, where d_j = x_j − sign_j · y_j is 0 or 1.
    sign = 2 * x - 1
    h = []
    for j in range(len(x)):
        # sign_j · a_j(v) = row · d. For Q ≥ 0, these bounds are the paper's M⁺ and M⁻.
        row = sign[j] * sign * gram[j]
        most, least = row.clip(min=0).sum(), row.clip(max=0).sum()
        h.append(model.add_variable())
        # h_j ≤ row · d − least · (1 − d_j)
        row[j] += least
        model.add_row([(h[j], 1), *enumerate(row * sign)], "<=", float(row @ x) - least)
        # h_j ≤ most · d_j
        model.add_row([(h[j], 1), (j, most * sign[j])], "<=", most * x[j])
    model.parabolas.append((model.add_variable(lower=0, cost=-1), h))
    return model


def add_cut(master: Model, z: int, instance: Instance, y: Vector) -> None:
    """z ≥ ĉᵀ(x − y) + ‖Cᵀ(x − y)‖."""
    w = []
    for column in instance.factor.T:
        w.append(master.add_variable())
        master.add_row([*enumerate(column), (w[-1], -1)], "==", column @ y)
    norm = master.add_variable(lower=0)
    master.cones.append((w, norm))
    master.add_row(
        [*enumerate(instance.center), (norm, 1), (z, -1)],
        "<=",
        float(instance.center @ y),
    )


def chosen(solution: Vector) -> list[int]:
    return [int(item) for item in np.flatnonzero(solution)]


class Relaxation:
    """Scenario relaxation with cuts of type 2. `answer` is always the best so far."""

    def __init__(self, instance: Instance, solver: Solver, deadline: float) -> None:
        self.instance, self.solver, self.deadline = instance, solver, deadline
        largest = max(
            np.abs(instance.center).max(), np.abs(instance.factor).max(initial=0)
        )
        self.unit = float(largest) or 1.0
        self.scaled = instance.scaled(self.unit)
        self.answer: dict[str, Any] = {
            "status": "time_limit",
            "regret": None,
            "lower_bound": 0.0,
            "cuts": 0,
            "master_seconds": 0.0,
            "sub_seconds": 0.0,
        }

    def run(self) -> None:
        master = self.scaled.solutions(np.zeros_like(self.scaled.center))
        z = master.add_variable(lower=0, cost=1)
        rivals: list[list[int]] = []
        midpoint = self.solve(
            self.scaled.solutions(self.scaled.center), "master_seconds"
        )
        x = self.solution(midpoint)
        while True:
            y = self.evaluate(x)
            self.answer["cuts"] = len(rivals)  # The midpoint's cut is not counted.
            if chosen(y) in rivals:
                # The master knew x's worst case already, so its optimum is the regret of x.
                if not self.is_proven(SOLVER_SLACK):
                    raise NumericalError("a cut came up twice before the bounds met")
                return
            if self.is_proven(RELATIVE_GAP):
                return
            rivals.append(chosen(y))
            add_cut(master, z, self.scaled, y)
            outcome = self.solve(master, "master_seconds")
            self.answer["lower_bound"] = max(
                self.answer["lower_bound"], self.unit * outcome.bound
            )
            if self.is_proven(RELATIVE_GAP):
                return
            x = self.solution(outcome)

    def evaluate(self, x: Vector) -> Vector:
        """Finds x's worst rival, and keeps x if it is the best so far."""
        y = self.solution(self.solve(subproblem(self.scaled, x), "sub_seconds"))
        costs = self.instance.worst_costs(x, y)
        regret = float(costs @ (x - y))
        if self.answer["regret"] is None or regret < self.answer["regret"]:
            self.answer["regret"] = regret
            self.answer["solution"] = chosen(x)
            stated = cost_sign(self.instance.problem) * costs
            self.answer["worst_case"] = {
                "solution": chosen(y),
                "costs": stated.tolist(),
            }
        return y

    def is_proven(self, gap: float) -> bool:
        regret, lower_bound = self.answer["regret"], self.answer["lower_bound"]
        if lower_bound > regret + SOLVER_SLACK * max(regret, self.unit):
            self.answer["lower_bound"] = 0.0
            raise NumericalError(f"the bounds {lower_bound} and {regret} cross")
        if lower_bound < regret * (1 - gap):
            return False
        self.answer.update(status="optimal", lower_bound=regret)
        return True

    def solve(self, model: Model, clock: str) -> Outcome:
        seconds_left = self.deadline - time.monotonic()
        if seconds_left <= 0:
            raise TimeoutError
        outcome = self.solver(model, seconds_left)
        self.answer[clock] += outcome.seconds
        return outcome

    def solution(self, outcome: Outcome) -> Vector:
        if outcome.values is None:
            raise TimeoutError
        return np.rint(np.array(outcome.values[: len(self.instance.center)]))


def answer(path: Path, solver: Solver, time_limit: float) -> dict[str, Any]:
    start = time.monotonic()
    try:
        relaxation = Relaxation(Instance.read(path), solver, start + time_limit)
        relaxation.run()
    except NotRunError as error:
        return {"status": "error", "message": f"not run: {error}"}
    except NumericalError as error:
        relaxation.answer.update(status="numerical", message=str(error))
    except TimeoutError:
        pass  # The answer's status says so already.
    return {**relaxation.answer, "seconds": time.monotonic() - start}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=["cplex", "scip"])
    parser.add_argument("instance", type=Path)
    parser.add_argument("time_limit", type=float, help="seconds")
    args = parser.parse_args()
    # Only the chosen solver need be installed.
    solver = importlib.import_module(f"on_{args.solver}").solve
    print(json.dumps(answer(args.instance, solver, args.time_limit)))


if __name__ == "__main__":
    main()
