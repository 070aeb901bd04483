"""Each problem under each set, against enumeration."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from conftest import PROJECT, least_regret, subsets

import regret_solver as rs

WEIGHTS = np.array([3, 5, 2, 4, 6, 3])


def sets(table):
    """Each with the most that a difference of solutions can cost under it."""
    mean, covariance, rows = table.mean().values, table.cov().values, table.values
    lower, upper, deviations = rows.min(0), rows.max(0), table.std().values

    def correlated(d):
        return mean @ d + 2 * np.sqrt(max(d @ covariance @ d, 0))

    def independent(d):
        return mean @ d + 2 * np.linalg.norm(deviations * d)

    def ranged(d):
        return np.maximum(lower * d, upper * d).sum()

    def listed(d):
        return (rows @ d).max()

    backward, first = table.iloc[:, ::-1], table.columns[0]
    root = pd.DataFrame(2 * (rows - mean).T / np.sqrt(len(rows) - 1), index=table.columns)
    return [
        (rs.Ellipsoid.fit(backward, radius=2), correlated),
        (rs.Ellipsoid(backward.mean(), root), correlated),
        (rs.Ellipsoid.from_covariance(backward.mean(), table.cov().iloc[::-1], 2), correlated),
        (rs.AxisEllipsoid.fit(backward, radius=2), independent),
        (rs.AxisEllipsoid(backward.mean().to_dict(), 2 * table.std()), independent),
        (rs.Interval.fit(backward), ranged),
        (rs.Interval(backward.min(), table.max()), ranged),
        (rs.Finite.fit(backward), listed),
        (rs.Finite([backward.iloc[0], *table.to_dict("records")[1:]]), listed),
        (rs.Ellipsoid.fit({**table, first: table[first].iloc[::-1]}, radius=2), correlated),
    ]


def check(problem, table, solutions):
    sign = -1 if problem.sense == "maximize" else 1
    for uncertainty, loss in sets(table):
        answer = rs.solve(problem, uncertainty)
        expected = least_regret(solutions, lambda d, loss=loss: loss(sign * d))
        assert (answer.status, answer.regret) == ("optimal", pytest.approx(expected))
        costs, rival = answer.worst_case.costs, answer.worst_case.solution
        lost = sum(costs[item] for item in answer.solution) - sum(costs[item] for item in rival)
        assert sign * lost == pytest.approx(expected)
        assert rs.evaluate(problem, uncertainty, answer.solution).regret == pytest.approx(expected)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_choices(returns, sense):
    check(rs.Unconstrained(sense), returns, subsets(6, lambda x: True))
    check(rs.Choose(2, sense), returns, subsets(6, lambda x: x.sum() == 2))
    check(rs.Choose((3, 9), sense), returns, subsets(6, lambda x: x.sum() >= 3))


def test_programs(returns):
    matrix, names = np.array([WEIGHTS, [1] * 6]), returns.columns
    sides = {"lower": [-np.inf, 2], "upper": [11, np.inf], "sense": "maximize"}
    frame = pd.DataFrame(matrix, ["room", "count"], names).iloc[:, [2, 0, 1, 5, 4, 3]]
    lower = pd.Series({"room": -np.inf, "count": 2})
    upper = pd.Series({"count": np.inf, "room": 11})
    for program in [
        rs.Program(matrix, names=names, **sides),
        rs.Program(scipy.sparse.csc_array(matrix), names=names, **sides),
        rs.Program(frame, **{**sides, "upper": upper}),
        rs.Program(matrix, names=names, **{**sides, "lower": lower, "upper": upper}),
    ]:
        check(program, returns, subsets(6, lambda x: WEIGHTS @ x <= 11 and x.sum() >= 2))
    knapsack = rs.Program(pd.Series(WEIGHTS, names), upper=11, sense="maximize")
    check(knapsack, returns, subsets(6, lambda x: WEIGHTS @ x <= 11))


def test_model_files(returns):
    def is_feasible(x):
        return WEIGHTS @ x <= 14 and 2 <= x.sum() <= 3 and x[0] + x[1] - x[2] == 1 and not x[5]

    models = PROJECT / "import/tests/fixtures/models"
    returns.columns = [f"x({item})" for item in range(6)]
    check(rs.Program.read(models / "pyomo.lp"), returns, subsets(6, is_feasible))
    with pytest.warns(UserWarning, match="negated profits"):
        assert rs.Program.read(models / "python-mip.lp").sense == "minimize"
    with pytest.raises(ValueError, match="need labels"):
        rs.solve(rs.Program.read(models / "pyomo.lp"), rs.Finite(returns.values))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_paths(kind):
    graph = kind(nx.grid_2d_graph(2, 3))
    edges, ends = list(graph.edges), ((0, 0), (1, 2))
    times = np.random.default_rng(2).uniform(1, 9, (8, len(edges)))
    table = pd.DataFrame(times, columns=pd.Index(edges, tupleize_cols=False))

    def has(path, edge):
        return edge in path or (not graph.is_directed() and (edge[1], edge[0], *edge[2:]) in path)

    paths = nx.all_simple_edge_paths(graph, *ends)
    solutions = [np.array([has(path, edge) for edge in edges], int) for path in paths]
    check(rs.ShortestPath(graph, *ends), table, solutions)
    answer = rs.solve(rs.ShortestPath(graph, *ends), rs.Interval.fit(table))
    assert nx.is_simple_path(graph, answer.route) and (answer.route[0], answer.route[-1]) == ends
    assert [set(edge[:2]) for edge in answer.solution] == list(
        map(set, nx.utils.pairwise(answer.route))
    )


def test_an_edge_table_s_costs_may_be_labelled_in_several_ways():
    edges = pd.DataFrame(
        {"u": [2, 1, 1], "v": [3, 2, 3], "low": [1, 1, 3], "high": [2, 2, 9]}, [7, 8, 9]
    )
    path = rs.ShortestPath(edges, 3, 1, two_way=True)
    for uncertainty in [
        rs.Interval(edges.low[::-1], edges.high),
        rs.Interval(edges.low.values, edges.high.values),
        rs.Finite({"1->3": [3, 9], "2->1": [2, 1], "2->3": [2, 1]}),
    ]:
        answer = rs.solve(path, uncertainty)
        assert (answer.regret, answer.solution, answer.route) == (1, [(2, 3), (1, 2)], [3, 2, 1])


def test_without_labels_items_are_indices():
    answer = rs.solve(rs.Choose(1), rs.Interval([20, 25], [45, 30]))
    assert (answer.solution, answer.worst_case.costs.tolist()) == ([1], [20, 30])
    assert repr(answer).startswith("Answer(status='optimal', regret=10, solution=[1], seconds=")
    infeasible = rs.solve(rs.Program([1, 1], lower=3), rs.Finite([[1, 2]]))
    assert (infeasible.status, infeasible.solution, infeasible.worst_case) == (
        "infeasible",
        None,
        None,
    )


def test_everything_survives_a_pickle(returns):
    instance = rs.Instance(rs.Choose(2), rs.Ellipsoid.fit(returns))
    answer, backtest = rs.solve(instance), rs.backtest(rs.Choose(2), returns)
    copies = pickle.loads(pickle.dumps([instance, answer, backtest, rs.Interrupted(answer)]))
    assert (
        rs.solve(copies[0]).regret == copies[1].regret == copies[3].answer.regret == answer.regret
    )
    assert copies[1].worst_case.costs.equals(answer.worst_case.costs) and copies[2] == backtest
