"""Rules, rankings, pages, views and frames."""

import copy
import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import PROJECT, subsets

import regret_solver as rs

HOSTILE = "=1+1 </td><img src=x>"


@pytest.fixture
def picks(returns):
    return rs.Instance(
        rs.Choose(3, sense="maximize"), rs.Finite(returns.rename(lambda at: f"m{at}"))
    )


@pytest.fixture
def warehouses():
    folder = PROJECT / "examples/warehouses"
    return rs.Scenarios.from_table(folder / "model.lp", folder / "futures.csv", "open*")


@pytest.mark.parametrize(
    ("keywords", "allows"),
    [
        ({}, lambda x: True),
        ({"require": "u", "forbid": ["z", "w"]}, lambda x: x[0] > x[5] + x[2]),
        ({"current": ["u", "v", "w"], "max_changes": 2}, lambda x: x[:3].sum() >= 2),
        ({"rules": {"IT": rs.Rule(["x", "y", "z"], at_most=1)}}, lambda x: x[3:].sum() <= 1),
        ({"rules": rs.Rule({"v": 2, "z": -1}, exactly=1)}, lambda x: x[1] and x[5]),
        ({"rules": [rs.Rule(pd.Series({"y": True, "x": False}), at_least=1)]}, lambda x: x[4]),
        ({"rules": rs.Rule(pd.Series(["y", "u"]), at_least=2)}, lambda x: x[4] and x[0]),
    ],
)
def test_the_best_few_within_the_rules_are_those_of_enumeration(picks, returns, keywords, allows):
    solutions = subsets(6, lambda x: x.sum() == 3)
    regrets = sorted(
        max((returns @ (y - x)).max() for y in solutions) for x in solutions if allows(x)
    )
    answer = rs.solve(picks, best=5, **keywords)
    assert [it.regret for it in [answer, *answer.alternatives]] == pytest.approx(regrets[:5])
    assert answer.to_frame("solutions").regret.tolist() == pytest.approx(regrets[:5])
    assert not picks.rules


def test_rules_and_names_outlast_a_file_and_a_pickle(picks, shell, tmp_path):
    (tmp_path / "rules.lp").write_text("Subject To\n pair: u - v = 0\nEnd\n")
    ruled = picks.with_rules("rules.lp", current=["u", "v", "w"]).with_rules(
        forbid="z", max_changes=4
    )
    ruled.save("i.json")
    answer = rs.solve(ruled)
    assert [rule.name for rule in ruled.rules] == ["pair", "forbid z", "at most 4 changes"]
    assert (
        json.loads(shell("regret solve i.json --json"))["worst_case"]["scenario"]
        == answer.worst_case.scenario
    )
    for again in [rs.Instance.load("i.json"), pickle.loads(pickle.dumps(ruled)), copy.copy(ruled)]:
        assert again.rules == ruled.rules == picks.with_rules(ruled.rules).rules
        assert rs.solve(again).scenarios == answer.scenarios
        assert rs.solve(again, max_changes=0).solution == ["u", "v", "w"]
    assert 'breaks the rule "forbid z"' in rs.evaluate(ruled, ["u", "v", "z"]).message


def test_an_edge_is_one_item_and_a_route_may_be_current():
    edges = [("s", "a"), ("a", "t"), ("s", "t")]
    trip = rs.Instance(rs.ShortestPath(edges, "s", "t"), rs.Interval([1, 1, 1], [3, 3, 2]))
    assert rs.solve(trip).route == ["s", "t"]
    for keywords in [
        {"require": ("s", "a")},
        {"forbid": "s->t"},
        {"current": ["s", "a", "t"], "max_changes": 2},
    ]:
        assert rs.solve(trip, **keywords).route == ["s", "a", "t"]
    assert trip.problem.to_frame()[["from", "to"]].to_records(index=False).tolist() == edges


def test_plans_take_rules_and_are_ranked(warehouses):
    answer = rs.solve(warehouses, forbid="open_Derby", best=8)
    plans = [dict(zip(warehouses.names, x)) for x in subsets(4, lambda x: not x[1])]
    regrets = sorted(rs.evaluate(warehouses, plan).regret for plan in plans)
    assert answer.to_frame("solutions").regret.tolist() == pytest.approx(regrets)
    assert answer.to_frame()["value_2"].to_dict() == answer.alternatives[0].values.to_dict()
    assert pickle.loads(pickle.dumps(warehouses.with_rules(forbid="open_Derby"))).rules


def test_a_conflict_is_named(picks):
    rules = {"few": rs.Rule(["u", "v"], at_most=1), "any": rs.Rule(["z"], at_most=1)}
    answer = rs.solve(picks, rules=rules, require=["u", "v"])
    assert answer.status == "infeasible" and "There is no" in answer._repr_html_()
    assert 'rule "few", rule "require u" and rule "require v" cannot all' in answer.message


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"require": "q"}, "require: no item is 'q'"),
        ({"forbid": pd.Series(True, list("uvwxyz"))}, "no mask"),
        ({"rules": {"IT": rs.Rule(["uu"], at_most=1)}}, "the rule 'IT': no item is 'uu'"),
        ({"rules": {"IT": ["u", "v"]}}, "must be a Rule"),
        ({"rules": 3}, "must be a Rule"),
        ({"max_changes": 2}, "current solution"),
        ({"best": 0}, "best must be"),
        ({"best": 10**6}, "best must be"),
        ({"best": 2, "method": "midpoint"}, "exact method"),
        ({"compare": {"mine": ["u"]}}, "give out"),
        ({"out": "page", "compare": {"mine": ["u"]}}, '"mine" is no solution'),
        ({"out": "page", "compare": pd.DataFrame({"u": [0.5]})}, "0 or 1"),
        ({"out": "page", "effort": -1}, "effort must be"),
    ],
)
def test_bad_input_is_refused(picks, shell, keywords, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        rs.solve(picks, **keywords)


def test_the_page_has_the_regrets_of_evaluate(picks, shell, tmp_path):
    mine = ["u", "w", "y"]
    (tmp_path / "own.csv").write_text("mine,u,w,y\n")
    for compare in [{"mine": mine}, pd.DataFrame(1, ["mine"], mine), "own.csv"]:
        answer = rs.solve(picks, out="page", compare=compare)
        matrix = pd.read_csv("page/matrix.csv", index_col=0)
        for row, it in [(matrix.iloc[0], answer), (matrix.loc["mine"], rs.evaluate(picks, mine))]:
            assert row.to_dict() == pytest.approx(it.to_frame("scenarios").regret.to_dict())
        assert "mine" in answer._repr_html_()


def test_a_page_that_cannot_be_written_does_not_cost_the_answer(picks, tmp_path):
    (tmp_path / "index.html").mkdir()
    with pytest.raises(OSError, match="index.html") as raised:
        rs.solve(picks, out=tmp_path)
    assert raised.value.answer.status == "optimal"
    with pytest.raises(OSError, match="index.html") as raised:
        rs.backtest(picks.problem, picks.uncertainty.scenarios, sets="finite", out=tmp_path)
    assert json.loads(json.dumps(dataclasses.asdict(raised.value.backtest)))["best"]["proven"] == 5


def test_numbers_that_may_be_items_or_amounts_are_refused(returns, warehouses):
    numbered = rs.Instance(rs.Choose(2), rs.Finite(returns.to_numpy()))
    with pytest.raises(TypeError, match="items or weights"):
        rs.Rule(pd.Series([2, 3]), at_most=0)
    for keyword in ["current", "forbid"]:
        for given in [pd.Series([3, 2], [1, 4]), pd.Series([1], [4]), pd.DataFrame({0: [1]})]:
            with pytest.raises(TypeError, match="is no"):
                numbered.with_rules(**{keyword: given})
    assert list(numbered.with_rules(forbid=pd.Series([3])).rules[0].terms) == [3]
    with pytest.raises(ValueError, match="yes-or-no"):
        warehouses.with_rules(current={"open_Derby": 0.5})


def test_a_scenario_s_label_may_be_missing(returns):
    returns.index = pd.array([None, *range(1, 12)], "Int64")
    assert rs.solve(rs.Choose(2), rs.Finite(returns)).scenarios[0].name is pd.NA


def test_views_keep_text_as_text_and_answers_stay_plain(returns, warehouses):
    table = returns.rename(columns={"u": HOSTILE}, index={0: HOSTILE})
    program = rs.Program(pd.DataFrame(1, [HOSTILE], table.columns), lower=6, upper=6)
    instance = rs.Instance(program, rs.Finite(table))
    answer = rs.solve(instance)
    shown = [
        answer,
        rs.evaluate(instance, table.columns),
        program,
        instance,
        rs.backtest(rs.Choose(5), table),
    ]
    for view in [it._repr_html_() for it in shown]:
        assert "<img" not in view and "&lt;img" in view and "<html" not in view
    assert "slump" in rs.solve(warehouses)._repr_html_() and "slump" in warehouses._repr_html_()
    assert program.rows == [rs.Row(HOSTILE, dict.fromkeys(table.columns, 1), 6, 6)]
    assert "v + w + x + y + z = 6" in program._repr_html_()
    assert dataclasses.asdict(answer)["regret"] == 0
    assert pickle.loads(pickle.dumps(answer)).to_frame().equals(answer.to_frame())


def test_profits_are_called_profits(picks, returns):
    answer = rs.solve(picks, best=2)
    worst, frame = answer.worst_case, answer.to_frame()
    assert (
        worst.profits.tolist()
        == frame.worst_profit.tolist()
        == returns.loc[int(worst.scenario[1:])].tolist()
    )
    assert frame.worst_profit @ (1 * frame.hindsight - frame.chosen) == pytest.approx(answer.regret)
    assert frame.index[frame.chosen_2].tolist() == answer.alternatives[0].solution
    assert answer.to_frame("scenarios").profit.tolist() == pytest.approx(
        returns[answer.solution].sum(axis=1).tolist()
    )
    scores = rs.backtest(picks.problem, returns, sets="finite").to_frame()
    assert scores.mean_profit.equals(scores.mean_cost)
    assert not hasattr(rs.solve(rs.Choose(3), rs.Finite(returns)).worst_case, "profits")


def test_a_walk_forward_has_each_row_s_regret(returns, tmp_path):
    returns.index = pd.date_range("2026-01-01", periods=12)
    test = rs.backtest(
        rs.Choose(2),
        returns,
        walk_forward=(5, 3),
        score="q80",
        forbid="u",
        max_changes=2,
        out=tmp_path,
    )
    rows, folds, choices = (test.to_frame(kind) for kind in ["rows", "folds", "choices"])
    assert rows.index.equals(returns.index[5:]) and folds.rows.tolist()[:3] == [3, 3, 1]
    assert choices.score.tolist() == pytest.approx(rows.quantile(0.8).tolist())
    assert folds.changes.max() == 2 and not any("u" in it for it in folds.solution)
    last, solution = returns.iloc[-1], test.choices[0].folds[-1].solution
    assert rows.midpoint.iloc[-1] == pytest.approx(last[solution].sum() - last.nsmallest(2).sum())
    written = pd.read_csv(tmp_path / "rows.csv", index_col=0)
    assert written.index[0] == "2026-01-06" and np.allclose(written, rows)
    assert list(written) == list(rows)
    with pytest.raises(ValueError, match='"2026-01-11" follows "2026-01-12"'):
        rs.backtest(rs.Choose(2), returns[::-1], walk_forward=(5, 3))
