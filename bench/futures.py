#!/usr/bin/env python3
"""Solves scenario models with `native`, `extensive` and a loop by hand, as table rows.

The loop is in futures_by_hand.py, and needs `pip install highspy scipy`.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

from futures_cases import CASES
from targets import REGRET, regret


def instances(folder: Path, args: argparse.Namespace) -> Iterator[Path]:
    for name, (build, count) in CASES.items():
        if re.search(args.only, name):
            paths = [folder / f"future{index}.lp" for index in range(count)]
            for index, path in enumerate(paths):
                seeds = f"{args.seed} {name}", f"{args.seed} {name} {index}"
                path.write_text(build(*map(Random, seeds)).text())
            out = folder / f"{name}.json"
            regret(
                "import", "--scenario-models", *paths, "--decide", "now_*", "--out", out
            )
            yield out
    for core in sorted(args.smps.glob("*.cor")) if args.smps else []:
        if re.search(args.only, core.stem):
            regret("import", "--smps", core, "--out", folder / f"{core.stem}.json")
            yield folder / f"{core.stem}.json"


def solve(path: Path, limit: float, *flags: str) -> dict[str, Any]:
    """The answer, with the peak of memory in MB."""
    command = [REGRET, "solve", str(path), "--json", "--time-limit", str(limit), *flags]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        assert process.stdout is not None
        answer = json.load(process.stdout)
        return {**answer, "peak": os.wait4(process.pid, 0)[2].ru_maxrss / 1000}


def by_hand(path: Path, limit: float) -> dict[str, Any]:
    """In a process of its own, since each later child would inherit our peak of memory."""
    script = Path(__file__).with_name("futures_by_hand.py")
    command = [sys.executable, str(script), str(path), str(limit)]
    return dict(json.loads(subprocess.check_output(command).splitlines()[-1]))


def cell(answer: dict[str, Any]) -> str:
    if answer["status"] == "optimal":
        return f"{answer['seconds']:.2f} s"
    upper = answer["upper_bound"]
    return (
        "no bound"
        if upper is None
        else f"gap {100 * (1 - answer['lower_bound'] / upper):.0f} %"
    )


def case_parser(description: str | None, limit: float) -> argparse.ArgumentParser:
    """With the flags that `instances` and `solve` need."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--limit", type=float, default=limit, help="seconds for each solve"
    )
    parser.add_argument("--only", default="", help="a pattern for the cases' names")
    parser.add_argument("--smps", type=Path, help="a folder of SMPS files to add")
    return parser


def main() -> None:
    parser = case_parser(__doc__, limit=60)
    parser.add_argument("--alone", action="store_true", help="run only `native`")
    args = parser.parse_args()
    print("| case | `native` | on two threads | peak | by hand | `extensive` |")
    print("| --- " * 6 + "|")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for path in instances(Path(folder), args):
            native, paired = (solve(path, args.limit, "--threads", it) for it in "12")
            answers = [native, paired]
            if not args.alone:
                answers += [by_hand(path, args.limit)]
                answers += [solve(path, args.limit, "--method", "extensive")]
                if native["status"] == "optimal" and answers[2]["seconds"] > 1:
                    ratios.append(answers[2]["seconds"] / native["seconds"])
            least = min(
                it["upper_bound"] for it in answers if it["upper_bound"] is not None
            )
            if max(it["lower_bound"] for it in answers) > least * (1 + 2e-4) + 1e-6:
                raise SystemExit(f"the bounds on {path.stem} cross")
            cells = [
                *map(cell, answers[:2]),
                f"{native['peak']:.0f} MB",
                *map(cell, answers[2:]),
            ]
            print(f"| `{path.stem}` | {' | '.join(cells)} |", flush=True)
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(
            f"\nWhere the loop takes over a second, `native` is {mean:.1f} times as fast in the"
        )
        print(
            f"geometric mean, and at least {min(ratios):.1f} times. A limit counts as its time."
        )


if __name__ == "__main__":
    main()
