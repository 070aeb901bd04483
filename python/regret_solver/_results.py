"""An experiment's results as a DataFrame.

The command reads the database, in a process of its own. A second SQLite in this one would release
the locks of the user's `sqlite3` connections, whose next write could destroy the file.
"""

import json
import os
import subprocess
import sys
from typing import Any

from _regret_command import launcher

from . import _native
from ._labels import some

LISTS = ["solution", "worst_solution", "worst_costs", "solution_values", "worst_values"]
#: The command's exit status for a fault in what it was given.
BAD_INPUT = 2


def results(experiment: str, db: str | os.PathLike[str] | None = None) -> Any:
    """The experiment's rows of the view `results`, with its JSON arrays as lists. Needs pandas.

    `db` is a SQLite file, or a Postgres database as psql takes it. The default is $REGRET_DB, or
    else regret.db.
    """
    import pandas

    location = (os.environ.get("REGRET_DB") or "regret.db") if db is None else os.fspath(db)
    experiments = json.loads(query(location, "SELECT name FROM experiments ORDER BY name", "json"))
    known = [row["name"] for row in experiments]
    if experiment not in known:
        raise ValueError(f"there is no experiment {experiment!r}, but {some(known, 20) or 'none'}")
    name = experiment.replace("'", "''")
    sql = f"SELECT * FROM results WHERE experiment = '{name}' ORDER BY instance, method, repeat"
    rows = json.loads(query(location, sql, "json"))
    headings = rows[0] if rows else query(location, f"{sql} LIMIT 0", "csv").strip().split(",")
    columns = {heading: [row[heading] for row in rows] for heading in headings}
    for heading in LISTS:
        columns[heading] = [text and json.loads(text) for text in columns[heading]]
    return pandas.DataFrame(columns)


def query(location: str, sql: str, form: str) -> str:
    """What `regret sql` prints."""
    if not location:
        # The command would take this for no name at all, and read its default.
        os.stat(location)
    ended = subprocess.run(
        [sys.executable, *launcher(_native.__file__), "sql", "--format", form, sql],
        # Other users can read a command line, but not an environment.
        env={**os.environ, "REGRET_DB": location},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        check=False,
        # What Ctrl-C means is for the interpreter to say. On an exception, `run` kills the command.
        start_new_session=True,
    )
    if ended.returncode == 0:
        return ended.stdout
    cause = ended.stderr.strip().removeprefix("error: ")
    if ended.returncode != BAD_INPUT:
        raise OSError(cause or f"the reader of the database ended with status {ended.returncode}")
    if ":" not in location and cause.startswith(f"{location}: "):
        # The command took it for a file, which may be missing. It repeats no connection string.
        os.stat(location)
    raise ValueError(cause)
