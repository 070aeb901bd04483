//! `regret backtest`

use std::io::{self, Write};
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::time::Duration;

use regret_backtest::{DEFAULT_FOLDS, DEFAULT_RADII, DEFAULT_TIME_LIMIT, Plan, Score, Split};
use regret_import::{Costs, Rules, import};
use regret_shared::InputError;
use regret_shared::fitted_set::FittedSet;
use regret_solver::Options;

use super::import::tell_of;
use super::problem_args::{ProblemArgs, Set};
use super::rule_args::RuleArgs;
use super::solving::seconds;
use crate::meter::meter;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A table with a column for each item and a row for each observation, in order of time
    #[arg(long, value_name = "FILE")]
    observations: PathBuf,
    /// The sets to try, with commas between [default: all]
    #[arg(long, value_delimiter = ',', num_args = 1..)]
    set: Vec<Set>,
    /// The radii to try for each ellipsoid [default: 0.5,1,2,3]
    #[arg(long, value_name = "R", value_delimiter = ',', num_args = 1.., allow_negative_numbers = true)]
    radius: Vec<f64>,
    /// Into how many blocks the rows are cut
    #[arg(long, value_name = "N", default_value_t = DEFAULT_FOLDS)]
    folds: usize,
    /// For data in time: fit on FIT rows, judge on the next JUDGE, and move on by JUDGE
    #[arg(long, value_name = "FIT,JUDGE", value_parser = walk, conflicts_with = "folds")]
    walk_forward: Option<Split>,
    /// Which regret decides what is best: the worst, the mean, or any percentile
    #[arg(long, value_name = "worst|mean|q95", default_value = "worst")]
    score: Score,
    /// For each solve [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// How many solves run at once [default: one on each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
    /// Print the scores as JSON
    #[arg(long)]
    json: bool,
    /// Write a page with plots, and each row's regrets, to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    rules: RuleArgs,
}

impl Args {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let sets = self.sets()?;
        let costs = Costs::Observations { table: self.observations, set: FittedSet::Finite };
        let (hints, rules) = (self.problem.hints(), self.rules.request());
        let imported = import(&self.problem.feasible_set(), &costs, &hints)?;
        // The cap on changes moves with a walk.
        let max_changes = rules.max_changes;
        let mut imported = imported.with_rules(&Rules { max_changes: None, ..rules }, &hints)?;
        imported.summary.retain(|line| line.0 != "Set");
        imported
            .summary
            .extend(max_changes.map(|most| ("Changes", format!("at most {most} at a time"))));
        tell_of(&imported)?;
        let mut options = Options::default();
        options.time_limit = Some(self.time_limit.unwrap_or(DEFAULT_TIME_LIMIT));
        options.threads = self.threads.map_or(0, |threads| threads.get().into());
        let (named, split) =
            (&imported.named, self.walk_forward.unwrap_or(Split::Folds(self.folds)));
        let plan = Plan { named, sets, split, score: self.score, max_changes, options };
        let backtest = plan.run(meter("solves"))?;

        if self.json {
            writeln!(io::stderr(), "{}", backtest.verdict().join("\n"))?;
            writeln!(io::stdout(), "{}", serde_json::to_string(&backtest.choices)?)?;
        } else {
            writeln!(io::stderr())?;
            write!(io::stdout(), "{backtest}")?;
        }
        if let Some(folder) = &self.out {
            let facts = imported.summary.iter().map(|(label, line)| format!("{label}: {line}"));
            let page =
                regret_report::backtest_sheet(&backtest, named, facts.collect())?.write(folder)?;
            writeln!(io::stderr(), "wrote {}", page.display())?;
        }
        Ok(())
    }

    fn sets(&self) -> Result<Vec<FittedSet>, InputError> {
        let kinds: Vec<&str> = self.set.iter().map(|set| set.with_radius(1.0).kind()).collect();
        let radii = if self.radius.is_empty() { &DEFAULT_RADII[..] } else { &self.radius };
        let sets = FittedSet::combinations(&kinds, radii)?;
        if !self.radius.is_empty() && sets.iter().all(|set| set.radius().is_none()) {
            return Err(InputError::new("", "--radius", "only an ellipsoid has one"));
        }
        Ok(sets)
    }
}

fn walk(text: &str) -> Result<Split, &'static str> {
    let counts = text
        .split_once(',')
        .and_then(|(fit, judge)| fit.trim().parse().ok().zip(judge.trim().parse().ok()));
    counts
        .map(|(fit, judge)| Split::Walk { fit, judge })
        .ok_or("expected two counts of rows, such as 60,5")
}
