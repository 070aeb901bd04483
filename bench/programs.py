#!/usr/bin/env python3
"""Runs `native` beside C2-B on CPLEX and SCIP, on 0-1 programs of the kinds that users bring.

Each case is a model and a table of made-up observations, which `regret import` fits a set to.
Flags that are not listed here go to `regret run`.
"""

import argparse
import csv
import math
import subprocess
import tempfile
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

from targets import regret

BENCH = Path(__file__).resolve().parent
#: Where programs.toml looks for them.
INSTANCES = BENCH.parent / "target/bench/programs"
OBSERVATIONS = 120
#: Each is a `--set` and its `--radius`.
SETS = [("ellipsoid", 1), ("ellipsoid", 2), ("axis-ellipsoid", 2)]


@dataclass
class Program:
    sense: str
    #: In LP format.
    constraints: list[str]
    #: Each has a number for each item.
    observations: list[list[float]]


def variable(item: int) -> str:
    return f"x{item}"


def count_of(items: Iterable[int]) -> str:
    return " + ".join(map(variable, items))


def lognormal_history(
    draws: Random, medians: list[float], groups: Sequence[Sequence[Hashable]]
) -> list[list[float]]:
    """Each item deviates by 8 % with all others, 10 % with each of its groups, and 6 to 24 % alone."""
    volatilities = [draws.uniform(0.06, 0.24) for _ in medians]
    distinct = dict.fromkeys(group for own in groups for group in own)

    def observation() -> list[float]:
        level = draws.lognormvariate(0, 0.08)
        shared = {group: draws.lognormvariate(0, 0.1) for group in distinct}
        return [
            median
            * level
            * math.prod(shared[group] for group in own)
            * draws.lognormvariate(0, volatility)
            for median, own, volatility in zip(medians, groups, volatilities)
        ]

    return [observation() for _ in range(OBSERVATIONS)]


def selection(stocks: int, draws: Random) -> Program:
    """Ten stocks, by monthly returns in percent: a market, a style of either sign, ten sectors and noise."""
    factors = [[draws.gauss(0, 1) for _ in range(12)] for _ in range(OBSERVATIONS)]

    def returns(sector: int) -> list[float]:
        drift, noise = draws.gauss(0.8, 0.4), draws.uniform(3, 9)
        exposures = {sector: 3.0, 10: draws.uniform(2, 6), 11: draws.gauss(0, 2)}
        return [
            draws.gauss(drift, noise)
            + sum(size * month[factor] for factor, size in exposures.items())
            for month in factors
        ]

    by_stock = [returns(stock % 10) for stock in range(stocks)]
    by_month = [list(month) for month in zip(*by_stock)]
    return Program("Maximize", [f"{count_of(range(stocks))} = 10"], by_month)


def knapsack(projects: int, draws: Random) -> Program:
    """Projects in six markets that earn about what they cost, and a budget for 40 % of them."""
    prices = draws.choices(range(10, 101), k=projects)
    spent = " + ".join(f"{price} {variable(at)}" for at, price in enumerate(prices))
    profits = [draws.uniform(0.6 * price, 1.6 * price) for price in prices]
    markets = [[project % 6] for project in range(projects)]
    history = lognormal_history(draws, profits, markets)
    return Program("Maximize", [f"{spent} <= {int(0.4 * sum(prices))}"], history)


def assignment(crews: int, draws: Random) -> Program:
    """A job for each crew. The costs of a crew move together, and so do those of a job."""
    pairs = range(crews * crews)
    by_crew = [pairs[crew * crews : (crew + 1) * crews] for crew in range(crews)]
    by_job = [pairs[job::crews] for job in range(crews)]
    groups = [[("crew", pair // crews), ("job", pair % crews)] for pair in pairs]
    history = lognormal_history(draws, [draws.uniform(10, 40) for _ in pairs], groups)
    constraints = [f"{count_of(line)} = 1" for line in by_crew + by_job]
    return Program("Minimize", constraints, history)


def covering(sites: int, draws: Random) -> Program:
    """Depots in nine districts, and as many customers, who each need one of their six nearest."""
    points = [
        complex(draws.uniform(0, 3), draws.uniform(0, 3)) for _ in range(2 * sites)
    ]
    depots, customers = points[:sites], points[sites:]

    def is_served(customer: complex) -> str:
        ranked = sorted((abs(depot - customer), at) for at, depot in enumerate(depots))
        return f"{count_of(at for _, at in ranked[:6])} >= 1"

    districts = [[(int(depot.real), int(depot.imag))] for depot in depots]
    history = lognormal_history(
        draws, [draws.uniform(20, 60) for _ in depots], districts
    )
    return Program("Minimize", list(map(is_served, customers)), history)


PROGRAMS: dict[str, Callable[[Random], Program]] = {
    "selection-50": partial(selection, 50),
    "selection-100": partial(selection, 100),
    "knapsack-50": partial(knapsack, 50),
    "knapsack-100": partial(knapsack, 100),
    "assignment-10x10": partial(assignment, 10),
    "assignment-20x20": partial(assignment, 20),
    "covering-100": partial(covering, 100),
}


def write_instance(program: Program, kind: str, radius: int | None, path: Path) -> None:
    items = range(len(program.observations[0]))
    names = list(map(variable, items))
    lines = [program.sense, count_of(items), "Subject To", *program.constraints]
    with tempfile.TemporaryDirectory() as scratch:
        model, table = Path(scratch, "model.lp"), Path(scratch, "observations.csv")
        model.write_text("\n".join([*lines, "Binary", *names, "End\n"]))
        with table.open("w", newline="") as file:
            rounded = (
                [f"{value:.4f}" for value in row] for row in program.observations
            )
            csv.writer(file).writerows([names, *rounded])
        fit = ["--observations", table, "--set", kind]
        fit += [] if radius is None else ["--radius", radius]
        regret("import", "--model", model, *fit, "--out", path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--only", default="", help="take only the names that contain this"
    )
    parser.add_argument(
        "--write-only",
        action="store_true",
        help="leave the instances in target/bench/programs, and run nothing",
    )
    args, flags = parser.parse_known_args()

    for stale in INSTANCES.glob("*.json"):
        stale.unlink()
    for name, draw in PROGRAMS.items():
        program = draw(Random(f"{name} {args.seed}"))
        for kind, radius in SETS:
            if args.only in (case := f"{name}-{kind}-{radius}"):
                write_instance(program, kind, radius, INSTANCES / f"{case}.json")
    if not any(INSTANCES.glob("*.json")):
        parser.error(f"no case's name contains {args.only!r}")
    if not args.write_only:
        command: list[Path | str] = [BENCH / "run", BENCH / "programs.toml", *flags]
        raise SystemExit(subprocess.run(command, check=False).returncode)


if __name__ == "__main__":
    main()
