#!/usr/bin/env python3
"""Runs `native` beside the textbook models on HiGHS, for intervals and scenarios on 0-1 programs.

The programs are those of programs.py. The models need `pip install highspy`: a row for each
scenario, or dual substitution, which is a proof only where the rows are totally unimodular.
"""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from typing import Any

import highspy
from programs import PROGRAMS, write_instance
from targets import REGRET

#: How many observations make each set.
OBSERVATIONS = {"interval": 5, "finite": 30}
UNIMODULAR = ("selection", "assignment")
GAP = 1e-6


@dataclass
class Result:
    lower_bound: float
    regret: float
    seconds: float

    @property
    def is_proven(self) -> bool:
        return self.lower_bound >= self.regret * (1 - GAP)

    def __str__(self) -> str:
        bounds = "" if self.is_proven else f"{self.lower_bound:.2f} to "
        return f"{bounds}{self.regret:.2f} | {self.seconds:.4f}"


class Model:
    """The rows of a program over binary variables, with an objective to come."""

    def __init__(self, problem: dict[str, Any]) -> None:
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("threads", 1)
        self.highs.setOptionValue("mip_rel_gap", GAP / 10)
        self.x = [self.highs.addBinary() for _ in range(problem["items"])]
        for row in problem["rows"]:
            items, weights = zip(*row["terms"])
            sides = row.get("lower", -math.inf), row.get("upper", math.inf)
            self.highs.addRow(*sides, len(items), items, weights)

    def cost(self, costs: Sequence[float]) -> Any:
        return self.highs.qsum(cost * x for cost, x in zip(costs, self.x))

    def minimum(self, objective: Any, limit: float = math.inf) -> float:
        self.highs.setOptionValue("time_limit", limit)
        self.highs.minimize(objective)
        return float(self.highs.getInfo().objective_function_value)

    def bound(self) -> float:
        return max(0.0, float(self.highs.getInfo().mip_dual_bound))


def by_scenario_rows(
    problem: dict[str, Any], scenarios: list[list[float]], limit: float
) -> tuple[float, float]:
    model = Model(problem)
    optima = [model.minimum(model.cost(costs)) for costs in scenarios]
    worst = model.highs.addVariable()
    for costs, optimum in zip(scenarios, optima):
        model.highs.addConstr(model.cost(costs) - worst <= optimum)
    regret = model.minimum(worst, limit)
    return model.bound(), regret


def by_dual_substitution(
    problem: dict[str, Any], ends: list[list[float]], limit: float
) -> tuple[float, float]:
    lower, upper = list(map(min, *ends)), list(map(max, *ends))
    model = Model(problem)
    # Each item starts with the price of its own upper bound.
    caps = [model.highs.addVariable() for _ in model.x]
    objective = model.cost(upper) + model.highs.qsum(caps)
    prices = [-1.0 * cap for cap in caps]
    for row in problem["rows"]:
        for side, sign in (("lower", 1), ("upper", -1)):
            if side in row:
                dual = model.highs.addVariable()
                objective -= sign * row[side] * dual
                for item, weight in row["terms"]:
                    prices[item] += sign * weight * dual
    for price, x, least, most in zip(prices, model.x, lower, upper):
        model.highs.addConstr(price - (most - least) * x <= least)
    model.minimum(objective, limit)

    is_chosen = [model.highs.val(x) > 0.5 for x in model.x]
    worst = [pair[chosen] for pair, chosen in zip(zip(lower, upper), is_chosen)]
    own = sum(cost for cost, chosen in zip(worst, is_chosen) if chosen)
    rival = Model(problem)
    return model.bound(), own - rival.minimum(rival.cost(worst))


def textbook(path: Path, limit: float) -> Result:
    instance = json.loads(path.read_text())
    problem, uncertainty = instance["problem"], instance["uncertainty"]
    is_finite = uncertainty["kind"] == "finite"
    table = uncertainty.get("scenarios") or [uncertainty["lower"], uncertainty["upper"]]
    sign = -1 if problem["sense"] == "maximize" else 1
    costs = [[sign * number for number in row] for row in table]
    solve = by_scenario_rows if is_finite else by_dual_substitution
    started = time.perf_counter()
    bound, regret = solve(problem, costs, limit)
    is_bound = is_finite or path.name.startswith(UNIMODULAR)
    return Result(bound if is_bound else 0.0, regret, time.perf_counter() - started)


def native(path: Path, limit: float) -> Result:
    command = [REGRET, "solve", str(path), "--json", "--time-limit", str(limit)]
    answer = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    regret = math.inf if answer["regret"] is None else answer["regret"]
    return Result(answer["lower_bound"], regret, answer["seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=10, help="seconds for a solve")
    parser.add_argument(
        "--only", default="", help="take only the names that contain this"
    )
    args = parser.parse_args()
    cases = [(name, kind) for name in PROGRAMS for kind in OBSERVATIONS]
    cases = [case for case in cases if args.only in "-".join(case)]
    if not cases:
        parser.error(f"no case's name contains {args.only!r}")

    print("| case | `native`: regret | seconds | textbook: regret | seconds |")
    print("| --- | --- | --- | --- | --- |")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, kind in cases:
            program = PROGRAMS[name](Random(f"{name} {args.seed}"))
            history = program.observations[: OBSERVATIONS[kind]]
            path = Path(scratch, f"{name}-{kind}.json")
            write_instance(replace(program, observations=history), kind, None, path)
            ours, theirs = native(path, args.limit), textbook(path, args.limit)
            print(f"| {path.stem} | {ours} | {theirs} |", flush=True)
            floor = max(ours.lower_bound, theirs.lower_bound)
            if floor > min(ours.regret, theirs.regret) * (1 + 10 * GAP):
                raise SystemExit(f"{path.stem}: the bounds contradict each other")
            if ours.is_proven and theirs.is_proven:
                ratios.append(theirs.seconds / ours.seconds)
    if ratios:
        mean, least = statistics.geometric_mean(ratios), min(ratios)
        print(f"\nBoth prove {len(ratios)}. There `native` is {mean:.0f} times as fast")
        print(f"in the geometric mean, and at least {least:.1f} times.")


if __name__ == "__main__":
    main()
