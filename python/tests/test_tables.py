"""A table is read by its labels whatever holds it, and gets the checks of `regret import`."""

import collections
import pickle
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
        xr.DataArray(COSTS),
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
    ways = kind({"u": [1], "v": [4], "cost": [-1], "reverse_cost": [3]})
    with pytest.raises(ValueError, match="the way back has a cost of its own"):
        rs.ShortestPath(ways, 4, 1)
