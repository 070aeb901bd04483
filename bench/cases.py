"""Prints a Markdown table of how each method ended on each instance of a database.

A cell has the time of a proof, charged as in ratios.py, or else the gap that was left.
"""

import sqlite3
import sys
from contextlib import closing

from ratios import CHARGED_SECONDS, OUTCOME

RESULTS = f"""
SELECT instance, method, {OUTCOME}, {CHARGED_SECONDS}, lower_bound, upper_bound
FROM results ORDER BY instance, method <> 'native', method
"""


def cell(outcome: str, seconds: float, lower: float, upper: float | None) -> str:
    if outcome == "optimal":
        return f"{seconds:.3f} s" if seconds < 0.1 else f"{seconds:.2f} s"
    if outcome in ("not run", "error", "infeasible"):
        return outcome
    if upper is None:
        shown = "no bound"
    else:
        shown = f"gap {100 * (1 - lower / upper) if upper > 0 else 0:.1f} %"
    return shown if outcome == "time_limit" else f"{shown} ({outcome})"


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|")


def main() -> None:
    cases: dict[str, dict[str, str]] = {}
    proofs: dict[str, int] = {}
    with closing(sqlite3.connect(sys.argv[1])) as database:
        for case, method, outcome, *numbers in database.execute(RESULTS):
            cases.setdefault(case, {})[method] = cell(outcome, *numbers)
            proofs[method] = proofs.get(method, 0) + (outcome == "optimal")
    print_row("case", *(f"`{method}`" for method in proofs))
    print_row("---", *("---" for _ in proofs))
    for case, cells in cases.items():
        print_row(case, *(cells.get(method, "not run") for method in proofs))
    print_row(f"proven, of {len(cases)}", *map(str, proofs.values()))
    print()


if __name__ == "__main__":
    main()
