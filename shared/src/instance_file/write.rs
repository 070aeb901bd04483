//! The canonical JSON of an instance.
//!
//! Written directly, so that the layout and the spelling of numbers, and with them every stored
//! hash, do not depend on a library's version.

use std::fmt::Write;

use regret_solver::{
    BinaryProgram, Change, Factor, MAX_ENTRIES, Problem, Row, Scenario, ScenarioModels, Sense,
    Uncertainty,
};

use super::{FORMAT_VERSION, NamedInstance};
use crate::any_instance::AnyInstance;

/// What goes before the first element of a list, between two, and after the last.
type Layout = [&'static str; 3];
const ONE_LINE: Layout = ["[", ",", "]"];
const A_LINE_EACH: Layout = ["[\n      ", ",\n      ", "\n    ]"];

pub(super) fn instance(named: &NamedInstance, has_all_labels: bool) -> String {
    let mut json = Json(format!("{{\n  \"format_version\": {FORMAT_VERSION}"));
    if let Some(name) = &named.name {
        json.raw(",\n  \"name\": ").string(name);
    }
    if let Some(names) = &named.item_names {
        json.names("item_names", names);
    }
    if has_all_labels && named.row_names.iter().any(|name| !name.is_empty()) {
        json.names("row_names", &named.row_names);
    }
    if has_all_labels && !named.doubts.is_empty() {
        json.raw(",\n  \"doubts\": ");
        json.list(ONE_LINE, &named.doubts, |json, (item, reason)| {
            json.raw("[").count(*item).raw(",").string(reason).raw("]")
        });
    }
    if let (true, AnyInstance::Scenarios(models)) = (has_all_labels, &named.instance) {
        json.names("scenario_names", models.scenarios().iter().map(|it| &it.name));
    }
    if has_all_labels && !named.scenario_names.is_empty() {
        json.names("scenario_names", &named.scenario_names);
    }
    if has_all_labels && named.rule_names.iter().any(|name| !name.is_empty()) {
        json.names("rule_names", &named.rule_names);
    }
    if let (true, Some(current)) = (has_all_labels, &named.current) {
        json.raw(",\n  \"current\": ").list(ONE_LINE, current, |json, &item| json.count(item));
    }
    json.raw(",\n  \"problem\": {\n    \"kind\": ").string(named.instance.kind());
    let between = "\n  },\n  \"uncertainty\": {\n    \"kind\": ";
    match &named.instance {
        AnyInstance::Items(instance) => {
            json.problem(instance.problem(), &named.node_names).raw(between);
            json.uncertainty(instance.uncertainty())
        }
        AnyInstance::Scenarios(models) => {
            json.common_model(models).raw(between).string("models").key("models");
            json.list(A_LINE_EACH, models.scenarios(), Json::scenario)
        }
    };
    json.raw("\n  }");
    if let rules @ [_, ..] = named.instance.rules() {
        json.raw(",\n  \"rules\": ").list(["[\n    ", ",\n    ", "\n  ]"], rules, Json::row);
    }
    json.raw("\n}\n");
    json.0
}

struct Json(String);

impl Json {
    fn problem(&mut self, problem: &Problem, nodes: &[String]) -> &mut Self {
        match problem {
            Problem::Unconstrained { items } => self.key("items").count(*items),
            Problem::ShortestPath(network)
            | Problem::TwoWayPath(network)
            | Problem::MixedPath { network, .. } => {
                self.key("arcs");
                self.list(ONE_LINE, &network.arcs, |json, &(tail, head)| {
                    json.list(ONE_LINE, [tail, head], |json, end| json.string(&nodes[end]))
                });
                if let Problem::MixedPath { .. } = problem {
                    let streets = (0..network.arcs.len()).filter(|&arc| problem.is_two_way(arc));
                    self.key("two_way").list(ONE_LINE, streets, |json, arc| json.count(arc));
                }
                self.key("source").string(&nodes[network.source]);
                self.key("target").string(&nodes[network.target])
            }
            Problem::BinaryProgram(program) => self.program(program),
            _ => unreachable!("every kind of problem has a file format"),
        }
    }

    fn program(&mut self, program: &BinaryProgram) -> &mut Self {
        self.key("items").count(program.items).sense(program.sense).rows(&program.rows)
    }

    fn common_model(&mut self, models: &ScenarioModels) -> &mut Self {
        let common = models.common();
        self.sense(common.sense).key("criterion").string(&models.criterion().to_string());
        self.key("decisions").list(ONE_LINE, models.decisions(), |json, &it| json.count(it));
        self.key("constant").number(common.constant).key("columns");
        self.list(ONE_LINE, &common.columns, |json, it| {
            json.numbers(&[it.cost, it.lower, it.upper])
        });
        let integers = (0..common.columns.len()).filter(|&at| common.columns[at].is_integer);
        self.key("integers").list(ONE_LINE, integers, Self::count).rows(&common.rows)
    }

    fn scenario(&mut self, scenario: &Scenario) -> &mut Self {
        const KEYS: [&str; 5] = ["costs", "bounds", "integers", "sides", "terms"];
        let (mut lists, mut constant) = (KEYS.map(|_| Json(String::new())), None);
        for &change in &scenario.changes {
            let (list, numbers): (usize, &[f64]) = match change {
                Change::Constant(number) => {
                    constant = Some(number);
                    continue;
                }
                Change::Cost(at, cost) => (0, &[at as f64, cost]),
                Change::Bounds(at, [lower, upper]) => (1, &[at as f64, lower, upper]),
                Change::Integer(at, is_integer) => (2, &[at as f64, is_integer.into()]),
                Change::Sides(row, [lower, upper]) => (3, &[row as f64, lower, upper]),
                Change::Term(row, at, weight) => (4, &[row as f64, at as f64, weight]),
                _ => unreachable!("every kind of change has a file format"),
            };
            lists[list].raw(",").numbers(numbers);
        }
        self.raw("{\"weight\": ").number(scenario.weight);
        if let Some(constant) = constant {
            self.raw(", \"constant\": ").number(constant);
        }
        for (key, Json(list)) in KEYS.iter().zip(&lists).filter(|(_, list)| !list.0.is_empty()) {
            self.raw(", ").string(key).raw(": [").raw(&list[1..]).raw("]");
        }
        self.raw("}")
    }

    fn sense(&mut self, sense: Sense) -> &mut Self {
        self.key("sense").string(match sense {
            Sense::Minimize => "minimize",
            Sense::Maximize => "maximize",
        })
    }

    fn rows(&mut self, rows: &[Row]) -> &mut Self {
        self.key("rows").list(A_LINE_EACH, rows, Self::row)
    }

    fn row(&mut self, row: &Row) -> &mut Self {
        self.raw("{\"terms\": ").pairs(row.terms.iter().copied());
        for (key, bound) in [("lower", row.lower), ("upper", row.upper)] {
            if bound.is_finite() {
                self.raw(", ").string(key).raw(": ").number(bound);
            }
        }
        self.raw("}")
    }

    /// A field of the file itself.
    fn names<'a>(&mut self, key: &str, names: impl IntoIterator<Item = &'a String>) {
        self.raw(",\n  ")
            .string(key)
            .raw(": ")
            .list(ONE_LINE, names, |json, name| json.string(name));
    }

    fn uncertainty(&mut self, uncertainty: &Uncertainty) -> &mut Self {
        match uncertainty {
            Uncertainty::Ellipsoid { center, factor } => {
                self.string("ellipsoid").key("center").numbers(center);
                self.factor(factor)
            }
            Uncertainty::AxisEllipsoid { center, semi_axes } => {
                self.string("axis-ellipsoid").key("center").numbers(center);
                self.key("semi_axes").numbers(semi_axes)
            }
            Uncertainty::Interval { lower, upper } => {
                self.string("interval").key("lower").numbers(lower);
                self.key("upper").numbers(upper)
            }
            Uncertainty::Finite { scenarios } => {
                self.string("finite").key("scenarios");
                self.list(A_LINE_EACH, scenarios, |json, costs| json.numbers(costs))
            }
            _ => unreachable!("every kind of set has a file format"),
        }
    }

    /// Other programs read the dense form most easily, so only a large, empty matrix is sparse.
    fn factor(&mut self, factor: &Factor) -> &mut Self {
        let (items, cells) = (0..factor.rows(), factor.rows() * factor.columns());
        if cells > MAX_ENTRIES || cells > (50 * factor.nonzeros()).max(1_000_000) {
            self.key("sparse_factor").raw("{\"columns\": ");
            self.count(factor.columns()).raw(", \"rows\": ");
            self.list(A_LINE_EACH, items, |json, item| json.pairs(factor.row(item)));
            return self.raw("}");
        }
        let mut dense = vec![0.0; factor.columns()];
        self.key("factor").list(A_LINE_EACH, items, |json, item| {
            dense.fill(0.0);
            for (column, value) in factor.row(item) {
                dense[column] = value;
            }
            json.numbers(&dense)
        })
    }

    fn list<T>(
        &mut self,
        [open, separator, close]: Layout,
        elements: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        self.raw(open);
        for (index, element) in elements.into_iter().enumerate() {
            if index > 0 {
                self.raw(separator);
            }
            write(self, element);
        }
        self.raw(close)
    }

    fn pairs(&mut self, pairs: impl Iterator<Item = (usize, f64)>) -> &mut Self {
        self.list(ONE_LINE, pairs, |json, (index, value)| {
            json.raw("[").count(index).raw(",").number(value).raw("]")
        })
    }

    fn numbers(&mut self, values: &[f64]) -> &mut Self {
        self.list(ONE_LINE, values, |json, &value| json.number(value))
    }

    fn number(&mut self, value: f64) -> &mut Self {
        let whole = value as i64;
        // Writing to a String cannot fail.
        let _ = match whole {
            _ if value.is_infinite() => self.0.write_str("null"),
            _ if whole as f64 != value => write!(self.0, "{value:?}"),
            0 => self.0.write_char('0'),
            _ => write!(self.0, "{whole}"),
        };
        self
    }

    fn count(&mut self, count: usize) -> &mut Self {
        self.number(count as f64)
    }

    fn key(&mut self, key: &str) -> &mut Self {
        self.raw(",\n    ").string(key).raw(": ")
    }

    fn string(&mut self, text: &str) -> &mut Self {
        self.raw(&serde_json::Value::from(text).to_string())
    }

    fn raw(&mut self, text: &str) -> &mut Self {
        self.0.push_str(text);
        self
    }
}
