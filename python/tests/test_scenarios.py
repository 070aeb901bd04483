"""Scenario models from files, arrays and the modelling packages."""

import json
import pickle
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import highspy
import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest
from conftest import PROJECT

import regret_solver as rs

# Masks are in the models on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:Variable .* has absent slots")

WAREHOUSES = PROJECT / "examples/warehouses"
DEMANDS = {"rain": 10, ("sun", 2): 41}
TOWNS = ["Milton Keynes", "Ely"]

# Each model buys whole crates for two towns at 1 and 2, and sells up to the demand at 3.
# It earns 5 in any case, and may sell 7 in Ely at most. Each gives its decisions too.


def with_pulp(demand):
    model = pulp.LpProblem("stand", pulp.LpMaximize)
    buy = {town: model.add_variable(f"buy_{town}", 0, cat="Integer") for town in TOWNS}
    sell = {
        town: model.add_variable(f"sell_{town}", upBound=most)
        for town, most in zip(TOWNS, [None, 7])
    }
    model += 5 + pulp.lpSum(
        3 * sell[town] - price * buy[town] for town, price in zip(TOWNS, [1, 2])
    )
    for town in TOWNS:
        model += buy[town] >= sell[town]
    model += sell[TOWNS[0]] + 1 <= demand + 1, "demand"
    return model, buy


def with_pyomo(demand):
    model = pyo.ConcreteModel()
    model.buy = pyo.Var(TOWNS, domain=pyo.NonNegativeIntegers)
    model.sell, model.fee = pyo.Var(TOWNS), pyo.Var()
    model.fee.fix(5)
    model.sell["Ely"].setub(7)
    model.stock = pyo.Constraint(TOWNS, rule=lambda it, town: it.buy[town] >= it.sell[town])
    model.demand = pyo.Constraint(expr=(0, model.sell[TOWNS[0]] + 1, demand + 1))
    model.retired = pyo.Constraint(expr=model.sell["Ely"] == 0)
    model.retired.deactivate()
    profit = sum(
        3 * model.sell[town] - price * model.buy[town] for town, price in zip(TOWNS, [1, 2])
    )
    model.profit = pyo.Objective(expr=profit + model.fee, sense=pyo.maximize)
    return model, model.buy


def with_linopy(demand):
    model, towns = linopy.Model(), pd.Index([*TOWNS, "nowhere"], name="town")
    mask = pd.Series([True, True, False], towns)
    buy = model.add_variables(0, coords=[towns], name="buy", integer=True, mask=mask)
    sell = model.add_variables(upper=pd.Series([np.inf, 7, 1], towns), name="sell", mask=mask)
    fee = model.add_variables(5, 5, name="fee")
    model.add_constraints(buy - sell >= 0, name="stock", mask=mask)
    model.add_constraints(sell.sel(town=TOWNS[0]) <= demand, name="demand")
    model.add_objective((3 * sell - pd.Series([1, 2, 0], towns) * buy).sum() + fee, sense="max")
    return model, buy


def with_highspy(demand):
    model = highspy.Highs()
    buy = [
        model.addIntegral(0, obj=-price, name=f"buy {town}") for town, price in zip(TOWNS, [1, 2])
    ]
    sell = [
        model.addVariable(-np.inf, most, obj=3, name=f"sell {town}")
        for town, most in zip(TOWNS, [np.inf, 7])
    ]
    model.addConstrs(bought >= sold for bought, sold in zip(buy, sell))
    model.addConstr(sell[0] <= demand)
    model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    model.changeObjectiveOffset(5)
    return model, buy


def with_arrays(demand, names=None):
    matrix = [[1, 0, -1, 0], [0, 1, 0, -1], [0, 0, -1, 0]]
    bounds, integer = (
        ([0, 0, -np.inf, -np.inf], [np.inf, np.inf, np.inf, 7]),
        [True, True, False, False],
    )
    rest = {
        "bounds": bounds,
        "integer": integer,
        "sense": "maximize",
        "constant": 5,
        "names": names,
    }
    return rs.LinearModel([-1, -2, 3, 3], matrix, lower=[0, 0, -demand], **rest), (
        names or range(4)
    )[:2]


def with_labels(demand):
    return with_arrays(demand, [(what, town) for what in ("buy", "sell") for town in TOWNS])


@pytest.mark.parametrize(
    "build, names",
    [
        (with_pulp, ["buy_Milton_Keynes", "buy_Ely"]),
        (with_pyomo, ["buy[Milton Keynes]", "buy[Ely]"]),
        (with_linopy, ["buy[Milton Keynes]", "buy[Ely]"]),
        (with_highspy, ["buy Milton Keynes", "buy Ely"]),
        (with_arrays, [0, 1]),
        (with_labels, [("buy", town) for town in TOWNS]),
    ],
)
def test_each_package_s_model_gives_the_same_plan_in_its_own_names(build, names):
    built = {name: build(demand) for name, demand in DEMANDS.items()}
    scenarios = rs.Scenarios({name: it[0] for name, it in built.items()}, built["rain"][1])
    answer = rs.solve(pickle.loads(pickle.dumps(scenarios)), threads=2)
    assert (answer.status, answer.regret) == ("optimal", 21)
    assert answer.values.to_dict() == dict(zip(names, [31, 7]))
    assert [row[:5] for row in answer.scenarios] == [
        ("rain", 0.5, 11, 32, 21),
        (("sun", 2), 0.5, 74, 94, 20),
    ]
    assert (answer.worst_case.scenario, answer.worst_case.values[names[0]]) == ("rain", 10)
    assert rs.evaluate(scenarios, answer.values).regret == 21
    assert rs.evaluate(scenarios, {names[0]: 41}).worst_case.scenario == "rain"


def test_a_part_of_a_model_s_variables_may_be_decided():
    (pyomo, by_pyomo), (grid, by_linopy) = with_pyomo(1), with_linopy(1)
    unnamed = highspy.Highs()
    variables = unnamed.addVariables(3)
    for model, decide, names in [
        (pyomo, (by_pyomo["Ely"], "fee"), ("buy[Ely]", "fee")),
        (pyomo, by_pyomo[:], ("buy[Milton Keynes]", "buy[Ely]")),
        (grid, by_linopy.loc["Ely"], ("buy[Ely]",)),
        (grid, by_linopy.at["Ely"], ("buy[Ely]",)),
        (unnamed, variables[1:], (1, 2)),
        (with_labels(1)[0], ("buy", "Ely"), (("buy", "Ely"),)),
    ]:
        assert rs.Scenarios({"a": model}, decide).names == names


def test_a_table_has_the_numbers_as_the_user_wrote_them():
    def best(model, **table):
        scenarios = rs.Scenarios.from_table(model, pd.DataFrame(table), "buy*")
        return [row.best for row in rs.solve(scenarios).scenarios]

    model, _ = with_pyomo(10)
    model.demand.set_value(model.sell[TOWNS[0]] + model.fee <= 15)
    assert best(model, demand=[15, 16], fee=[1, 2]) == [32, 39]
    assert model.fee.fixed
    model, _ = with_linopy(50)
    model.add_constraints(model["sell"].sel(town=TOWNS[0]) <= 10, name="cap", scaling=1000)
    assert best(model, cap=[10, 11]) == [32, 34]


def test_files_a_table_and_the_command_agree(shell):
    table = pd.read_csv(WAREHOUSES / "futures.csv", index_col="future")
    odds = pd.read_csv(WAREHOUSES / "odds.csv", index_col="future").probability
    model, settings = WAREHOUSES / "model.lp", {"criterion": "cvar:0.5"}
    of_frame = rs.Scenarios.from_table(model, table, "open*", weights=odds[::-1], **settings)
    of_files = rs.Scenarios.from_table(
        model, WAREHOUSES / "futures.csv", ["open*"], weights=WAREHOUSES / "odds.csv", **settings
    )
    of_frame.save("frame.json")
    of_files.save("files.json")
    flags = "--decide 'open*' --criterion cvar:0.5 --out own.json"
    shell(
        f"regret import --model {model} --scenario-table {WAREHOUSES}/futures.csv --weights {WAREHOUSES}/odds.csv {flags}"
    )
    shell("cmp own.json frame.json && cmp own.json files.json")
    answer, printed = (
        rs.solve(rs.Scenarios.load("own.json")),
        json.loads(shell("regret solve own.json --json")),
    )
    assert answer.values.tolist() == printed["values"]
    assert (
        pd.DataFrame(answer.scenarios).drop(columns="infeasible").to_dict("records")
        == printed["scenarios"]
    )
    with pytest.raises(ValueError, match="Scenarios.load"):
        rs.Instance.load("own.json")


def test_smps_and_a_plan_that_is_infeasible(tmp_path):
    (tmp_path / "m.cor").write_text(
        "ROWS\n N obj\n G need\nCOLUMNS\n x obj 1 need 1\n y obj 3 need 1\nBOUNDS\n UP B y 2\nENDATA"
    )
    (tmp_path / "m.tim").write_text("PERIODS\n x obj ONE\n y need TWO\nENDATA")
    (tmp_path / "m.sto").write_text("INDEP DISCRETE\n RHS need 1 0.5\n RHS need 6 0.5\nENDATA")
    scenarios = rs.Scenarios.from_smps(tmp_path / "m.cor")
    assert rs.solve(scenarios).values["x"] == pytest.approx(13 / 3)
    answer = rs.evaluate(scenarios, ["x"])
    assert (answer.status, [row.infeasible for row in answer.scenarios]) == (
        "infeasible",
        [False, True],
    )


def test_what_is_not_linear_is_refused():
    curved, _ = with_pyomo(1)
    curved.square = pyo.Constraint(expr=curved.sell["Ely"] ** 2 <= 4)
    ordered, _ = with_pyomo(1)
    ordered.one = pyo.SOSConstraint(var=ordered.buy, sos=1)
    quadratic, buy = with_linopy(1)
    quadratic.add_objective((buy * buy).sum(), overwrite=True)
    gapped, buy = with_highspy(1)
    gapped.changeColIntegrality(0, highspy.HighsVarType.kSemiContinuous)
    listed, objective = with_highspy(1)[0], highspy.HighsLinearObjective()
    objective.weight, objective.coefficients = 1, [1, 1, 1, 1]
    listed.addLinearObjective(objective)
    for model, cause in [
        (listed, "list of objectives"),
        (curved, "nonlinear"),
        (ordered, "SOS"),
        (quadratic, "quadratic"),
        (gapped, "semi"),
    ]:
        with pytest.raises(ValueError, match=f"scenario 'odd': a linear model has no {cause}"):
            rs.Scenarios({"odd": model}, "buy*")


def test_bad_input_is_named():
    (model, _), (other, _) = with_pulp(1), with_pyomo(1)
    scenarios = rs.Scenarios({"a": model}, "buy*")
    for call, kind, cause in [
        (lambda: rs.Scenarios([model], "buy*"), TypeError, "must be a dict"),
        (lambda: rs.Scenarios({}, "buy*"), ValueError, "at least one scenario"),
        (lambda: rs.Scenarios({"a": 3}, "buy*"), TypeError, "scenario 'a': a model must be"),
        (lambda: rs.Scenarios({"a": "absent.lp"}, "buy*"), FileNotFoundError, "absent.lp"),
        (lambda: rs.Scenarios({"a": model}, "by*"), ValueError, "^decide: .* matches no variable"),
        (
            lambda: rs.Scenarios({"a": model, "b": other}, "buy*"),
            ValueError,
            '"b" lacks the decision',
        ),
        (lambda: rs.Scenarios({"a": model}, "buy*", weights=[1]), TypeError, "must map"),
        (lambda: rs.Scenarios({"a": model}, "buy*", weights={"a": 2}), ValueError, "add up to 2"),
        (lambda: rs.Scenarios({"a": model}, "buy*", criterion="best"), ValueError, "criterion"),
        (lambda: rs.LinearModel([1, 2], [[1, 1, 1]], upper=1), ValueError, "costs has the shape"),
        (
            lambda: rs.LinearModel([1, 2], [[1, 1]], upper=1, bounds=(0, None)),
            ValueError,
            "infinite",
        ),
        (
            lambda: rs.LinearModel([1, 2], [[1, 1]], upper=1, integer=[0, 2]),
            ValueError,
            "True or False",
        ),
        (lambda: rs.evaluate(scenarios, {"sell_Ely": 1}), ValueError, "no decision is 'sell_Ely'"),
        (lambda: rs.evaluate(scenarios, np.array([1.0, 2.0])), TypeError, "maps the decisions"),
    ]:
        with pytest.raises(kind, match=cause):
            call()


def test_a_coordinator_s_workers_solve_the_scenarios(shell, monkeypatch):
    model, table = WAREHOUSES / "model.lp", WAREHOUSES / "futures.csv"
    shell(f"regret import --model {model} --scenario-table {table} --decide 'open*' --out p.json")
    plans, regret = rs.Scenarios.load("p.json"), Path(sys.executable).with_name("regret")
    Path("token").write_text("sesame")
    monkeypatch.setenv("REGRET_TOKEN_FILE", "token")
    with ExitStack() as stack:

        def start(*words):
            process = stack.enter_context(
                subprocess.Popen([regret, *words], stdout=subprocess.PIPE)
            )
            stack.callback(process.terminate)
            return process

        url = start("coordinator", "--listen=127.0.0.1:0").stdout.readline().decode().strip()
        assert rs.solve(plans, coordinator=url, time_limit=0.3).status == "time_limit"
        start("worker", f"--coordinator={url}", "--core-locks=cores", "--cache-dir=cache")
        answer, local = rs.solve(plans, coordinator=url), rs.solve(plans)
        assert (answer.status, answer.regret) == ("optimal", local.regret)
        judged = rs.evaluate(plans, answer.values, coordinator=url, experiment="judged")
        assert judged.regret == local.regret
        assert sorted(rs.results("judged").method.str[:4]) == ["hind"] * 4 + ["plan"] * 4
    with pytest.raises(TypeError, match="need a coordinator"):
        rs.solve(plans, experiment="e")
    with pytest.raises(ValueError, match="scenario models only"):
        rs.solve(rs.Choose(1), rs.Interval([1, 2], [3, 4]), coordinator=url)
