//! The flags that say what is chosen, and how to read the user's tables.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::ValueEnum;
use regret_import::{DecimalMark, FeasibleSet, Hints, Role, Trip};
use regret_shared::fitted_set::FittedSet;

const CHOICE: &str = "What to choose (any items by default)";
const TABLES: &str = "Tables (text or .xlsx, also as .gz)";

#[derive(clap::Args)]
pub(super) struct ProblemArgs {
    /// A path: a table with columns `from`, `to` and optionally `arc`, or a TNTP or DIMACS file
    #[arg(long, value_name = "FILE", requires_all = ["source", "target"], help_heading = CHOICE)]
    arcs: Option<PathBuf>,
    /// The node where the path starts
    #[arg(long, value_name = "NODE", requires = "arcs", conflicts_with_all = ["model", "choose"], help_heading = CHOICE)]
    source: Option<String>,
    /// The node where the path ends
    #[arg(long, value_name = "NODE", requires = "arcs", conflicts_with_all = ["model", "choose"], help_heading = CHOICE)]
    target: Option<String>,
    /// Each row of --arcs is a street, with one cost for both directions, whatever its columns say
    #[arg(long, requires = "arcs", conflicts_with_all = ["model", "choose"], help_heading = CHOICE)]
    two_way: bool,
    /// A solution of a 0-1 model, or the model that a --scenario-table varies
    #[arg(long, value_name = "FILE.lp|FILE.mps", conflicts_with = "arcs", help_heading = CHOICE)]
    pub(super) model: Option<PathBuf>,
    /// So many of the items
    #[arg(long, value_name = "K|MIN..MAX", value_parser = count, conflicts_with_all = ["arcs", "model"], help_heading = CHOICE)]
    choose: Option<RangeInclusive<usize>>,
    /// Whether the numbers are costs or profits; overrides a model's sense
    #[arg(long, help_heading = CHOICE)]
    sense: Option<Sense>,

    /// How the observations are arranged [default: as the items' names show, or else wide]
    #[arg(long, help_heading = TABLES)]
    layout: Option<Layout>,
    /// The column for from, to, name, lower, upper, cost, oneway, twoway, mean, observation or value; may repeat
    #[arg(long, value_name = "ROLE=HEADING", value_parser = column, help_heading = TABLES)]
    column: Vec<(Role, String)>,
    /// A column of the observations, or of directions, to leave out; may repeat
    #[arg(long, value_name = "HEADING", help_heading = TABLES)]
    skip_column: Vec<String>,
    /// A row of costs to leave out; may repeat
    #[arg(long, value_name = "NUMBER|LABEL", help_heading = TABLES)]
    skip_row: Vec<String>,
    /// What to do with an observation that has a gap [default: refuse]
    #[arg(long, help_heading = TABLES)]
    missing: Option<Missing>,
    /// A number or a word that marks a gap; may repeat
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = TABLES)]
    missing_value: Vec<String>,
    /// Take the table for observations, even if it looks like a matrix or has summaries or codes
    #[arg(long, help_heading = TABLES)]
    no_checks: bool,
    /// The sheet of a workbook [default: the first]; FILE#SHEET names it for one table
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    sheet: Option<String>,
    /// The decimal mark, where the numbers leave it open
    #[arg(long, help_heading = TABLES)]
    decimal: Option<Decimal>,
    /// The code page of files that are not Unicode [default: windows-1252, with a note]
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    encoding: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Set {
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
enum Sense {
    #[value(aliases = ["min", "minimise"])]
    Minimize,
    #[value(aliases = ["max", "maximise"])]
    Maximize,
}

#[derive(Clone, Copy, ValueEnum)]
enum Layout {
    /// A column for each item
    Wide,
    /// A row for each item and observation
    Long,
    /// A row for each item
    Transposed,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Missing {
    Refuse,
    DropRows,
}

#[derive(Clone, Copy, ValueEnum)]
enum Decimal {
    Point,
    Comma,
}

impl ProblemArgs {
    pub(super) fn feasible_set(&self) -> FeasibleSet {
        let ends = self.source.clone().zip(self.target.clone());
        match (self.arcs.clone().zip(ends), self.model.clone(), self.choose.clone()) {
            (Some((arcs, (source, target))), ..) => {
                FeasibleSet::Paths(Trip { arcs, source, target, is_two_way: self.two_way })
            }
            (_, Some(model), _) => FeasibleSet::Model(model),
            (.., Some(count)) => FeasibleSet::Choose(count),
            _ => FeasibleSet::Unconstrained,
        }
    }

    pub(super) fn hints(&self) -> Hints {
        Hints {
            sense: self.sense.map(|sense| match sense {
                Sense::Minimize => regret_solver::Sense::Minimize,
                Sense::Maximize => regret_solver::Sense::Maximize,
            }),
            encoding: self.encoding.clone(),
            sheet: self.sheet.clone(),
            decimal_mark: self.decimal.map(|decimal| match decimal {
                Decimal::Point => DecimalMark::Point,
                Decimal::Comma => DecimalMark::Comma,
            }),
            layout: self.layout.map(|layout| match layout {
                Layout::Wide => regret_import::Layout::Wide,
                Layout::Long => regret_import::Layout::Long,
                Layout::Transposed => regret_import::Layout::Transposed,
            }),
            columns: self.column.clone(),
            skipped_columns: self.skip_column.clone(),
            skipped_rows: self.skip_row.clone(),
            drops_gaps: self.missing == Some(Missing::DropRows),
            missing_values: self.missing_value.clone(),
            skips_checks: self.no_checks,
        }
    }
}

impl Set {
    /// Only the ellipsoids have a radius.
    pub(super) fn with_radius(self, radius: f64) -> FittedSet {
        match self {
            Self::Ellipsoid => FittedSet::Ellipsoid { radius },
            Self::AxisEllipsoid => FittedSet::AxisEllipsoid { radius },
            Self::Interval => FittedSet::Interval,
            Self::Finite => FittedSet::Finite,
        }
    }
}

/// `3`, `2..5`, `..5` or `2..`.
fn count(text: &str) -> Result<RangeInclusive<usize>, String> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    let end =
        |end: &str, open| if end.is_empty() && text.len() > 2 { Ok(open) } else { end.parse() };
    match (end(least, 0), end(most, usize::MAX)) {
        (Ok(least), Ok(most)) if least <= most => Ok(least..=most),
        _ => Err("expected a count such as 3, or a rising range such as 2..5".into()),
    }
}

fn column(text: &str) -> Result<(Role, String), String> {
    let (role, heading) = text.split_once('=').ok_or("expected ROLE=HEADING, such as from=von")?;
    Ok((role.parse()?, heading.into()))
}
