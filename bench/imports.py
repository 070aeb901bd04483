#!/usr/bin/env python3
"""Imports ten million numbers in each layout and of several shapes."""

import argparse
import datetime
import gzip
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

from targets import REGRET

from report import measure

NUMBERS = 10_000_000


def lines(layout: str, items: int, draws: Random) -> Iterator[str]:
    """As pandas writes them, with timestamps and all 17 digits."""
    names = [f"item{item}" for item in range(items)]
    start, minute = datetime.datetime(2020, 1, 1), datetime.timedelta(minutes=1)
    times = [str(start + step * minute) for step in range(NUMBERS // items)]
    if layout == "long":
        yield "time,item,cost\n"
        for name in names:
            yield "".join(f"{time},{name},{draws.uniform(5, 15)}\n" for time in times)
        return
    headings, labels = (names, times) if layout == "wide" else (times, names)
    yield f",{','.join(headings)}\n"
    for label in labels:
        yield f"{label},{','.join(str(draws.uniform(5, 15)) for _ in headings)}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--items", type=int, nargs="+", default=[10, 1000, 3000, 100_000]
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        table, packed = Path(folder, "table.csv"), Path(folder, "table.csv.gz")

        def time_import(path: Path, layout: str, kind: str) -> str:
            flags = ["--layout", layout, "--set", kind, "--out", f"{folder}/out.json"]
            return measure([REGRET, "import", "--observations", path, *flags])

        for items in args.items:
            for layout in ["wide", "transposed", "long"]:
                with table.open("w") as file:
                    file.writelines(lines(layout, items, Random(args.seed)))
                cells = [
                    time_import(table, layout, it) for it in ["ellipsoid", "finite"]
                ]
                print(f"| {items} items | {layout} | {' | '.join(cells)} |", flush=True)
        with table.open("rb") as plain, gzip.open(packed, "wb", 1) as archive:
            archive.writelines(plain)
        print(f"the last, as .gz: {time_import(packed, 'long', 'finite')}")


if __name__ == "__main__":
    main()
