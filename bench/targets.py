#!/usr/bin/env python3
"""Solves the large instances of docs/performance.md, one at a time, as table rows."""

import argparse
import json
import os
import random
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

REGRET = os.environ.get(
    "REGRET", str(Path(__file__).parent.parent / "target/release/regret")
)
DEFAULT_SIZES = {"items": 1500, "layers": 16, "mixed": 100, "grid": 28}
SPEC = """name = "targets"
methods = ["native"]
time_limit = 1
seed = {seed}

[[grid]]
problem = "{problem}"
sizes = [{size}]
densities = [0.05, 0.15, 0.25]
deviations = ["small", "medium", "large"]
instances = 1
"""


def regret(*arguments: object) -> None:
    subprocess.run([REGRET, *map(str, arguments)], check=True, capture_output=True)


def paper_classes(folder: Path, problem: str, size: int, seed: int) -> list[Path]:
    spec = folder / "spec.toml"
    spec.write_text(SPEC.format(problem=problem, size=size, seed=seed))
    regret("generate", spec, "--out", folder)
    return sorted(folder.glob("*.json"))


def with_random_signs(path: Path, draws: random.Random) -> Path:
    """Flips the sign of each entry of the factor with probability one half."""
    instance = json.loads(path.read_text())
    uncertainty = instance["uncertainty"]
    rows = uncertainty["factor"]
    uncertainty["factor"] = [
        [draws.choice((-1, 1)) * entry for entry in row] for row in rows
    ]
    path.write_text(json.dumps(instance))
    return path


def two_way_grids(folder: Path, side: int, draws: random.Random) -> Iterator[Path]:
    """Corner to corner, with 200 days that each slow all roads, 16 regions and single roads."""
    nodes = [(row, column) for row in range(side) for column in range(side)]
    edges = [
        (a, b)
        for a in nodes
        for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1))
        if max(b) < side
    ]
    arcs = edges + [(b, a) for a, b in edges]
    names = [f"arc{index}" for index in range(len(arcs))]
    lines = [f"{name},{a[0]}-{a[1]},{b[0]}-{b[1]}" for name, (a, b) in zip(names, arcs)]
    (folder / "arcs.csv").write_text("\n".join(["arc,from,to", *lines]))

    usual = [draws.uniform(5, 15) for _ in arcs]
    regions = [4 * (4 * a[0] // side) + 4 * a[1] // side for a, _ in arcs]
    days = [",".join(names)]
    for _ in range(200):
        everywhere = draws.gauss(1, 0.05)
        regional = [draws.gauss(everywhere, 0.05) for _ in range(16)]
        times = (
            t * draws.gauss(regional[region], 0.07) for t, region in zip(usual, regions)
        )
        days.append(",".join(f"{time:.4f}" for time in times))
    (folder / "days.csv").write_text("\n".join(days))

    for radius in (1, 2, 3):
        path = folder / f"grid-{len(arcs)}-arcs-radius-{radius}.json"
        network = ["--arcs", folder / "arcs.csv", "--source", "0-0"]
        network += ["--target", f"{side - 1}-{side - 1}"]
        uncertainty = ["--observations", folder / "days.csv", "--set", "ellipsoid"]
        regret("import", *network, *uncertainty, "--radius", radius, "--out", path)
        yield path


def instances(suite: str, size: int, seed: int, folder: Path) -> list[Path]:
    draws = random.Random(seed)
    if suite == "grid":
        return list(two_way_grids(folder, size, draws))
    problem = "shortest-path" if suite == "layers" else "unconstrained"
    paths = paper_classes(folder, problem, size, seed)
    return (
        [with_random_signs(path, draws) for path in paths]
        if suite == "mixed"
        else paths
    )


def measure(path: Path, limit: float, threads: int) -> str:
    options = ["--json", "--time-limit", str(limit), "--threads", str(threads)]
    with tempfile.TemporaryFile() as output:
        command = [REGRET, "solve", str(path), *options]
        solver = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        usage = os.wait4(solver.pid, 0)[2]
        output.seek(0)
        answer = json.load(output)
    bounds = f"{answer['lower_bound']:.7g} | {answer['upper_bound']:.7g}"
    cost = f"{answer['seconds']:.2f} s | {usage.ru_maxrss // 1024} MB"
    return f"| {path.stem} | {answer['status']} | {bounds} | {cost} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=DEFAULT_SIZES)
    parser.add_argument(
        "--size", type=int, help="items, layers, or nodes along the grid's side"
    )
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument(
        "--only", default="", help="solve only the names that contain this"
    )
    parser.add_argument("--keep", type=Path, help="write the instances to this folder")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        size = args.size or DEFAULT_SIZES[args.suite]
        for path in instances(args.suite, size, args.seed, folder):
            if args.only in path.stem:
                print(measure(path, args.limit, args.threads), flush=True)


if __name__ == "__main__":
    main()
