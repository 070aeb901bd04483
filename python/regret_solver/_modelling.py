"""Models of PuLP, Pyomo, linopy and highspy, read through their own objects so that names stay whole.

None of these packages is imported unless the user has given one of its models.
"""

import contextlib
import itertools
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ._containers import is_instance
from ._linear import LinearModel, Parts

INFINITY = float("inf")

#: The name, the terms by the variables' places, and the two sides of a row.
Row = tuple[str, Iterable[tuple[int, float]], float, float]


def parts_of(model: Any) -> Parts:
    if isinstance(model, LinearModel):
        return model._parts
    for package, kinds, reader in [
        ("pulp", ["LpProblem"], _of_pulp),
        ("pyomo.core.base.block", ["BlockData", "Block"], _of_pyomo),
        ("linopy", ["Model"], _of_linopy),
        ("highspy", ["Highs", "HighsModel", "HighsLp"], _of_highs),
    ]:
        if any(is_instance(model, package, kind) for kind in kinds):
            return reader(model)
    known = "a file's path, a LinearModel, or a model of PuLP, Pyomo, linopy or highspy"
    raise TypeError(f"a model must be {known}, not a {type(model).__name__}")


def names_in(decide: Any, labels: Container[str]) -> Iterator[str]:
    """The names and patterns in texts, labels and those packages' variables, and in collections of them."""
    if any(is_instance(decide, "linopy.variables", it) for it in ("Variable", "ScalarVariable")):
        yield from _linopy_selection(decide)
    elif is_instance(decide, "highspy.highs", "highs_var"):
        try:
            name = decide.name
        except Exception:  # noqa: BLE001 - highspy's versions differ in how they tell of no name.
            name = ""
        yield name or str(decide.index)
    elif is_instance(decide, "pyomo.core.base.indexed_component_slice", "IndexedComponent_slice"):
        yield from names_in(list(decide), labels)
    elif isinstance(decide, Mapping) or (hasattr(decide, "is_indexed") and decide.is_indexed()):
        yield from names_in(list(decide.values()), labels)
    elif isinstance(decide, str) or (isinstance(decide, tuple) and str(decide) in labels):
        yield str(decide)
    elif isinstance(decide, Iterable) and not hasattr(decide, "is_indexed"):
        for part in decide:
            yield from names_in(part, labels)
    else:
        yield str(getattr(decide, "name", decide))


def _refuse(what: str) -> ValueError:
    return ValueError(f"a linear model has no {what}")


def _of_rows(
    columns: list[tuple[str, float, Any, Any, bool]],
    rows: list[Row],
    maximizes: bool,
    constant: Any,
) -> Parts:
    """A column is a name, a cost, two bounds or None, and whether it is whole."""
    if not columns:
        raise ValueError("the model has no variables")
    names, costs, lower, upper, integer = zip(*columns)
    bounds = (
        [-INFINITY if it is None else it for it in lower],
        [INFINITY if it is None else it for it in upper],
    )
    entries = [(place, *term) for place, row in enumerate(rows) for term in row[1]]
    places, items, weights = zip(*entries) if entries else ((), (), ())
    sides = [row[2] for row in rows], [row[3] for row in rows]
    matrix = places, items, np.array(weights, np.float64)
    return Parts(
        names,
        costs,
        bounds,
        integer,
        matrix,
        sides,
        [row[0] for row in rows],
        maximizes,
        float(constant),
    )


def _of_pulp(problem: Any) -> Parts:
    if getattr(problem, "sos1", None) or getattr(problem, "sos2", None):
        raise _refuse("special ordered sets")
    variables, objective = problem.variables(), problem.objective
    place = {variable.name: at for at, variable in enumerate(variables)}
    costs = {} if objective is None else {it.name: cost for it, cost in objective.items()}
    columns = [
        (it.name, costs.get(it.name, 0), it.lowBound, it.upBound, it.cat != "Continuous")
        for it in variables
    ]
    given = problem.constraints
    rows: list[Row] = []
    for row in given() if callable(given) else given.values():
        # It says that its terms and its constant add up to at most, exactly or at least 0.
        lower, upper = (
            -row.constant if sign * row.sense >= 0 else -sign * INFINITY for sign in (1, -1)
        )
        rows.append(
            (row.name or "", [(place[it.name], weight) for it, weight in row.items()], lower, upper)
        )
    return _of_rows(
        columns, rows, problem.sense < 0, 0 if objective is None else objective.constant
    )


def _of_pyomo(model: Any) -> Parts:
    import pyomo.environ as pyo
    from pyomo.repn import generate_standard_repn
    from pyomo.util.subsystems import TemporarySubsystemManager

    if not model.is_constructed():
        raise ValueError("an AbstractModel has no numbers yet; give its create_instance()")
    plain = {"Block", "BuildAction", "BuildCheck", "Constraint", "Expression", "Objective"}
    plain |= {"BooleanVar", "Param", "Port", "RangeSet", "Set", "SetOf", "Suffix", "Var"}
    for component in model.component_objects(active=True):
        if component.ctype.__name__ not in plain:
            raise _refuse(
                f"{component.ctype.__name__}, such as {component.name}; transform it first"
            )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise ValueError(f"a model needs one active objective, and this has {len(objectives)}")
    variables = list(model.component_data_objects(pyo.Var))
    place = {id(variable): at for at, variable in enumerate(variables)}

    def linear(expression: Any, owner: Any) -> tuple[dict[int, float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise _refuse(f"nonlinear terms, as {owner.name} has")
        if any(id(variable) not in place for variable in form.linear_vars):
            raise ValueError(f"{owner.name} has a variable from outside the model")
        return {
            place[id(it)]: weight for it, weight in zip(form.linear_vars, form.linear_coefs)
        }, form.constant

    # A fixed variable keeps its cost, which a table may change, unless it is a factor of another.
    priced, fixed = None, [it for it in variables if it.fixed]
    with TemporarySubsystemManager(to_unfix=fixed), contextlib.suppress(ValueError):
        priced = linear(objectives[0].expr, objectives[0])
    costs, constant = priced or linear(objectives[0].expr, objectives[0])
    columns = []
    for at, it in enumerate(variables):
        if not (it.is_continuous() or it.is_integer()):
            raise _refuse(f"domain with gaps, as {it.name} has")
        if it.fixed and it.value is None:
            raise ValueError(f"{it.name} is fixed, but has no value")
        lower, upper = (it.value, it.value) if it.fixed else it.bounds
        columns.append((it.name, costs.get(at, 0.0), lower, upper, it.is_integer()))
    rows: list[Row] = []
    shifts = []
    for row in model.component_data_objects(pyo.Constraint, active=True):
        terms, shift = linear(row.body, row)
        lower, upper = (
            -INFINITY if row.lb is None else row.lb,
            INFINITY if row.ub is None else row.ub,
        )
        shifts += [(len(rows), float(shift))] if shift else []
        rows.append((row.name, terms.items(), lower - shift, upper - shift))
    parts = _of_rows(columns, rows, objectives[0].sense == pyo.maximize, constant)
    return parts._replace(row_constants=shifts)


def _linopy_names(group: Any) -> dict[int, str]:
    """For each of the numbers in a group of variables or rows, such as `Generator-p_nom[gas]`."""
    labels = group.labels
    points = itertools.product(*(labels.get_index(dimension) for dimension in labels.dims))
    names = (f"{group.name}[{', '.join(map(str, it))}]" if it else group.name for it in points)
    return {label: name for label, name in zip(labels.values.ravel().tolist(), names) if label >= 0}


def _linopy_selection(chosen: Any) -> list[str]:
    """A part of a group has lost the indices that it was chosen by, but not its numbers."""
    labels = np.ravel(chosen.labels if hasattr(chosen, "labels") else chosen.label).tolist()
    labels, groups = [label for label in labels if label >= 0], chosen.model.variables
    names: dict[int, str] = {}
    for label in labels:
        if label not in names:
            names |= _linopy_names(groups[groups.get_name_by_label(label)])
    return [names[label] for label in labels]


def _linopy_row_scale(groups: Any, labels: Any) -> Any:
    """What linopy has multiplied these rows by."""
    scale = np.ones(labels.max(initial=-1) + 1)
    for group in (groups[name] for name in groups):
        own = group.labels.values.ravel()
        is_used = (own >= 0) & (own < len(scale))
        if hasattr(group, "scaling"):
            scale[own[is_used]] = group.scaling.values.ravel()[is_used]
    return scale[labels]


def _of_linopy(model: Any) -> Parts:
    if model.is_quadratic:
        raise _refuse("quadratic terms")
    if len(getattr(model, "indicator_constraints", ())):
        raise _refuse("indicator constraints")
    if any("sos_type" in model.variables[name].attrs for name in model.variables):
        raise _refuse("special ordered sets")
    matrices = model.matrices
    if not np.isin(matrices.vtypes, ["C", "B", "I"]).all():
        raise _refuse("semi-continuous variables")

    def names(groups: Any, labels: Any) -> list[Hashable]:
        known = {
            label: name for group in groups for label, name in _linopy_names(groups[group]).items()
        }
        return [known[label] for label in labels.tolist()]

    # The matrices are in the units of linopy's solver, and the objective in the user's.
    scale, objective = (
        getattr(matrices, "var_scaling", np.ones(len(matrices.vlabels))),
        model.objective.expression,
    )
    labels, weights = objective.vars.values.ravel(), objective.coeffs.values.ravel()
    costs = np.bincount(labels[labels >= 0], weights[labels >= 0], matrices.vlabels.max() + 1)
    row_scale = _linopy_row_scale(model.constraints, matrices.clabels)
    matrix = None if matrices.A is None else matrices.A.tocoo()
    if matrix is not None:
        matrix.sum_duplicates()
    entries = (
        ((), (), np.empty(0))
        if matrix is None
        else (matrix.row, matrix.col, matrix.data * scale[matrix.col] / row_scale[matrix.row])
    )
    sides = (
        np.where(matrices.sense == "<", -INFINITY, matrices.b / row_scale),
        np.where(matrices.sense == ">", INFINITY, matrices.b / row_scale),
    )
    is_binary = matrices.vtypes == "B"
    lower, upper = matrices.lb / scale, matrices.ub / scale
    return Parts(
        tuple(names(model.variables, matrices.vlabels)),
        costs[matrices.vlabels],
        (
            np.where(is_binary, np.maximum(lower, 0), lower),
            np.where(is_binary, np.minimum(upper, 1), upper),
        ),
        matrices.vtypes != "C",
        entries,
        sides,
        names(model.constraints, matrices.clabels),
        model.objective.sense == "max",
        float(objective.const.sum()),
    )


def _of_highs(given: Any) -> Parts:
    import highspy

    if isinstance(given, highspy.Highs) and getattr(given, "getNumLinearObjectives", int)() > 0:
        raise _refuse("list of objectives; use setObjective")
    model = given.getModel() if isinstance(given, highspy.Highs) else given
    if isinstance(model, highspy.HighsModel) and model.hessian_.dim_ > 0:
        raise _refuse("quadratic terms")
    lp = model.lp_ if isinstance(model, highspy.HighsModel) else model
    kinds = [int(kind) for kind in lp.integrality_] or [0] * lp.num_col_
    if not set(kinds) <= {0, 1}:
        raise _refuse("semi-continuous variables")
    matrix, starts = lp.a_matrix_, np.array(lp.a_matrix_.start_)
    outer, inner = (
        np.repeat(np.arange(len(starts) - 1), np.diff(starts)),
        matrix.index_[: starts[-1]],
    )
    rows, columns = (
        (inner, outer) if matrix.format_ == highspy.MatrixFormat.kColwise else (outer, inner)
    )
    names = itertools.zip_longest(range(lp.num_col_), lp.col_names_)
    return Parts(
        tuple(name or place for place, name in names),
        lp.col_cost_,
        (lp.col_lower_, lp.col_upper_),
        kinds,
        (rows, columns, np.array(matrix.value_[: starts[-1]])),
        (lp.row_lower_, lp.row_upper_),
        [name or "" for _, name in itertools.zip_longest(range(lp.num_row_), lp.row_names_)],
        lp.sense_ == highspy.ObjSense.kMaximize,
        lp.offset_,
    )
