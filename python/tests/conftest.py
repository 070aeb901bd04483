import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

PROJECT = Path(__file__).parents[2]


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


def least_regret(solutions, loss):
    """By enumeration. `loss` takes the difference of two 0-1 vectors."""
    return min(max(loss(x - y) for y in solutions) for x in solutions)


def subsets(items, is_feasible):
    return [x for x in map(np.array, itertools.product([0, 1], repeat=items)) if is_feasible(x)]
