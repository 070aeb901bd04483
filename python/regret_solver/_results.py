"""An experiment's results as a DataFrame."""

import json
import os
from typing import Any

from . import _native
from ._labels import some

LISTS = ["solution", "worst_solution", "worst_costs"]


def results(experiment: str, db: str | os.PathLike[str] | None = None) -> Any:
    """The experiment's rows of the view `results`, with its JSON arrays as lists. Needs pandas.

    `db` is a SQLite file or a postgres:// URL. The default is $REGRET_DB, or else regret.db.
    """
    import pandas

    location = (os.environ.get("REGRET_DB") or "regret.db") if db is None else os.fspath(db)
    if ":" not in location:
        os.stat(location)
    ((_, known),) = _native.query(location, "SELECT name FROM experiments ORDER BY name")
    if experiment not in known:
        raise ValueError(f"there is no experiment {experiment!r}, but {some(known, 20) or 'none'}")
    name = experiment.replace("'", "''")
    sql = f"SELECT * FROM results WHERE experiment = '{name}' ORDER BY instance, method, repeat"
    columns = dict(_native.query(location, sql))
    for heading in LISTS:
        columns[heading] = [text and json.loads(text) for text in columns[heading]]
    return pandas.DataFrame(columns)
