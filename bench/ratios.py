"""Prints how many times longer each method of bench/peers.toml takes than another.

A peer is charged only its time inside CPLEX or SCIP, and our methods all of theirs. An unsolved run
counts with the time that it had used: the ratios of `first_unsolved` are too low, and those of
`second_unsolved` too high. An instance on which either was not run is left out.
"""

import math
import sqlite3
import sys
from contextlib import closing

OUTCOME = "CASE WHEN message LIKE 'not run%' THEN 'not run' ELSE status END"
CHARGED_SECONDS = """
CASE WHEN method LIKE 'c2-b-%' AND master_seconds + sub_seconds > 0
     THEN master_seconds + sub_seconds ELSE seconds END
"""

OUTCOMES = f"""
SELECT method, {OUTCOME} AS outcome, count(*) AS instances
FROM results GROUP BY 1, 2 ORDER BY 1, 2
"""

RATIOS = f"""
WITH times AS (
    SELECT instance, method,
           CASE WHEN status = 'optimal' THEN 0 ELSE 1 END AS unsolved,
           {CHARGED_SECONDS} AS seconds
    FROM results
    WHERE status <> 'error'
), pairs (first, second) AS (
    VALUES ('c2-b-cplex', 'native'), ('c2-b-scip', 'native'), ('c2-b', 'native'),
           ('c2-b', 'c2-b-cplex'), ('c2-b', 'c2-b-scip')
)
SELECT first, second,
       count(*) AS instances,
       sum(a.unsolved) AS first_unsolved,
       sum(b.unsolved) AS second_unsolved,
       round(exp(avg(ln(a.seconds / b.seconds))), 2) AS geometric_mean,
       round(min(a.seconds / b.seconds), 2) AS least,
       round(max(a.seconds / b.seconds), 2) AS greatest
FROM pairs
JOIN times a ON a.method = first
JOIN times b ON b.method = second AND b.instance = a.instance
GROUP BY first, second
ORDER BY second DESC, first
"""


def print_table(cursor: sqlite3.Cursor) -> None:
    rows = [[column[0] for column in cursor.description]]
    rows += [[str(value) for value in row] for row in cursor]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    print()


def main() -> None:
    with closing(sqlite3.connect(sys.argv[1])) as database:
        # Not every build of SQLite has these.
        database.create_function("ln", 1, math.log)
        database.create_function("exp", 1, math.exp)
        print_table(database.execute(OUTCOMES))
        print_table(database.execute(RATIOS))


if __name__ == "__main__":
    main()
