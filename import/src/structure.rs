//! The feasible set, which is read before the costs and built after them.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::Path;

use regret_shared::{InputError, model_file, text};
use regret_solver::{BinaryProgram, ModelFile, Problem, Row, Sense};

use crate::items::Items;
use crate::network::{self, Roads};
use crate::numbers_read::NumbersRead;
use crate::reader::{Reader, refusal};
use crate::request::{Costs, FeasibleSet};
use crate::table::{clean, quoted};

pub(crate) enum Structure {
    /// How many may be chosen, of the items that the costs name.
    Choice(Option<RangeInclusive<usize>>),
    Roads(Roads),
    Model(ModelFile, Items),
}

impl Structure {
    pub(crate) fn read(
        reader: &mut Reader<'_>,
        feasible: &FeasibleSet,
        costs: &Costs,
    ) -> Result<Self, InputError> {
        match feasible {
            FeasibleSet::Unconstrained => Ok(Self::Choice(None)),
            FeasibleSet::Choose(count) => Ok(Self::Choice(Some(count.clone()))),
            FeasibleSet::Paths(_) if reader.hints.sense == Some(Sense::Maximize) => {
                let reason =
                    "a path always minimizes; for the most profitable one, negate the numbers";
                Err(InputError::new("", "--sense", reason))
            }
            FeasibleSet::Paths(trip) => network::read(reader, trip, costs).map(Self::Roads),
            FeasibleSet::Model(path) => read_model(reader, path),
        }
    }

    pub(crate) fn items(&self) -> Option<&Items> {
        match self {
            Self::Choice(_) => None,
            Self::Roads(Roads { items, .. }) | Self::Model(_, items) => Some(items),
        }
    }

    /// Each item's name and its cost in the file of the model or the network.
    pub(crate) fn own_costs(&self) -> Vec<(&String, f64)> {
        match self {
            Self::Choice(_) => Vec::new(),
            Self::Roads(roads) => {
                roads.items.names.iter().zip(roads.costs.iter().copied()).collect()
            }
            Self::Model(model, items) => {
                let variables = items.names.iter().zip(model.variables());
                let binaries = variables.filter(|(_, variable)| !variable.is_helper());
                binaries.map(|(name, variable)| (name, variable.objective())).collect()
            }
        }
    }

    /// The problem, and the names of its nodes.
    pub(crate) fn into_problem(
        self,
        reader: &mut Reader<'_>,
        read: &NumbersRead,
    ) -> Result<(Problem, Vec<String>), InputError> {
        let problem = match self {
            Self::Roads(roads) => return Ok((roads.problem, roads.node_names)),
            Self::Choice(count) => choice(count, read.names.len(), reader.hints.sense)?,
            Self::Model(model, items) => program(reader, model, &items.file, read),
        };
        Ok((problem, Vec::new()))
    }
}

fn read_model(reader: &mut Reader<'_>, path: &Path) -> Result<Structure, InputError> {
    let refuse = |reason: String| InputError::new(path.display(), "", reason);
    let parse = model_file::parser(path)?;
    let text = reader.text(path, text::read_bytes(path)?)?;
    let model = parse(&text).map_err(|invalid| refusal(path.display(), invalid))?;
    let mut items = Items::new(path.display());
    for variable in model.variables() {
        let name = clean(variable.name());
        let repeated = |_| refuse(format!("two variables are named {}", quoted(&name)));
        let item = items.push(&name).map_err(repeated)?;
        if name.is_empty() {
            return Err(refuse(format!("the name {:?} is invisible", variable.name())));
        }
        if variable.is_helper() {
            items.make_optional(item);
        }
    }
    Ok(Structure::Model(model, items))
}

fn choice(
    count: Option<RangeInclusive<usize>>,
    items: usize,
    sense: Option<Sense>,
) -> Result<Problem, InputError> {
    let sense = sense.unwrap_or(Sense::Minimize);
    let rows = match count.map(RangeInclusive::into_inner) {
        None if sense == Sense::Minimize => return Ok(Problem::Unconstrained { items }),
        None => Vec::new(),
        Some((least, _)) if least > items => {
            let reason = format!("{least} cannot be chosen from {items} items");
            return Err(InputError::new("", "--choose", reason));
        }
        Some((least, most)) => {
            let terms = (0..items).map(|item| (item, 1.0)).collect();
            vec![Row { terms, lower: least as f64, upper: most.min(items) as f64 }]
        }
    };
    Ok(Problem::BinaryProgram(BinaryProgram { items, sense, rows }))
}

fn program(reader: &mut Reader<'_>, model: ModelFile, file: &str, read: &NumbersRead) -> Problem {
    let priced: HashSet<&str> = read.names.iter().map(String::as_str).collect();
    let is_priced = |variable: &regret_solver::Variable| priced.contains(&*clean(variable.name()));
    let (items, helpers): (Vec<_>, Vec<_>) = model.variables().iter().partition(|it| is_priced(it));
    if let [first, more @ ..] = &helpers[..] {
        let more =
            if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
        reader.note(file, format!("left out the fixed variable {}{more}", quoted(first.name())));
    }
    if reader.hints.sense.is_none() {
        let objective: Vec<f64> = items.iter().map(|item| item.objective()).collect();
        question_sense(reader, file, model.sense(), &objective, read);
    }
    let mut program = model.into_program(is_priced);
    program.sense = reader.hints.sense.unwrap_or(program.sense);
    Problem::BinaryProgram(program)
}

/// Some writers turn a maximization into the minimum of negated profits, and some drop the sense.
fn question_sense(
    reader: &mut Reader<'_>,
    file: &str,
    sense: Option<Sense>,
    objective: &[f64],
    read: &NumbersRead,
) {
    let products = objective.iter().zip(&read.ranges).map(|(own, range)| own * (range.0 + range.1));
    let mut products = products.filter(|&product| product != 0.0).peekable();
    if products.peek().is_some() && products.all(|product| product < 0.0) {
        let signs =
            match (objective.iter().all(|&it| it <= 0.0), objective.iter().all(|&it| it >= 0.0)) {
                (true, _) => "negative, but the table's numbers are positive",
                (_, true) => "positive, but the table's numbers are negative",
                _ => "opposite in sign to the table's numbers",
            };
        let other = if sense == Some(Sense::Maximize) { "minimize" } else { "maximize" };
        let advice = format!("if its writer negated the objective, add --sense {other}");
        reader.warn(file, format!("the objective's coefficients are all {signs}; {advice}"));
    } else if sense.is_none() {
        reader.note(file, "states no sense, so it minimizes; for profits, add --sense maximize");
    }
}
