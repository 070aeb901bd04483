//! The canonical JSON of an instance.
//!
//! Written directly, so that the layout and the spelling of numbers, and with them every stored
//! hash, do not depend on a library's version.

use std::fmt::Write;

use regret_solver::{BinaryProgram, Factor, MAX_ENTRIES, Problem, Sense, Uncertainty};

use super::{FORMAT_VERSION, NamedInstance, problem_kind};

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
        json.raw(",\n  \"item_names\": ");
        json.list(ONE_LINE, names, |json, name| json.string(name));
    }
    if has_all_labels && named.row_names.iter().any(|name| !name.is_empty()) {
        json.raw(",\n  \"row_names\": ");
        json.list(ONE_LINE, &named.row_names, |json, name| json.string(name));
    }
    if has_all_labels && !named.doubts.is_empty() {
        json.raw(",\n  \"doubts\": ");
        json.list(ONE_LINE, &named.doubts, |json, (item, reason)| {
            json.raw("[").count(*item).raw(",").string(reason).raw("]")
        });
    }
    json.raw(",\n  \"problem\": {\n    \"kind\": ");
    json.problem(named.instance.problem(), &named.node_names);
    json.raw("\n  },\n  \"uncertainty\": {\n    \"kind\": ");
    json.uncertainty(named.instance.uncertainty());
    json.raw("\n  }\n}\n");
    json.0
}

struct Json(String);

impl Json {
    fn problem(&mut self, problem: &Problem, nodes: &[String]) -> &mut Self {
        self.string(problem_kind(problem));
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
        self.key("items").count(program.items);
        self.key("sense").string(match program.sense {
            Sense::Minimize => "minimize",
            Sense::Maximize => "maximize",
        });
        self.key("rows");
        self.list(A_LINE_EACH, &program.rows, |json, row| {
            json.raw("{\"terms\": ").pairs(row.terms.iter().copied());
            for (key, bound) in [("lower", row.lower), ("upper", row.upper)] {
                if bound.is_finite() {
                    json.raw(", ").string(key).raw(": ").number(bound);
                }
            }
            json.raw("}")
        })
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
