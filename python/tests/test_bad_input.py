"""Each fault raises ValueError or TypeError, with its cause."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import regret_solver as rs

TABLE = pd.DataFrame({"a": [1.0, 4.0], "b": [3.0, 2.0]}, ["mon", "tue"])
SET, ONE = rs.Finite(TABLE), rs.Choose(1)
ROADS = [("s", "t"), ("t", "u")]

CASES = {
    "item 'b' in row tue is NaN": lambda: rs.Ellipsoid.fit(TABLE.replace(2, np.nan)),
    "item 'a' in row 1 is NaN": lambda: rs.Finite(pd.DataFrame({"a": [1, None]}, dtype="Int64")),
    "item 0 in row 0 is NaN": lambda: rs.Finite(np.ma.masked_equal([[-99, 1]], -99)),
    "item 1 is infinite": lambda: rs.Interval([0, 0], [1, np.inf]),
    "column 'index' is not numbers": lambda: rs.Interval.fit(TABLE.reset_index()),
    "must be real numbers": lambda: rs.Finite([["1", "2"]]),
    "must be real": lambda: rs.Interval([1j], [2j]),
    "rows of one length": lambda: rs.Finite([[1, 2], [3]]),
    "must be a matrix": lambda: rs.Ellipsoid.fit(TABLE.a),
    "must be a vector": lambda: rs.Interval(TABLE, TABLE),
    "too large": lambda: rs.Finite([[10**400]]),
    "magnitude below": lambda: rs.solve(ONE, rs.Finite([[1e300]])),
    "duplicate labels: 'a'": lambda: rs.Finite(TABLE[["a", "a"]]),
    "upper lacks 'b', and has the unknown 'c'": lambda: rs.Interval(TABLE.min(), {"a": 5, "c": 5}),
    "is for 1 items, but there are 2": lambda: rs.Ellipsoid([1, 2], [[1]]),
    "lower is above upper for 'b'": lambda: rs.Interval({"b": 2}, {"b": 1}),
    "semi_axes is negative for 0": lambda: rs.AxisEllipsoid([1], [-1]),
    "radius": lambda: rs.Ellipsoid.fit(TABLE, radius=-1),
    "needs at least two": lambda: rs.Ellipsoid.fit(TABLE[:1]),
    "at least one": lambda: rs.Interval.fit(TABLE[:0]),
    "at least one item": lambda: rs.solve(rs.Unconstrained(), rs.Ellipsoid.fit(np.empty((3, 0)))),
    "indefinite": lambda: rs.Ellipsoid.from_covariance([0, 0], [[1, 2], [2, 1]]),
    "must be square": lambda: rs.Ellipsoid.from_covariance([0], [[1, 2]]),
    "index lacks 'a', 'b'": lambda: rs.Ellipsoid.from_covariance(TABLE.mean(), TABLE),
    "whole number": lambda: rs.Choose(1.5),
    "must be from 3": lambda: rs.Choose((3, 2)),
    "'minimize' or 'maximize'": lambda: rs.Choose(1, "max"),
    "3 cannot be chosen from 2": lambda: rs.solve(rs.Choose(3), SET),
    "give lower, upper or both": lambda: rs.Program([[1, 1]]),
    "the matrix has 1 rows": lambda: rs.Program([[1, 1]], upper=[1, 2]),
    "upper has NaN": lambda: rs.Program([[1, 1]], upper=np.nan),
    "is above upper": lambda: rs.solve(rs.Program([[1, 1]], lower=2, upper=1), SET),
    "costs for 2 items, but 3": lambda: rs.solve(rs.Program([1, 1, 1], upper=1), SET),
    "has the unknown 'a'": lambda: rs.solve(rs.Program({"A": 1, "b": 1}, upper=1), SET),
    "no edge has the target 'x'": lambda: rs.ShortestPath(ROADS, "s", "x"),
    "a pair of nodes": lambda: rs.ShortestPath(["st"], "s", "t"),
    "None or NaN": lambda: rs.ShortestPath([(1, np.nan), (1, 2)], 1, 2),
    "give ends=": lambda: rs.ShortestPath(TABLE, 1, 3),
    "there is no path": lambda: rs.solve(rs.ShortestPath(ROADS, "u", "s"), rs.Finite([[1, 1]])),
    "the set must be": lambda: rs.solve(ONE, TABLE),
    "the problem must be": lambda: rs.solve(SET, SET),
    "work_limit": lambda: rs.solve(ONE, SET, work_limit=np.nan),
    "gap": lambda: rs.solve(ONE, SET, gap=5),
    "time_limit": lambda: rs.solve(ONE, SET, time_limit=np.nan),
    "threads": lambda: rs.solve(ONE, SET, threads=-1),
    "is not one of c1-a": lambda: rs.solve(ONE, SET, method="simplex"),
    "no item is 'c'": lambda: rs.evaluate(ONE, SET, ["c"]),
    "not one text": lambda: rs.evaluate(ONE, SET, "a"),
    "no mask": lambda: rs.evaluate(ONE, rs.Finite([[1, 2]]), np.array([True, False])),
    "or mapping": lambda: rs.evaluate(ONE, SET, {"a": 1, "b": 0}),
    "a line of scenarios lacks 'b'": lambda: rs.Finite([{"a": 1, "b": 2}, {"a": 3}]),
    "needs a row for each": lambda: rs.Ellipsoid(TABLE.mean(), {"a": [1, 0], "b": [2, 3]}),
    "factor lacks 'b'": lambda: rs.Ellipsoid(TABLE.mean(), {"f": {"a": 1, "z": 2}}),
    "radius has a number that is too large": lambda: rs.Ellipsoid.fit(TABLE, 10**400),
    "item 'a' in row 0 is NaN": lambda: rs.Finite(pd.DataFrame({"a": [pd.NA, 1.5]})),
    "give the graph": lambda: rs.ShortestPath(nx.Graph(ROADS).edges, "s", "u"),
    "read-only": lambda: SET.scenarios.fill(0),
    "is no mask": lambda: rs.evaluate(ONE, rs.Finite({0: [1], 1: [2]}), [np.True_, np.False_]),
    "two_way must be": lambda: rs.ShortestPath(ROADS, "s", "u", two_way="no"),
    "violate row 0": lambda: rs.evaluate(rs.Instance(ONE, SET), ["a", "b"]),
    "cannot be cut into 5 folds": lambda: rs.backtest(ONE, TABLE),
    "is not one of ellipsoid": lambda: rs.backtest(ONE, TABLE, sets="box"),
    "as text, has duplicate": lambda: rs.Instance(ONE, rs.Finite({1: [0], "1": [0]})).save(
        "/dev/null"
    ),
}


@pytest.mark.parametrize("cause", CASES)
def test_a_fault_names_its_cause(cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        CASES[cause]()
