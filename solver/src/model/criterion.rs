//! How the regrets in all scenarios make one number.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::error::{Checked, InvalidInput};

/// What a plan over scenario models minimizes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Criterion {
    /// The greatest regret, whatever the weights are.
    #[default]
    Worst,
    /// The greatest regret as a share of its scenario's best value.
    Relative,
    /// The weighted mean of the regrets.
    Mean,
    /// The weighted mean of the regrets above this quantile: 0.9 takes the worst tenth.
    Cvar(f64),
}

impl Criterion {
    /// The weight of the worst scenarios that are averaged, unless the very worst decides.
    pub(crate) fn tail_weight(self) -> Option<f64> {
        match self {
            Self::Worst | Self::Relative => None,
            Self::Mean => Some(1.0),
            Self::Cvar(level) => Some(1.0 - level),
        }
    }

    /// The scenarios that make the criterion's value, the worst first, each with its share in it.
    ///
    /// For any other regrets, the same shares give a lower bound on the value.
    pub fn shares(self, regrets: &[f64], weights: &[f64]) -> Vec<(usize, f64)> {
        let worse_first = |a: &usize, b: &usize| regrets[*b].total_cmp(&regrets[*a]);
        let Some(tail) = self.tail_weight() else {
            return Vec::from_iter((0..regrets.len()).min_by(worse_first).map(|it| (it, 1.0)));
        };
        let mut order: Vec<usize> = (0..regrets.len()).collect();
        order.sort_by(worse_first);
        let mut left = tail;
        let share = |scenario: usize| {
            // What rounding leaves of the tail must not draw in one more scenario.
            let taken = if left > 64.0 * f64::EPSILON * tail { weights[scenario] } else { 0.0 };
            let taken = taken.min(left);
            left -= taken;
            (taken > 0.0).then_some((scenario, taken / tail))
        };
        order.into_iter().filter_map(share).collect()
    }

    pub(crate) fn value(self, regrets: &[f64], weights: &[f64]) -> f64 {
        let shares = self.shares(regrets, weights).into_iter();
        shares.fold(0.0, |sum, (scenario, share)| sum + share * regrets[scenario])
    }

    pub(super) fn validate(self) -> Checked {
        match self {
            Self::Cvar(level) if !(0.0..1.0).contains(&level) => Err(InvalidInput::new(
                "criterion",
                format!("the level of cvar is from 0 to below 1, such as 0.9, and not {level}"),
            )),
            Self::Worst | Self::Relative | Self::Mean | Self::Cvar(_) => Ok(()),
        }
    }
}

impl Display for Criterion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Worst => out.write_str("worst"),
            Self::Relative => out.write_str("relative"),
            Self::Mean => out.write_str("mean"),
            Self::Cvar(level) => write!(out, "cvar:{level}"),
        }
    }
}

impl FromStr for Criterion {
    type Err = InvalidInput;

    fn from_str(name: &str) -> Result<Self, InvalidInput> {
        let level = name.strip_prefix("cvar:").and_then(|level| level.parse().ok());
        let criterion = match (name, level) {
            ("worst", _) => Self::Worst,
            ("relative", _) => Self::Relative,
            ("mean", _) => Self::Mean,
            (_, Some(level)) => Self::Cvar(level),
            _ => {
                let known = "worst, relative, mean, or cvar with a level, such as cvar:0.9";
                return Err(InvalidInput::new("criterion", format!("{name:?} is not {known}")));
            }
        };
        criterion.validate().map(|()| criterion)
    }
}
