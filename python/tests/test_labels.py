"""Labels decide wherever they are, and never the order."""

import pickle

import networkx as nx
import pandas as pd
import pytest
import scipy.sparse

import regret_solver as rs

LOADS = pd.DataFrame({"a": [1, 5], "b": [5, 1]}, ["kg", "m3"])
ROADS = pd.DataFrame({"from": list("sms"), "to": list("mtt"), "minutes": [1, 1, 9]})
NAMES = {("s", "m"): "A", ("m", "t"): "B", ("s", "t"): "C"}


def certain(costs):
    return rs.Interval(costs, costs)


@pytest.mark.parametrize("matrix", [LOADS, LOADS.to_dict(), [LOADS.loc["kg"], LOADS.loc["m3"]]])
@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_a_program_s_sides(matrix, kind):
    program = rs.Program(matrix, upper=kind({"m3": 5, "kg": 1}), sense="maximize")
    assert rs.solve(program, certain({"b": 9, "a": 1})).solution == ["a"]


def test_rows_may_share_a_label_if_the_sides_have_the_same_index():
    rows = pd.concat([LOADS, LOADS])
    program = rs.Program(rows, upper=rows.a, sense="maximize")
    assert rs.solve(program, certain({"b": 9, "a": 1})).solution == ["a"]


@pytest.mark.parametrize("kind", [dict, pd.DataFrame])
def test_a_factor_s_rows(kind):
    factor = kind({"f": {"b": 9, "a": 0}, "g": {"a": 1, "b": 2}})
    assert rs.Ellipsoid({"a": 1, "b": 2}, factor).factor.tolist() == [[0, 1], [9, 2]]


def test_rows_may_be_named_tuples():
    assert rs.Finite(list(LOADS.itertuples(index=False))).names == ("a", "b")


def test_a_factor_may_be_sparse():
    factor = scipy.sparse.diags_array([3.0, 4.0])
    assert rs.Ellipsoid([1, 2], factor).factor.tolist() == [[3, 0], [0, 4]]


@pytest.mark.parametrize(
    ("edges", "names"),
    [
        (nx.Graph(list(NAMES)), NAMES),
        (nx.Graph(list(NAMES)), pd.Series(NAMES)),
        (ROADS.iloc[::-1], pd.Series(list("ABC"))),
        (ROADS.assign(arc=list("ABC")).set_index("arc"), None),
    ],
)
def test_the_names_of_edges(edges, names):
    trip, costs = rs.ShortestPath(edges, "s", "t", names=names), certain({"C": 9, "A": 1, "B": 1})
    answer = rs.solve(trip, costs)
    assert (answer.solution, answer.route) == (["A", "B"], ["s", "m", "t"])
    assert rs.evaluate(trip, costs, ["s", "t"]).regret == 7


def test_labels_that_fit_the_names_and_the_index_differently_are_refused():
    roads = ROADS.assign(arc=[2, 0, 1])
    with pytest.raises(ValueError, match="both the edges' names and their index"):
        rs.solve(rs.ShortestPath(roads, "s", "t"), certain(roads.minutes))
    roads = roads.set_index("arc")
    assert rs.solve(rs.ShortestPath(roads, "s", "t"), certain(roads.minutes)).solution == [2, 0]


def test_parallel_edges_keep_their_keys_and_take_the_command_s_names():
    edges = pd.DataFrame({"u": ["s", "s"], "v": ["t", "t"], "key": [1, 0], "minutes": [1, 9]})
    for table in [edges, edges.set_index(["u", "v", "key"])]:
        for costs in [table.minutes, {"s->t (2)": 9, "s->t": 1}]:
            answer = rs.solve(rs.ShortestPath(table, "s", "t"), certain(costs))
            assert answer.solution == [("s", "t", 1)]
            assert answer.worst_case.costs.loc["s", "t", 0] == 9


def test_an_instance_does_not_change_with_its_problem():
    problem = rs.Choose(1)
    instance = rs.Instance(problem, certain([1, 2]))
    problem.sense = "max"
    assert rs.solve(pickle.loads(pickle.dumps(instance))).solution == [0]
    with pytest.raises(ValueError, match="not 'max'"):
        rs.solve(problem, certain([1, 2]))
