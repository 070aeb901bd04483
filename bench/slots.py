#!/usr/bin/env python3
"""Times `solve --coordinator` on one slot and on two, beside a local solve, as table rows."""

import statistics
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from futures import case_parser, instances, solve
from targets import REGRET


def on_cluster(path: Path, limit: float, slots: int) -> dict[str, Any]:
    """With a new database and cache, so that nothing is reused."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:

        def start(*words: str) -> str:
            """Waits for the first line of its log."""
            process = subprocess.Popen(
                [REGRET, *words],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
            )
            stack.enter_context(process)
            stack.callback(process.terminate)
            assert process.stderr is not None
            return process.stderr.readline()

        url = start("coordinator", f"--db={folder}/db", "--listen=127.0.0.1:0").split()[
            -1
        ]
        start(
            "worker",
            f"--coordinator={url}",
            f"--slots={slots}",
            f"--cache-dir={folder}/cache",
        )
        return solve(path, limit, "--coordinator", url)


def main() -> None:
    parser = case_parser(__doc__, limit=300)
    parser.add_argument(
        "--runs", type=int, default=3, help="of which the median counts"
    )
    args = parser.parse_args()
    print("| case | local | one slot | two slots | speed-up | the client's master |")
    print("| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for path in instances(Path(folder), args):
            local = solve(path, args.limit)
            runs = [
                [on_cluster(path, args.limit, slots) for slots in (1, 2)]
                for _ in range(args.runs)
            ]
            for answer in (answer for pair in runs for answer in pair):
                if abs(answer["regret"] - local["regret"]) > 2e-4 * local["regret"]:
                    raise SystemExit(f"the regrets of {path.stem} differ")
            one, two = (
                statistics.median(pair[at]["seconds"] for pair in runs) for at in (0, 1)
            )
            master = statistics.median(pair[1]["master_seconds"] for pair in runs)
            times = " | ".join(
                f"{seconds:.2f} s" for seconds in (local["seconds"], one, two)
            )
            print(
                f"| `{path.stem}` | {times} | {one / two:.2f} | {master:.2f} s |",
                flush=True,
            )


if __name__ == "__main__":
    main()
