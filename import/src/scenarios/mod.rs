//! Scenario models from a model for each future, from one model and a table, or from SMPS.

mod changes;
mod decisions;
mod files;
mod numbering;
mod request;
mod summary;
mod table;
mod weights;

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use regret_shared::InputError;
use regret_shared::any_instance::AnyInstance;
use regret_shared::instance_file::NamedInstance;
use regret_shared::text::sense_in_words;
use regret_solver::{LinearFile, Options, Scenario, ScenarioModels};

use self::changes::Common;
use self::decisions::Patterns;
pub use self::request::{Futures, ModelSource, Planning, TableSource, Weights};
use crate::reader::Reader;
use crate::{Hints, Imported};

/// The work that goes into looking for a scenario that is infeasible or unbounded. A solve finds any other.
const CHECK_WORK: f64 = 3.0;

/// What each source of futures gives.
struct Parts {
    common: LinearFile,
    decisions: Vec<usize>,
    scenarios: Vec<Scenario>,
}

pub fn import_scenarios(planning: Planning, hints: &Hints) -> Result<Imported, InputError> {
    let Planning { futures, decide, weights, criterion } = planning;
    let (mut reader, patterns) = (Reader::new(hints), Patterns::new(&decide));
    let mut parts = match futures {
        Futures::Models(models) => of_models(&mut reader, &models, &patterns)?,
        Futures::Table(model, table) => {
            let (origin, common) = files::model(&mut reader, &model, "the model")?;
            let decisions = patterns.select(&common.variable_names, &origin)?;
            let may_weigh = matches!(weights, Weights::Own);
            let scenarios = table::read(&mut reader, table, (&origin, &common), may_weigh)?;
            Parts { common, decisions, scenarios }
        }
        Futures::Smps(core) => files::smps(&mut reader, &core)?,
    };
    weights::apply(&mut reader, weights, &mut parts.scenarios)?;
    reader.check_hints_were_used()?;

    let Parts {
        common: LinearFile { mut model, variable_names, row_names, .. },
        decisions,
        scenarios,
    } = parts;
    model.sense = hints.sense.unwrap_or(model.sense);
    let item_names: Vec<String> = decisions.iter().map(|&at| variable_names[at].clone()).collect();
    let models = ScenarioModels::new(model, decisions, scenarios, criterion)
        .map_err(|invalid| InputError::usage(invalid.reason))?;
    let mut options = Options::default();
    options.work_limit = Some(CHECK_WORK);
    models.check(&options, &row_names).map_err(|invalid| InputError::usage(invalid.reason))?;

    let summary = summary::lines(&models, &item_names);
    let named = NamedInstance {
        item_names: Some(item_names),
        row_names,
        ..AnyInstance::Scenarios(models).into()
    };
    Ok(Imported { named, notes: reader.notes, warnings: reader.warnings, summary })
}

/// The common model is the first of those whose variables and rows most others have, in their order.
/// So a change to one file leaves the other scenarios as they were, and a cluster need not solve them again.
fn of_models(
    reader: &mut Reader<'_>,
    models: &[(String, ModelSource)],
    patterns: &Patterns,
) -> Result<Parts, InputError> {
    let (parts, shapes) = differences(reader, models, 0, patterns)?;
    let mut counts: HashMap<u64, usize> = HashMap::new();
    shapes.iter().for_each(|&shape| *counts.entry(shape).or_default() += 1);
    let usual = (0..shapes.len()).rev().max_by_key(|&at| counts[&shapes[at]]).unwrap_or_default();
    let is_pipe = |model: &(String, ModelSource)| matches!(&model.1, ModelSource::File(path) if !path.is_file());
    if usual == 0 || models.iter().any(is_pipe) {
        return Ok(parts);
    }
    drop(parts);
    // All that there is to say has been said.
    let said = (reader.notes.clone(), reader.warnings.clone());
    let (parts, _) = differences(reader, models, usual, patterns)?;
    (reader.notes, reader.warnings) = said;
    Ok(parts)
}

/// With a hash of each model's names. Only the common model and one other are in memory at a time.
fn differences(
    reader: &mut Reader<'_>,
    models: &[(String, ModelSource)],
    base: usize,
    patterns: &Patterns,
) -> Result<(Parts, Vec<u64>), InputError> {
    let weight = 1.0 / models.len() as f64;
    let (first, source) =
        models.get(base).ok_or(InputError::usage("there must be at least one scenario"))?;
    let title = |name: &str| format!("scenario {name:?}");
    let (_, file) = files::model(reader, source, &title(first))?;
    let common = Common::new(&file);
    let decided = patterns.matching(&file.variable_names);
    let (mut scenarios, mut shapes, hasher) = (Vec::new(), Vec::new(), RandomState::new());
    let shape = |file: &LinearFile| hasher.hash_one((&file.variable_names, &file.row_names));
    for (place, (name, source)) in models.iter().enumerate() {
        if place == base {
            scenarios.push(Scenario::new(name, weight, Vec::new()));
            shapes.push(shape(&file));
            continue;
        }
        let (origin, other) = files::model(reader, source, &title(name))?;
        let refuse = |reason| Err(InputError::new(&origin, "", reason));
        if other.model.sense != file.model.sense {
            let [ours, theirs] = [&other, &file].map(|it| sense_in_words(it.model.sense));
            return refuse(format!(
                "the senses differ: {} is {ours}, and {} {theirs}",
                title(name),
                title(first)
            ));
        }
        numbering::check(reader, &origin, [&file, &other])?;
        let theirs = patterns.matching(&other.variable_names);
        for (names, others, lacking) in [(&decided, &theirs, name), (&theirs, &decided, first)] {
            if let Some(decision) = names.difference(others).next() {
                return refuse(format!("{} lacks the decision {decision:?}", title(lacking)));
            }
        }
        scenarios.push(Scenario::new(name, weight, common.changes_to(&other)));
        shapes.push(shape(&other));
    }
    let decisions = patterns.select(&file.variable_names, &title(first))?;
    Ok((Parts { decisions, scenarios, common: file }, shapes))
}
