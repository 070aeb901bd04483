"""The installed command, and what the module shares with it."""

import dataclasses
import json
from pathlib import Path

import pytest
from conftest import PROJECT

import regret_solver as rs

TABLES = PROJECT / "examples/tables"
TRIP = f"--arcs {TABLES}/roads.csv --source Depot --target Harbour"
SPEC = """name = "it-s"
methods = ["native", "c2-b"]
time_limit = 60
[[grid]]
problem = "shortest-path"
sizes = [2]
densities = [0.15]
deviations = ["small"]
instances = 2
"""


@pytest.mark.parametrize(
    "problem", [TRIP, f"{TRIP} --two-way", "--choose 2..3 --sense maximize", ""]
)
@pytest.mark.parametrize("kind", ["ellipsoid", "axis-ellipsoid", "interval", "finite"])
def test_instances_load_and_save_in_the_command_s_format(shell, problem, kind):
    shell(f"regret import {problem} --observations {TABLES}/minutes.csv --set {kind} --out i.json")
    instance, theirs = rs.Instance.load("i.json"), json.loads(shell("regret solve i.json --json"))
    answer = rs.solve(instance)
    assert answer.regret == theirs["regret"]
    assert set(answer.solution) == {instance.names[item] for item in theirs["solution"]}
    instance.save(Path("copy.json"))
    assert Path("copy.json").read_text() == Path("i.json").read_text()


def test_edges_are_saved_as_text(shell):
    path = rs.ShortestPath([(1, 2), (1, 2), (2, 3)], 1, 3)
    rs.Instance(path, rs.Interval([1, 2, 1], [9, 3, 1])).save("i.json")
    assert "1->2 (2), 2->3\n" in shell("regret solve i.json")
    with pytest.raises(FileNotFoundError):
        rs.Instance.load("none.json")


def test_both_backtests_agree(shell, returns):
    returns.to_csv("r.csv")
    line = "regret backtest --observations r.csv --choose 2 --sense maximize"
    backtest = rs.backtest(rs.Choose(2, "maximize"), returns.values)
    assert [dataclasses.asdict(it) for it in backtest.choices] == json.loads(
        shell(f"{line} --json")
    )
    assert f"{backtest}\n" == shell(line)
    assert backtest.best.worst_regret == backtest.to_frame().worst_regret.min()


def test_an_experiment_runs_and_its_results_are_a_frame(shell):
    Path("e.toml").write_text(SPEC)
    shell("regret run e.toml && regret verify it-s")
    results = rs.results("it-s")
    assert list(results.status) == ["optimal"] * 4
    regrets = results.pivot(index="instance", columns="method", values="regret")
    assert list(regrets["native"]) == pytest.approx(list(regrets["c2-b"]))
    assert all(isinstance(solution, list) for solution in results.solution)
    with pytest.raises(ValueError, match="no experiment .*, but 'it-s'"):
        rs.results("' OR ''='", db=Path("regret.db"))


def test_postgres_gives_the_same_frame(postgres, shell):
    Path("e.toml").write_text(SPEC)
    shell(f"regret run e.toml && regret merge regret.db --db '{postgres}'")
    results = rs.results("it-s", db=postgres)
    columns = ["instance", "method", "status", "regret", "seconds", "solution", "worst_costs"]
    assert len(results) == 4 and results[columns].equals(rs.results("it-s")[columns])


def test_the_command_has_its_exit_statuses_and_version(shell):
    assert shell("regret --version").startswith(f"regret {rs.__version__}")
    assert shell("regret solve none.json; echo $?; regret nothing; echo $?") == "2\n2\n"


def test_numpy_is_enough(shell):
    Path("alone.py").write_text(
        "import sys; sys.modules.update(pandas=None, scipy=None, networkx=None)\n"
        "import regret_solver as rs\n"
        "print(rs.solve(rs.Choose(1), rs.Finite({'a': [1, 4], 'b': [2, 2]})).worst_case.costs)"
    )
    assert shell("python alone.py") == "{'a': 1.0, 'b': 2.0}\n"
