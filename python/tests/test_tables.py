"""A table is read by its labels whatever holds it, and gets the checks of `regret import`."""

import collections
import pickle
import sqlite3
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import regret_solver as rs

COLUMNS = {"rye": [5.0, 3.0, 7.0, 3.0], "oats": [4.0, 4.0, 4.0, 5.0], "hops": [7.0, 9.0, 4.0, 8.0]}
COSTS = pd.DataFrame(COLUMNS)
ONE = rs.Program(dict.fromkeys(["hops", "rye", "oats"], 1), lower=1, upper=1)
Crops = collections.namedtuple("Crops", COLUMNS)


class Tickers:
    """Looks like an array, and keeps its labels where nobody would look."""

    tickers = ("rye", "oats", "hops")

    def __array__(self, dtype=None, copy=None):
        return COSTS.to_numpy()


@pytest.fixture(autouse=True)
def warnings_are_errors():
    with warnings.catch_warnings():
        warnings.simplefilter("error", rs.DataWarning)
        yield


@pytest.mark.parametrize(
    "table",
    [
        COSTS,
        COSTS.convert_dtypes(),
        COSTS.astype(object),
        pl.DataFrame(COLUMNS),
        pa.table(COLUMNS),
        pa.Table.from_pandas(COSTS.set_axis([7, 1, 3, 2])),
        pl.from_arrow(pa.Table.from_pandas(COSTS.set_axis([7, 1, 3, 2]))),
        xr.DataArray(COSTS),
        xr.DataArray(COSTS.values, {"when": ("t", list("abcd")), "i": list(COSTS)}, ["t", "i"]),
        xr.Dataset.from_dataframe(COSTS),
        list(COSTS.itertuples()),
        COSTS.to_records(index=False),
        list(COSTS.to_records(index=False)),
        COSTS.to_dict("records"),
    ],
)
def test_any_table_goes_by_its_labels(table):
    answer = rs.solve(ONE, rs.Finite(table))
    assert (answer.solution, answer.regret) == (["oats"], 2)


@pytest.mark.parametrize(
    "vector",
    [
        lambda costs: Crops(**costs),
        lambda costs: xr.DataArray(costs),
        lambda costs: pl.DataFrame([costs.to_dict()]),
    ],
)
def test_any_vector_does(vector):
    ranges = rs.Interval(vector(COSTS.min()), COSTS.max()[::-1])
    assert (ranges.names, ranges.upper.tolist()) == (tuple(COLUMNS), [7, 5, 9])


@pytest.mark.parametrize("label", ["columns", "iloc", "keys", "toarray", "tocoo", "dims"])
def test_a_label_is_not_taken_for_an_attribute(label):
    ranges = rs.Interval(pd.Series({"a": 1, label: 8}), pd.Series({label: 9, "a": 3}))
    assert rs.solve(rs.Program(pd.Series({label: 1, "a": 1}), lower=1), ranges).solution == ["a"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (pl.DataFrame(COLUMNS).with_columns(day=pl.date(2025, 1, 1)), "column 'day' is not"),
        (COSTS.assign(day=pd.Timestamp("2025-01-01")), "column 'day' is not"),
        (pl.LazyFrame(COLUMNS), "lazy frame"),
        (Tickers(), "whose labels are unknown"),
        (xr.DataArray([[1, 2]], {"crop": ("x", ["a", "b"])}, ["t", "x"]), "coordinate 'crop'"),
        (list(COSTS.add_suffix(" (t)").itertuples()), "lost a label"),
    ],
)
def test_what_cannot_go_by_its_labels_is_refused(table, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        rs.Finite(table)


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (lambda it: it.assign(basket=it.sum(axis=1)), 'column "basket": this is the sum'),
        (lambda it: pd.concat([it, it.mean().to_frame("All").T]), 'row All: "All" looks like'),
        (lambda it: it.mask(it == it.u[3], -99.99), 'row 3, column "u": -99.99 looks like'),
        (lambda it: it.mask(it == it.u[3], -99.99).astype("float32"), "-99.99 looks like"),
        (lambda it: it.assign(holiday=it.u > it.u.median()), "yes and no, or categories"),
        (lambda it: it.stack().to_frame("cost"), "unstack"),
        (lambda it: it.cov(), "covariance or correlation matrix"),
        (lambda it: it.describe(), "summary statistics"),
        (lambda it: it.assign(slot=range(1, 13)), 'took "slot" for an item'),
        (lambda it: it.set_axis(pd.date_range("2025", periods=12)).T, "a row for each item"),
    ],
)
def test_the_checks_of_import_warn(returns, change, finding):
    rs.Ellipsoid.fit(returns)
    with pytest.warns(rs.DataWarning) as caught:
        rs.Ellipsoid.fit(change(returns))
    assert finding in str(caught[0].message) and "--" not in str(caught[0].message)
    assert caught[0].filename == __file__


def test_an_answer_that_rests_on_a_doubtful_item_warns(returns, tmp_path):
    with pytest.warns(rs.DataWarning, match="far larger"):
        scenarios = rs.Finite(returns.assign(volume=1e6 * returns.u.abs()))
    rs.solve(rs.Choose(1), scenarios)
    instance = rs.Instance(rs.Choose(1, sense="maximize"), scenarios)
    instance.save(tmp_path / "i.json")
    for copy in [instance, pickle.loads(pickle.dumps(rs.Instance.load(tmp_path / "i.json")))]:
        with pytest.warns(rs.DataWarning, match="rests on 'volume'"):
            rs.solve(copy)


def test_a_violated_row_is_named_with_its_sides(tmp_path):
    rows = pd.DataFrame([[1, 1, 1], [2, 0, 3]], ["count", "max 3 changes"], list(COLUMNS))
    rs.Instance(rs.Program(rows, lower=1, upper=3), rs.Finite(COSTS)).save(tmp_path / "i.json")
    with pytest.raises(ValueError, match='"max 3 changes": its sum is 5, and must be from 1 to 3'):
        rs.evaluate(rs.Instance.load(tmp_path / "i.json"), ["rye", "hops"])


def test_a_series_of_zeros_and_ones_is_no_list_of_items():
    with pytest.raises(TypeError, match="no mask"):
        rs.evaluate(rs.Choose(1), rs.Finite({0: [1], 1: [2]}), pd.Series({0: 0, 1: 1}))


@pytest.mark.parametrize("weight", [0.1, 1 / 3])
def test_single_precision_does_not_make_a_sum_miss_its_side(weight):
    with pytest.warns(rs.DataWarning, match="only by rounding"):
        program = rs.Program(np.full(3, weight, np.float32), upper=round(3 * weight, 9))
    assert rs.solve(program, rs.Finite([[-1, -1, -1]])).solution == [0, 1, 2]


def test_a_model_in_latin_1_takes_the_names_from_before_it_was_written(tmp_path):
    model = "\\ENCODING=ISO-8859-1\nMaximize\n Zürich#0 + _east#1\nBinary\n Zürich#0 _east#1\nEnd\n"
    (tmp_path / "m.lp").write_text(model, "latin-1")
    program = rs.Program.read(tmp_path / "m.lp")
    assert rs.solve(program, rs.Finite({"east": [-1], "Zürich": [1]})).solution == ["Zürich#0"]
    assert rs.Program.read(tmp_path / "m.lp", encoding="koi8-r").names[0] == "ZЭrich#0"
    with pytest.raises(ValueError, match="nearest to 'Zurich': 'Zürich#0'"):
        rs.solve(program, rs.Finite({"east": [-1], "Zurich": [1]}))


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_a_table_of_edges_has_its_directions_read(kind, tmp_path):
    edges = {"u": [1, 3, 3, 4], "v": [4, 1, 4, 1], "directed": [True, False, False, True]}
    costs = rs.Finite([[9, 2, 3, 1]])
    rs.Instance(rs.ShortestPath(kind(edges), 1, 4), costs).save(tmp_path / "i.json")
    assert rs.solve(rs.Instance.load(tmp_path / "i.json")).route == ["1", "3", "4"]
    assert rs.solve(rs.ShortestPath(kind(edges), 1, 4, two_way=False), costs).route == [1, 4]
    ways = kind({"u": [1], "v": [4], "cost": [2], "reverse_cost": [3]})
    with pytest.raises(ValueError, match="the way back has a cost of its own"):
        rs.ShortestPath(ways, 4, 1)


def test_an_edge_keeps_its_label_whichever_way_it_leads():
    edges = pd.DataFrame({"from": ["s", "t"], "to": ["t", "s"], "oneway": [-1, -1]})
    for costs in [{"s->t": [1], "t->s": [5]}, {("s", "t"): [1], ("t", "s"): [5]}]:
        answer = rs.solve(rs.ShortestPath(edges, "s", "t"), rs.Finite(costs))
        assert (answer.solution, answer.worst_case.costs[("t", "s")]) == ([("t", "s")], 5)
    listed = pd.DataFrame({"from": [1, 2], "to": [2.0, 1.0], "oneway": False})
    assert rs.solve(rs.ShortestPath(listed, 1, 2), rs.Finite([[9, 1]])).solution == [(1, 2)]


def test_edges_with_fields_go_by_them():
    edges = pd.DataFrame([("b", "a"), ("c", "b"), ("a", "c")], columns=["target", "source"])
    rows = list(edges.itertuples(index=False))
    for form in [edges.to_records(index=False), pd.MultiIndex.from_frame(edges), rows]:
        assert rs.solve(rs.ShortestPath(form, "a", "c"), rs.Finite([[1, 1, 9]])).route == list(
            "abc"
        )


def test_the_index_of_itertuples_is_told_from_an_item_of_that_name():
    funds = pd.DataFrame({"Index": [1.0, 2.0], "Gold": [4.0, 7.0]})
    with pytest.warns(rs.DataWarning, match='took "Index" for an item'):
        assert rs.Finite(list(funds.itertuples(index=False))).names == ("Index", "Gold")
    assert rs.Interval(*pd.DataFrame([COSTS.min(), COSTS.max()]).itertuples()).names == tuple(COSTS)


def test_a_named_tuple_is_a_sequence_where_nothing_else_has_its_labels():
    ranges = rs.Interval(Crops(5, 1, 4), [6, 2, 5])
    assert rs.solve(rs.Choose(1), ranges).solution == [1]
    assert rs.solve(ONE, ranges).solution == ["oats"]
    assert rs.solve(rs.Program([1, 1, 1], lower=1, names=list("abc")), ranges).solution == ["b"]


def test_rows_of_a_query_go_by_their_columns():
    connection = sqlite3.connect(":memory:")
    connection.row_factory = sqlite3.Row
    rows = connection.execute("SELECT 5 AS rye, 1 AS oats, 3 AS hops").fetchall()
    connection.close()
    assert rs.solve(ONE, rs.Finite(rows)).solution == ["oats"]


def test_labels_on_one_side_are_not_dropped():
    covariance = xr.DataArray([[100, 0], [0, 1]], {"i": ["b", "a"]}, ["i", "j"])
    factor = rs.Ellipsoid.from_covariance({"a": 0, "b": 1}, covariance).factor
    assert np.linalg.norm(factor, axis=1) == pytest.approx([1, 10])
    rows = [pd.Series({"a": 3}, name="weight"), pd.Series({"a": 1})]
    with pytest.raises(ValueError, match="labels do not match"):
        rs.Program(rows, upper={"count": 1, "weight": 9})
    with pytest.raises(ValueError, match="labels do not match"):
        rs.Program(rows[0], upper={"volume": 3})


def test_items_that_no_problem_names_are_questioned(returns):
    ranges = rs.Interval({"a": 1, "b": 2, "c": 4, "Total": 7}, [3, 4, 6, 13])
    with pytest.warns(rs.DataWarning, match='took "Total" for an item'):
        rs.Instance(rs.Choose(1), ranges)
    rs.Instance(rs.Program(dict.fromkeys(ranges.names, 1), lower=1), ranges)
    fields = rs.Finite(pd.concat({"Open": returns, "Close": returns * 0.9 + 0.01}, axis=1))
    with pytest.warns(rs.DataWarning, match='each pair of "Open", "Close" and'):
        rs.Instance(rs.Choose(1), fields)


def test_a_solution_may_be_any_list_but_no_table():
    for solution in [xr.DataArray(["oats"]), pa.array(["oats"]), pl.Series(["oats"])]:
        assert rs.evaluate(ONE, rs.Finite(COSTS), solution).regret == 2
    with pytest.raises(TypeError, match="no table"):
        rs.evaluate(ONE, rs.Finite(COSTS), pd.DataFrame({"rye": [0], "oats": [1]}))
