//! `regret import`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;
use clap::{ArgGroup, ValueEnum};
use regret_shared::import::{Costs, DecimalMark, FeasibleSet, FittedSet, Hints, import};
use regret_shared::{InputError, text};

#[derive(clap::Args)]
#[command(group(ArgGroup::new("costs").required(true).args(["observations", "intervals"])))]
pub(crate) struct Args {
    /// Choose a path: a table with columns `from`, `to` and optionally `arc`
    #[arg(long, value_name = "FILE.csv", requires_all = ["source", "target"])]
    arcs: Option<PathBuf>,
    /// The node where the path starts
    #[arg(long, value_name = "NODE", requires = "arcs", conflicts_with = "model")]
    source: Option<String>,
    /// The node where the path ends
    #[arg(long, value_name = "NODE", requires = "arcs", conflicts_with = "model")]
    target: Option<String>,
    /// Choose a solution of a 0-1 model. With neither this nor --arcs, any items may be chosen
    #[arg(long, value_name = "FILE.lp|FILE.mps", conflicts_with = "arcs")]
    model: Option<PathBuf>,
    /// Costs: a table with a column for each item and a row for each observation
    #[arg(long, value_name = "FILE.csv", requires = "set")]
    observations: Option<PathBuf>,
    /// The uncertainty set to make of the observations
    #[arg(long, conflicts_with = "intervals")]
    set: Option<Set>,
    /// The size of an ellipsoid, in standard deviations [default: 1]
    #[arg(long, value_name = "R", conflicts_with = "intervals", allow_negative_numbers = true)]
    radius: Option<f64>,
    /// Costs: a table with columns `name`, `lower` and `upper`
    #[arg(long, value_name = "FILE.csv")]
    intervals: Option<PathBuf>,
    /// The instance file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// A column of the observations to leave out; may repeat
    #[arg(long, value_name = "HEADING", conflicts_with = "intervals")]
    skip_column: Vec<String>,
    /// The decimal mark, where the numbers leave it open
    #[arg(long)]
    decimal: Option<Decimal>,
    /// The code page of files that are not Unicode [default: windows-1252, with a note]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Set {
    /// The mean and the sample covariance
    Ellipsoid,
    /// The mean and each item's variance
    AxisEllipsoid,
    /// Each item's least and greatest cost
    Interval,
    /// The rows themselves
    Finite,
}

#[derive(Clone, Copy, ValueEnum)]
enum Decimal {
    Point,
    Comma,
}

impl Args {
    pub(super) fn run(self) -> anyhow::Result<()> {
        self.check_out()?;
        let costs = self.costs()?;
        let feasible = match (self.arcs, self.source.zip(self.target), self.model) {
            (Some(arcs), Some((source, target)), _) => FeasibleSet::Paths { arcs, source, target },
            (.., Some(model)) => FeasibleSet::Model(model),
            _ => FeasibleSet::Unconstrained,
        };
        let hints = Hints {
            encoding: self.encoding,
            decimal_mark: self.decimal.map(|decimal| match decimal {
                Decimal::Point => DecimalMark::Point,
                Decimal::Comma => DecimalMark::Comma,
            }),
            skipped_columns: self.skip_column,
        };
        let imported = import(&feasible, &costs, &hints)?;
        let (out, json) = (self.out.display(), imported.named.to_json());
        if json.len() as u64 > text::MAX_BYTES {
            let reason = format!("would be larger than the limit of {} MiB", text::MAX_BYTES >> 20);
            return Err(InputError::new(out, "", reason).into());
        }
        text::write(&self.out, &json).with_context(|| format!("cannot write {out}"))?;
        let mut log = io::stderr();
        for note in imported.notes {
            writeln!(log, "note: {note}")?;
        }
        Ok(writeln!(log, "wrote {out} with {} items", imported.named.instance.items())?)
    }

    fn costs(&self) -> Result<Costs, InputError> {
        let radius = self.radius.unwrap_or(1.0);
        let set = match self.set {
            None => return Ok(Costs::Intervals(self.intervals.clone().unwrap_or_default())),
            Some(Set::Ellipsoid) => FittedSet::Ellipsoid { radius },
            Some(Set::AxisEllipsoid) => FittedSet::AxisEllipsoid { radius },
            _ if self.radius.is_some() => {
                return Err(InputError::new("", "--radius", "only an ellipsoid has one"));
            }
            Some(Set::Interval) => FittedSet::Interval,
            Some(Set::Finite) => FittedSet::Finite,
        };
        let table = self.observations.clone().unwrap_or_default();
        Ok(Costs::Observations { table, set })
    }

    fn check_out(&self) -> Result<(), InputError> {
        let Ok(out) = self.out.canonicalize() else {
            return Ok(());
        };
        let inputs = [&self.arcs, &self.model, &self.observations, &self.intervals];
        if inputs
            .into_iter()
            .flatten()
            .flat_map(|input| input.canonicalize())
            .any(|input| input == out)
        {
            return Err(InputError::new(
                self.out.display(),
                "",
                "--out would overwrite this input",
            ));
        }
        Ok(())
    }
}
