import faulthandler
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

PROJECT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def deadline():
    """Ends the run if a test hangs, even in native code."""
    faulthandler.dump_traceback_later(600, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture
def returns():
    draws = np.random.default_rng(1)
    return pd.DataFrame(draws.normal(1, 3, (12, 6)).round(2), columns=list("uvwxyz"))


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Runs a line in an empty folder, with only the installed command and the system's on the path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("REGRET_DB", raising=False)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}")
    monkeypatch.setenv("REGRET_CORE_LOCKS", str(tmp_path / "cores"))

    def run(line):
        ended = subprocess.run(line, shell=True, capture_output=True, text=True, check=False)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    return run


@pytest.fixture
def postgres():
    """The URL of a throwaway server, which listens on a socket in its own folder."""
    user = {"user": "nobody"} if os.geteuid() == 0 else {}
    # Debian keeps the server's programs off the path.
    folders = [*map(str, Path("/usr/lib/postgresql").glob("*/bin")), os.environ["PATH"]]
    settings = {"env": {"PATH": os.pathsep.join(folders)}, "shell": True, **user}
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if user:
            shutil.chown(folder, **user)

        def run(line):
            subprocess.run(line, cwd=folder, check=True, **settings)

        run("initdb -D data -U regret -A trust -E UTF8 --no-locale --no-sync")
        run(f"pg_ctl -D data -l log -o \"-k {folder} -h ''\" start")
        yield f"postgres://regret@localhost/postgres?host={folder}"
        run("pg_ctl -D data stop -m immediate")


def least_regret(solutions, loss):
    """By enumeration. `loss` takes the difference of two 0-1 vectors."""
    return min(max(loss(x - y) for y in solutions) for x in solutions)


def subsets(items, is_feasible):
    return [x for x in map(np.array, itertools.product([0, 1], repeat=items)) if is_feasible(x)]
