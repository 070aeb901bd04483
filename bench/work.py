#!/usr/bin/env python3
"""Measures how long a unit of counted work takes, on a folder of instance files.

`bench/cities.py --keep` writes one, and `bench/programs.py` leaves one in target/bench/programs.
"""

import argparse
import json
import statistics
import subprocess
from pathlib import Path

from targets import REGRET


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method", default="native")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each")
    args = parser.parse_args()
    options = ["--json", "--method", args.method, "--time-limit", str(args.limit)]
    ratios = []
    for path in sorted(args.folder.glob("*.json")):
        command = [REGRET, "solve", str(path), *options]
        output = subprocess.run(command, check=True, capture_output=True).stdout
        answer = json.loads(output)
        ratios.append(answer["seconds"] / answer["work"])
        print(f"| {path.stem} | {answer['work']:.4f} | {ratios[-1]:.2f} s |")
    least, median, most = min(ratios), statistics.median(ratios), max(ratios)
    print(
        f"A unit takes {least:.2f} to {most:.2f} s, and {median:.2f} s in the median."
    )


if __name__ == "__main__":
    main()
