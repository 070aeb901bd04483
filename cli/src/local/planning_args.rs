//! The flags that import scenario models.

use std::path::PathBuf;

use clap::ArgGroup;
use regret_import::{Futures, ModelSource, Planning, TableSource, Weights};
use regret_solver::Criterion;

const HEADING: &str = "Scenario models (decide now, adapt later)";

/// The flags that are for 0-1 problems alone.
const OTHERS: [&str; 8] =
    ["arcs", "choose", "set", "radius", "covariance", "layout", "missing", "column"];

#[derive(clap::Args)]
#[command(group(ArgGroup::new("futures").args(["scenario_models", "scenario_table", "smps"]).conflicts_with_all(OTHERS)))]
pub(super) struct PlanningArgs {
    /// An LP or MPS file for each scenario, which is named as its file is
    #[arg(long, value_name = "FILE", num_args = 1.., requires = "decide", conflicts_with_all = ["model", "skip_row"], help_heading = HEADING)]
    scenario_models: Vec<PathBuf>,
    /// A row for each scenario, its name first; a heading names a variable of --model (its cost) or a row (its right-hand side)
    #[arg(long, value_name = "TABLE", requires_all = ["model", "decide"], help_heading = HEADING)]
    scenario_table: Option<PathBuf>,
    /// Two-stage SMPS, with its .tim and .sto beside it
    #[arg(long, value_name = "FILE.cor", conflicts_with_all = ["model", "decide", "skip_row"], help_heading = HEADING)]
    smps: Option<PathBuf>,
    /// The variables that are settled before the scenario is known, such as 'open*'; may repeat
    #[arg(long, value_name = "GLOB", conflicts_with_all = COSTS, help_heading = HEADING)]
    decide: Vec<String>,
    /// A table of the scenarios' names and probabilities [default: equal, or those of SMPS]
    #[arg(long, value_name = "TABLE", conflicts_with_all = COSTS, help_heading = HEADING)]
    weights: Option<PathBuf>,
    /// What to minimize: the greatest regret, the greatest as a share of the best value, the mean, or the mean above a quantile [default: worst]
    #[arg(long, value_name = "worst|relative|mean|cvar:0.9", value_parser = criterion, conflicts_with_all = COSTS, help_heading = HEADING)]
    criterion: Option<Criterion>,
}

/// The other ways to say what is uncertain.
const COSTS: [&str; 4] = ["observations", "intervals", "mean", "spread"];

impl PlanningArgs {
    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let single = [&self.scenario_table, &self.smps, &self.weights];
        self.scenario_models.iter().chain(single.into_iter().flatten())
    }

    /// Nothing, unless scenario models are asked for.
    pub(super) fn request(&self, model: Option<&PathBuf>) -> Option<Planning> {
        let futures = match (self.smps.clone(), model.cloned().zip(self.scenario_table.clone())) {
            (Some(core), _) => Futures::Smps(core),
            (_, Some((model, table))) => {
                Futures::Table(ModelSource::File(model), TableSource::File(table))
            }
            _ if self.scenario_models.is_empty() => return None,
            _ => Futures::of_files(&self.scenario_models),
        };
        let weights = self.weights.clone().map_or(Weights::Own, Weights::File);
        let (decide, criterion) = (self.decide.clone(), self.criterion.unwrap_or_default());
        Some(Planning { futures, decide, weights, criterion })
    }
}

fn criterion(name: &str) -> Result<Criterion, String> {
    name.parse::<Criterion>().map_err(|invalid| invalid.reason)
}
