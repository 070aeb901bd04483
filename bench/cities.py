#!/usr/bin/env python3
"""Imports and solves trips on made-up street networks under all four sets, as table rows."""

import argparse
import csv
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

from targets import measure, regret

Node = tuple[int, int]
Arc = tuple[Node, Node]

#: The flags of each set.
SETS = {
    "ellipsoid-1": ["--set", "ellipsoid", "--radius", "1"],
    "ellipsoid-2": ["--set", "ellipsoid", "--radius", "2"],
    "axis-2": ["--set", "axis-ellipsoid", "--radius", "2"],
    "interval": ["--set", "interval"],
    "finite": ["--set", "finite"],
}


@dataclass
class City:
    arcs: list[Arc]
    trip: Arc
    #: Gives a travel time for each arc.
    observe: Callable[[], list[str]]
    observations: int


def two_way_grid(width: int, height: int) -> list[Arc]:
    east = [((x - 1, y), (x, y)) for x in range(1, width) for y in range(height)]
    north = [((x, y - 1), (x, y)) for x in range(width) for y in range(1, height)]
    return [arc for a, b in east + north for arc in ((a, b), (b, a))]


def line_of(arc: Arc) -> int:
    """The number of the street that an arc is part of."""
    (x, y), (next_x, _) = arc
    return x if x == next_x else y


def skewed_times(draws: Random, arcs: list[Arc]) -> Callable[[], list[str]]:
    """Times vary by about 30 %: all together, by district and alone. Every fifth street is fast."""
    medians = [draws.uniform(*((5, 15) if line_of(a) % 5 else (3, 9))) for a in arcs]
    volatilities = [draws.uniform(0.09, 0.36) for _ in arcs]
    districts = [(x // 5, y // 5) for (x, y), _ in arcs]

    def observe() -> list[str]:
        everywhere = draws.gauss(0, 0.12)
        levels = {at: draws.gauss(everywhere, 0.15) for at in dict.fromkeys(districts)}
        return [
            f"{median * math.exp(draws.gauss(levels[district], volatility)):.4f}"
            for median, volatility, district in zip(medians, volatilities, districts)
        ]

    return observe


def across(side: int, draws: Random) -> City:
    arcs = two_way_grid(side, side)
    return City(arcs, ((0, 0), (side - 1, side - 1)), skewed_times(draws, arcs), 120)


def large_map(draws: Random) -> City:
    arcs = two_way_grid(159, 159)
    return City(arcs, ((70, 70), (90, 90)), skewed_times(draws, arcs), 100)


def island(length: int, draws: Random) -> City:
    """Mostly one-way streets, timed in whole seconds. One in ten never varies, and one in ten jams."""

    def is_open(arc: Arc) -> bool:
        line = line_of(arc)
        return line % 5 == 0 or (arc[0] < arc[1]) == (line % 2 == 0)

    arcs = list(filter(is_open, two_way_grid(21, 191)))
    is_avenue = [a[0] == b[0] for a, b in arcs]
    usual = [draws.randint(*((8, 16) if fast else (25, 60))) for fast in is_avenue]
    kinds = draws.choices(["certain", "common", "jams"], [1, 8, 1], k=len(arcs))
    districts = [(x // 7, y // 20) for (x, y), _ in arcs]

    def observe() -> list[str]:
        hour = draws.gauss(0, 0.25)
        levels = {at: draws.gauss(hour, 0.1) for at in dict.fromkeys(districts)}

        def seconds(usual: int, kind: str, district: Node) -> int:
            if kind == "certain":
                return usual
            own = 0.8 if kind == "jams" else 0.2
            return max(1, round(usual * draws.lognormvariate(levels[district], own)))

        return list(map(str, map(seconds, usual, kinds, districts)))

    return City(arcs, ((7, 30), (14, 23 + length)), observe, 72)


def identical(draws: Random) -> City:
    """Arcs that take 10. Each is off by 8 on two days of its own, and all by 1 on two more."""
    arcs = two_way_grid(12, 12)
    days = [(arc, way) for arc in [None, *arcs] for way in (-1, 1)]
    draws.shuffle(days)

    def observe() -> list[str]:
        odd, way = days.pop()
        return [str(10 + way * (8 * (arc == odd) + (odd is None))) for arc in arcs]

    return City(arcs, ((0, 0), (11, 11)), observe, len(days))


def wide(draws: Random) -> City:
    """Deviations are about as large as the means, so the ellipsoids hold negative cycles."""
    arcs = two_way_grid(7, 5)

    def observe() -> list[str]:
        return [f"{10 * draws.lognormvariate(0, 0.9):.2f}" for _ in arcs]

    return City(arcs, ((0, 0), (6, 4)), observe, 60)


CITIES: dict[str, Callable[[Random], City]] = {
    "across-840": partial(across, 15),
    "across-3480": partial(across, 30),
    "across-14160": partial(across, 60),
    "island-35": partial(island, 35),
    "island-70": partial(island, 70),
    "island-140": partial(island, 140),
    "identical": identical,
    "wide": wide,
    "map-100488": large_map,
}


def as_streets(city: City) -> City:
    """One row for both directions, with the first one's times."""
    first: dict[frozenset[Node], int] = {}
    for index, arc in enumerate(city.arcs):
        first.setdefault(frozenset(arc), index)

    def observe() -> list[str]:
        times = city.observe()
        return [times[index] for index in first.values()]

    streets = [city.arcs[index] for index in first.values()]
    return City(streets, city.trip, observe, city.observations)


def write_tables(city: City, folder: Path) -> list[object]:
    """Returns the flags that import them."""
    names = [f"arc{index}" for index in range(len(city.arcs))]

    def label(node: Node) -> str:
        return f"{node[0]}-{node[1]}"

    with (folder / "arcs.csv").open("w", newline="") as file:
        rows = ((name, *map(label, arc)) for name, arc in zip(names, city.arcs))
        csv.writer(file).writerows([("arc", "from", "to"), *rows])
    with (folder / "times.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(names)
        table.writerows(city.observe() for _ in range(city.observations))
    source, target = map(label, city.trip)
    tables = ["--arcs", folder / "arcs.csv", "--observations", folder / "times.csv"]
    return [*tables, "--source", source, "--target", target]


def instances(
    seed: int, only: str, is_two_way: bool, folder: Path
) -> Iterator[tuple[Path, float]]:
    """Each with the seconds that its import took."""
    for name, draw in CITIES.items():
        kinds = [kind for kind in SETS if only in f"{name}-{kind}"]
        if not kinds:
            continue
        city = draw(Random(f"{name} {seed}"))
        tables = write_tables(as_streets(city) if is_two_way else city, folder)
        tables += ["--two-way"] * is_two_way
        for kind in kinds:
            path, started = folder / f"{name}-{kind}.json", time.perf_counter()
            regret("import", *tables, *SETS[kind], "--out", path)
            yield path, time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=10, help="seconds for a solve")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument(
        "--only", default="", help="take only the names that contain this"
    )
    parser.add_argument("--two-way", action="store_true", help="import as streets")
    parser.add_argument("--keep", type=Path, help="write the instances to this folder")
    args = parser.parse_args()
    if not any(args.only in f"{name}-{kind}" for name in CITIES for kind in SETS):
        parser.error(f"no case's name contains {args.only!r}")

    print("| case | status | lower bound | upper bound | solve | memory | import |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for path, seconds in instances(args.seed, args.only, args.two_way, folder):
            row = measure(path, args.limit, args.threads)
            print(f"{row} {seconds:.2f} s |", flush=True)


if __name__ == "__main__":
    main()
