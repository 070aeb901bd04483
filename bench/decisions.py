#!/usr/bin/env python3
"""Times rules, a ranking of five and the page against a plain solve, on a folder of instance files.

The rules come from the plain answer, so that each of them binds. Times are those of the whole command.
"""

import argparse
import json
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from targets import REGRET

Json = dict[str, Any]


def rules_against(answer: Json, items: int) -> dict[str, list[Json]]:
    own, rival = set(answer["solution"]), set(answer["worst_case"]["solution"])
    dropped, taken = sorted(own - rival), sorted(rival - own)
    # The rival keeps them all, so that they can be met.
    banned = {dropped[len(dropped) * at // 3] for at in (1, 2) if dropped}
    named = [{"terms": [[item, 1]], "upper": 0} for item in banned]
    named += [
        {"terms": [[item, 1]], "lower": 1} for item in taken[len(taken) // 2 :][:1]
    ]
    group = {"terms": [[item, 1] for item in dropped], "upper": len(dropped) // 2}
    if not dropped:
        group = {"terms": [[item, 1] for item in taken], "lower": len(taken) // 2}
    changes = [[item, -1 if item in rival else 1] for item in range(items)]
    cap = {"terms": changes, "upper": min(6, len(own ^ rival) // 2) - len(rival)}
    draws = random.Random(items)
    tolls = [round(draws.uniform(1, 2) + (item in own), 2) for item in range(items)]
    ours, theirs = (sum(tolls[item] for item in it) for it in (own, rival))
    side = {"upper" if ours > theirs else "lower": round((3 * ours + theirs) / 4, 2)}
    budget = {"terms": list(enumerate(tolls)), **side}
    return {"items": named, "group": [group], "cap": [cap], "budget": [budget]}


def timed(path: Path, limit: float, *flags: str) -> tuple[float, Json]:
    command = [REGRET, "solve", str(path), "--json", "--time-limit", str(limit), *flags]
    start = time.monotonic()
    output = subprocess.run(command, check=True, capture_output=True).stdout
    return time.monotonic() - start, json.loads(output)


def variants(path: Path, answer: Json, limit: float) -> dict[str, tuple[float, bool]]:
    """The time of each, and whether all of it is proven."""
    instance, runs = json.loads(path.read_text()), {}
    with tempfile.TemporaryDirectory() as folder:
        ruled = Path(folder, "ruled.json")
        for kind, rules in rules_against(answer, len(instance["item_names"])).items():
            ruled.write_text(json.dumps({**instance, "rules": rules}))
            runs[kind] = timed(ruled, limit)
        runs["five"] = timed(path, limit, "--best", "5")
        runs["page"] = timed(path, limit, "--out", folder)
        page = Path(folder, "index.html").read_text()
    proven = {kind: it["status"] == "optimal" for kind, (_, it) in runs.items()}
    proven["page"] &= "not proven" not in page and "Not found" not in page
    return {kind: (seconds, proven[kind]) for kind, (seconds, _) in runs.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="*", help="a pattern for the files' names")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each")
    args = parser.parse_args()
    results: dict[str, list[tuple[float, float, bool]]] = {}
    for path in sorted(args.folder.glob(f"{args.only}.json")):
        plain, answer = timed(path, args.limit)
        cells = [f"{path.stem:32} {plain:5.2f} {answer['status']}"]
        if answer["status"] == "optimal":
            for kind, (seconds, proven) in variants(path, answer, args.limit).items():
                results.setdefault(kind, []).append((plain, seconds, proven))
                cells.append(f"{kind} {seconds:5.2f}{' ' if proven else '*'}")
        print(*cells, flush=True)
    print("\n| | proven | over the plain solve: geometric mean | in total | most |")
    for kind, runs in results.items():
        ratios = [seconds / plain for plain, seconds, _ in runs]
        total = sum(run[1] for run in runs) / sum(run[0] for run in runs)
        print(
            f"| {kind} | {sum(run[2] for run in runs)} of {len(runs)} "
            f"| {statistics.geometric_mean(ratios):.1f} | {total:.1f} | {max(ratios):.1f} |"
        )
    late = sum(seconds > 3 * plain + 1 for plain, seconds, _ in results["page"])
    print(f"Pages that took more than three solves and a second: {late}")


if __name__ == "__main__":
    main()
