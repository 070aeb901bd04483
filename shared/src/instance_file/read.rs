//! From JSON to an instance, with the field of any fault.
//!
//! `problem` and `uncertainty` are flat structs of optional fields, because serde buffers a tagged
//! enum: that would lose the path to a fault, and hold every number twice.

use std::fmt::Display;

use regret_solver::{
    BinaryProgram, Criterion, Factor, Instance, InvalidInput, LinearModel, MAX_ENTRIES, MAX_ITEMS,
    Network, Problem, Row, ScenarioModels, Sense, Uncertainty,
};
use serde::Deserialize;

use super::scenario_models::{self, ColumnFields, ModelFields};
use super::{FORMAT_VERSION, NamedArcs, NamedInstance, labels};
use crate::any_instance::AnyInstance;
use crate::json_limits::{Shape, Total};

/// Room for a sparse factor and a constraint matrix at their limits, at two values an entry.
const MAX_VALUES: usize = 4 * MAX_ENTRIES + 10 * MAX_ITEMS;

pub(super) struct Fault {
    pub(super) field: String,
    pub(super) reason: String,
}

fn fault(field: impl Display, reason: impl Display) -> Fault {
    Fault { field: field.to_string(), reason: reason.to_string() }
}

impl From<InvalidInput> for Fault {
    fn from(invalid: InvalidInput) -> Self {
        fault(invalid.field, invalid.reason)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `problem` and `uncertainty`")]
struct File {
    format_version: Option<u64>,
    name: Option<String>,
    item_names: Option<Vec<String>>,
    row_names: Option<Vec<String>>,
    doubts: Option<Vec<(usize, String)>>,
    scenario_names: Option<Vec<String>>,
    rule_names: Option<Vec<String>>,
    current: Option<Vec<usize>>,
    problem: ProblemFields,
    uncertainty: UncertaintyFields,
    rules: Option<Vec<RowFields>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with a `kind`")]
struct ProblemFields {
    kind: String,
    items: Option<usize>,
    arcs: Option<Vec<Vec<String>>>,
    two_way: Option<Vec<usize>>,
    source: Option<String>,
    target: Option<String>,
    sense: Option<String>,
    rows: Option<Vec<RowFields>>,
    criterion: Option<String>,
    decisions: Option<Vec<usize>>,
    constant: Option<f64>,
    columns: Option<Vec<ColumnFields>>,
    integers: Option<Vec<usize>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `terms`")]
struct RowFields {
    terms: Vec<(usize, f64)>,
    lower: Option<f64>,
    upper: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with a `kind`")]
struct UncertaintyFields {
    kind: String,
    center: Option<Vec<f64>>,
    factor: Option<Vec<Vec<f64>>>,
    sparse_factor: Option<SparseFactor>,
    semi_axes: Option<Vec<f64>>,
    lower: Option<Vec<f64>>,
    upper: Option<Vec<f64>>,
    scenarios: Option<Vec<Vec<f64>>>,
    models: Option<Vec<ModelFields>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `columns` and `rows`")]
struct SparseFactor {
    columns: usize,
    rows: Vec<Vec<(usize, f64)>>,
}

/// Takes a field that the object's kind requires.
macro_rules! take {
    ($object:ident . $field:ident) => {
        $object.$field.take().ok_or_else(|| {
            let field = concat!(stringify!($object), ".", stringify!($field));
            fault(field, format!("is missing: kind `{}` needs it", $object.kind))
        })?
    };
}

/// Refuses any of these fields that the object's kind has not taken.
macro_rules! refuse_leftover {
    ($object:ident : $($field:ident),+) => {
        $(if $object.$field.is_some() {
            let field = concat!(stringify!($object), ".", stringify!($field));
            return Err(fault(field, format!("does not belong to kind `{}`", $object.kind)));
        })+
    };
}

/// Each list of [`File`], with the limits that the solver has for it.
fn limits() -> Shape {
    use Shape::{Object, Unlimited};
    let numbers = || Shape::per_item("numbers", Unlimited);
    let row = |noun, total| Shape::list(noun, MAX_ITEMS, total, Unlimited);
    let entries = Total::Elements(MAX_ENTRIES);
    let factor = || Shape::per_item("rows", row("entries", Total::Nonzeros(MAX_ENTRIES)));
    let rows = || Shape::per_item("rows", Object(vec![("terms", row("coefficients", entries))]));
    let problem = vec![
        ("decisions", Shape::per_item("variables", Unlimited)),
        ("columns", Shape::per_item("variables", Unlimited)),
        ("integers", Shape::per_item("variables", Unlimited)),
        ("two_way", Shape::per_item("arcs", Unlimited)),
        ("arcs", Shape::per_item("arcs", row("ends", Total::Elements(2 * MAX_ITEMS)))),
        ("rows", rows()),
    ];
    let uncertainty = vec![
        ("models", scenario_models::limits()),
        ("center", numbers()),
        ("factor", factor()),
        ("sparse_factor", Object(vec![("rows", factor())])),
        ("semi_axes", numbers()),
        ("lower", numbers()),
        ("upper", numbers()),
        ("scenarios", Shape::list("scenarios", MAX_ENTRIES, entries, row("numbers", entries))),
    ];
    Object(vec![
        ("item_names", Shape::per_item("names", Unlimited)),
        ("row_names", Shape::per_item("names", Unlimited)),
        ("scenario_names", Shape::list("names", MAX_ENTRIES, entries, Unlimited)),
        ("rule_names", Shape::per_item("names", Unlimited)),
        ("current", Shape::per_item("items", Unlimited)),
        ("rules", rows()),
        ("doubts", Shape::per_item("doubts", Unlimited)),
        ("problem", Object(problem)),
        ("uncertainty", Object(uncertainty)),
    ])
}

pub(super) fn instance(text: &str) -> Result<NamedInstance, Fault> {
    limits().check(text).map_err(|(field, reason)| fault(field, reason))?;
    // Only a factor's zeros can come to so many.
    if text.len() > MAX_VALUES && text.matches(',').count() > MAX_VALUES {
        return Err(fault("", format!("holds more than {MAX_VALUES} values")));
    }
    let file: File = serde_json::from_str(text).map_err(|error| explain(text, &error))?;
    check_version(file.format_version)?;
    let mut scenario_names = file.scenario_names;
    let (instance, node_names) = if file.problem.kind == AnyInstance::SCENARIO_KIND {
        (
            AnyInstance::Scenarios(models(file.problem, file.uncertainty, scenario_names.take())?),
            Vec::new(),
        )
    } else {
        let (problem, node_names) = problem(file.problem)?;
        (AnyInstance::Items(Instance::new(problem, uncertainty(file.uncertainty)?)?), node_names)
    };
    let named = NamedInstance {
        name: file.name,
        item_names: file.item_names,
        node_names,
        row_names: file.row_names.unwrap_or_default(),
        rule_names: file.rule_names.unwrap_or_default(),
        scenario_names: scenario_names.unwrap_or_default(),
        current: file.current,
        doubts: file.doubts.unwrap_or_default(),
        instance: instance.with_rules(file.rules.into_iter().flatten().map(row).collect())?,
    };
    labels::check(&named).map_err(|(field, reason)| fault(field, reason))?;
    Ok(named)
}

/// Parses a refused text again, this time keeping track of the field.
fn explain(text: &str, error: &serde_json::Error) -> Fault {
    #[derive(Deserialize)]
    struct Version {
        format_version: Option<u64>,
    }
    if text.trim().is_empty() {
        return fault("", "is empty");
    }
    if let Ok(Version { format_version }) = serde_json::from_str(text)
        && let Err(too_new) = check_version(format_version)
    {
        return too_new;
    }
    let mut parser = serde_json::Deserializer::from_str(text);
    let field = match serde_path_to_error::deserialize::<_, File>(&mut parser) {
        Err(tracked) => tracked.path().to_string(),
        Ok(_) => String::new(),
    };
    let field = field.trim_end_matches(['.', '?']);
    let line = text.lines().nth(error.line().saturating_sub(1));
    let rest = line.and_then(|line| line.get(error.column().saturating_sub(1)..));
    // Python's json module writes these, though JSON has no such numbers.
    let mut words = ["NaN", "Infinity"].into_iter();
    if let Some(word) = words.find(|word| rest.is_some_and(|rest| rest.starts_with(word))) {
        return fault(field, format!("{word} is not a finite number"));
    }
    let reason = error
        .to_string()
        .replace("expected f64", "expected a number")
        .replace("expected u64", "expected a whole number")
        .replace("expected usize", "expected a whole number from 0")
        .replace("expected a sequence", "expected a list");
    if error.is_data() {
        fault(field, reason)
    } else {
        fault(field, format!("not valid JSON: {reason}"))
    }
}

fn check_version(version: Option<u64>) -> Result<(), Fault> {
    match version {
        None | Some(1..=FORMAT_VERSION) => Ok(()),
        Some(version) => Err(fault(
            "format_version",
            format!("this release reads version {FORMAT_VERSION}, not {version}"),
        )),
    }
}

fn problem(mut problem: ProblemFields) -> Result<(Problem, Vec<String>), Fault> {
    let built = match problem.kind.as_str() {
        "unconstrained" => {
            let items = take!(problem.items);
            (Problem::Unconstrained { items }, Vec::new())
        }
        "shortest-path" | "two-way-path" | "mixed-path" => {
            let arcs = take!(problem.arcs);
            let (network, nodes) = network(&arcs, &take!(problem.source), &take!(problem.target))?;
            let mut two_way = vec![problem.kind == "two-way-path"; arcs.len()];
            for arc in
                if problem.kind == "mixed-path" { take!(problem.two_way) } else { Vec::new() }
            {
                let unknown = || fault("problem.two_way", format!("there is no arc {arc}"));
                *two_way.get_mut(arc).ok_or_else(unknown)? = true;
            }
            (Problem::path(network, two_way), nodes)
        }
        "binary-program" => {
            let program = BinaryProgram {
                items: take!(problem.items),
                sense: sense(&take!(problem.sense))?,
                rows: take!(problem.rows).into_iter().map(row).collect(),
            };
            (Problem::BinaryProgram(program), Vec::new())
        }
        other => {
            let known = "unconstrained, shortest-path, two-way-path, mixed-path, binary-program, scenario-models";
            return Err(not_one_of("problem.kind", other, known));
        }
    };
    problem.refuse_leftovers()?;
    Ok(built)
}

fn models(
    mut problem: ProblemFields,
    mut uncertainty: UncertaintyFields,
    names: Option<Vec<String>>,
) -> Result<ScenarioModels, Fault> {
    if uncertainty.kind != "models" {
        return Err(fault("uncertainty.kind", "must be \"models\" for scenario models"));
    }
    let integers = problem.integers.take().unwrap_or_default();
    let columns = scenario_models::columns(take!(problem.columns), &integers)
        .map_err(|reason| fault("problem.integers", reason))?;
    let rows = take!(problem.rows).into_iter().map(row).collect();
    let mut common = LinearModel::new(sense(&take!(problem.sense))?, columns, rows);
    common.constant = problem.constant.take().unwrap_or_default();
    let criterion = problem.criterion.take().map_or(Ok(Criterion::default()), |name| name.parse());
    let criterion = criterion.map_err(|invalid| fault("problem.criterion", invalid.reason))?;
    let scenarios = scenario_models::scenarios(take!(uncertainty.models), names)
        .map_err(|(field, reason)| fault(field, reason))?;
    let decisions = take!(problem.decisions);
    problem.refuse_leftovers()?;
    uncertainty.refuse_leftovers()?;
    Ok(ScenarioModels::new(common, decisions, scenarios, criterion)?)
}

impl ProblemFields {
    fn refuse_leftovers(self) -> Result<(), Fault> {
        let problem = self;
        refuse_leftover!(problem: items, arcs, two_way, source, target, sense, rows);
        refuse_leftover!(problem: criterion, decisions, constant, columns, integers);
        Ok(())
    }
}

impl UncertaintyFields {
    fn refuse_leftovers(self) -> Result<(), Fault> {
        let uncertainty = self;
        refuse_leftover!(uncertainty: center, factor, sparse_factor, semi_axes, lower, upper);
        refuse_leftover!(uncertainty: scenarios, models);
        Ok(())
    }
}

fn network(
    ends: &[Vec<String>],
    source: &str,
    target: &str,
) -> Result<(Network, Vec<String>), Fault> {
    let mut arcs = NamedArcs::default();
    for (arc, ends) in ends.iter().enumerate() {
        let [tail, head] = &ends[..] else {
            let reason = format!("an arc is two node names, not {}", ends.len());
            return Err(fault(format_args!("problem.arcs[{arc}]"), reason));
        };
        arcs.push(tail, head);
    }
    let find = |field, node: &str| {
        let unknown = || fault(field, format!("no arc starts or ends at {node:?}"));
        arcs.find(node).ok_or_else(unknown)
    };
    let source = find("problem.source", source)?;
    let target = find("problem.target", target)?;
    Ok(arcs.into_network(source, target))
}

fn sense(name: &str) -> Result<Sense, Fault> {
    match name {
        "minimize" => Ok(Sense::Minimize),
        "maximize" => Ok(Sense::Maximize),
        other => Err(not_one_of("problem.sense", other, "minimize, maximize")),
    }
}

fn row(fields: RowFields) -> Row {
    Row {
        terms: fields.terms,
        lower: fields.lower.unwrap_or(f64::NEG_INFINITY),
        upper: fields.upper.unwrap_or(f64::INFINITY),
    }
}

fn uncertainty(mut uncertainty: UncertaintyFields) -> Result<Uncertainty, Fault> {
    let built = match uncertainty.kind.as_str() {
        "ellipsoid" => Uncertainty::Ellipsoid {
            center: take!(uncertainty.center),
            factor: match uncertainty.sparse_factor.take() {
                None => Factor::dense(&take!(uncertainty.factor))?,
                Some(_) if uncertainty.factor.is_some() => {
                    let reason = "give `factor` or `sparse_factor`, not both";
                    return Err(fault("uncertainty", reason));
                }
                Some(sparse) => Factor::sparse(sparse.columns, sparse.rows).map_err(|invalid| {
                    let field = invalid.field.replace("factor[", "factor.rows[");
                    fault(field.replace("factor", "sparse_factor"), invalid.reason)
                })?,
            },
        },
        "axis-ellipsoid" => Uncertainty::AxisEllipsoid {
            center: take!(uncertainty.center),
            semi_axes: take!(uncertainty.semi_axes),
        },
        "interval" => Uncertainty::Interval {
            lower: take!(uncertainty.lower),
            upper: take!(uncertainty.upper),
        },
        "finite" => Uncertainty::Finite { scenarios: take!(uncertainty.scenarios) },
        other => {
            let known = "ellipsoid, axis-ellipsoid, interval, finite";
            return Err(not_one_of("uncertainty.kind", other, known));
        }
    };
    uncertainty.refuse_leftovers()?;
    Ok(built)
}

fn not_one_of(field: &str, given: &str, known: &str) -> Fault {
    fault(field, format!("{given:?} is not one of {known}"))
}
