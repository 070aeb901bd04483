//! An errand's finding as a task's outcome. It has no regret, so its numbers are metrics.

use regret_solver::{Finding, Sense, Status};

use crate::v1::{Outcome, Solution};

/// What the solver reads back. Adding the constant would round them.
const EXACT: [&str; 4] = ["net_lower", "net_upper", "magnitude", "constant"];

impl Outcome {
    pub fn of_finding(finding: Finding, sense: Sense) -> Self {
        let Finding { status, message, lower, upper, plan, magnitude, constant, work } = finding;
        let sign = if sense == Sense::Maximize { -1.0 } else { 1.0 };
        // Adding zero turns −0 into 0.
        let whole = [upper, lower].map(|cost| sign * (cost + constant) + 0.0);
        let metrics = EXACT.into_iter().zip([lower, upper, magnitude, constant]);
        let metrics = metrics.chain(["objective", "bound"].into_iter().zip(whole));
        let solution = plan.map(|values| {
            let items = (0..).zip(&values).filter(|item| *item.1 != 0.0).map(|item| item.0);
            Solution { items: items.collect(), values }
        });
        Self {
            status: status.to_string(),
            message,
            solution,
            metrics: metrics.filter(|it| it.1.is_finite()).map(|it| (it.0.into(), it.1)).collect(),
            work: Some(work),
            ..Self::default()
        }
    }

    pub(crate) fn into_finding(self) -> Finding {
        let [lower, upper, magnitude, constant] = EXACT.map(|name| self.metrics.get(name).copied());
        let status = self.status.parse().unwrap_or(Status::Error);
        let no_bound = if status == Status::Infeasible { f64::INFINITY } else { f64::NEG_INFINITY };
        Finding {
            status,
            message: self.message,
            lower: lower.unwrap_or(no_bound),
            upper: upper.unwrap_or(f64::INFINITY),
            plan: self.solution.map(|solution| solution.values),
            magnitude: magnitude.unwrap_or_default(),
            constant: constant.unwrap_or_default(),
            work: self.work.unwrap_or_default(),
        }
    }
}
