//! What any source of costs gives.

use regret_shared::text::significant;
use regret_solver::Uncertainty;

pub(crate) struct NumbersRead {
    pub(crate) file: String,
    /// The items that have numbers, in the order of the model or network if there is one.
    pub(crate) names: Vec<String>,
    pub(crate) uncertainty: Uncertainty,
    /// The least and the greatest number of each item.
    pub(crate) ranges: Vec<(f64, f64)>,
    /// Such as "8 observations".
    pub(crate) description: String,
    pub(crate) radius: Option<f64>,
    /// Of a finite set.
    pub(crate) scenario_names: Vec<String>,
}

impl NumbersRead {
    /// Such as "from 3 to 35".
    pub(crate) fn extent(&self) -> String {
        let (least, most) = range(self.ranges.iter().flat_map(|range| [range.0, range.1]));
        format!("from {} to {}", significant(least, 7), significant(most, 7))
    }
}

pub(crate) fn range(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}
