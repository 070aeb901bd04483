#!/usr/bin/env python3
"""What the Python package adds to a small solve. Run it where the wheel and pandas are installed."""

import statistics
import time

import numpy as np
import pandas as pd
import regret_solver as rs


def main() -> None:
    table = pd.DataFrame(
        np.random.default_rng(1).normal(1, 3, (30, 10)), columns=list("abcdefghij")
    )
    problem, uncertainty = rs.Choose(3, "maximize"), rs.Ellipsoid.fit(table)
    added = []
    for _ in range(2000):
        start = time.perf_counter()
        answer = rs.solve(problem, uncertainty)
        added.append(time.perf_counter() - start - answer.seconds)
    print(
        f"{1000 * statistics.median(added):.2f} ms in the median, beyond the solver's own time"
    )


if __name__ == "__main__":
    main()
