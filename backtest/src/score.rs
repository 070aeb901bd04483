//! How the regrets of many rows make one number.

use std::fmt::{self, Display};
use std::str::FromStr;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Score {
    #[default]
    Worst,
    Mean,
    /// From 0 to 100. Between two rows it is interpolated, as spreadsheets and NumPy do.
    Percentile(f64),
}

impl Score {
    /// NaN if one of the regrets is. It may reorder them.
    pub(crate) fn of(self, regrets: &mut [f64]) -> f64 {
        // Adding zero turns −0 into 0.
        let mean = regrets.iter().sum::<f64>() / regrets.len() as f64 + 0.0;
        match self {
            _ if mean.is_nan() => f64::NAN,
            Self::Worst => regrets.iter().copied().fold(0.0, f64::max),
            Self::Mean => mean,
            Self::Percentile(percent) => {
                let rank = percent * (regrets.len() - 1) as f64 / 100.0;
                let (_, below, above) =
                    regrets.select_nth_unstable_by(rank as usize, f64::total_cmp);
                let next = above.iter().copied().reduce(f64::min).unwrap_or(*below);
                *below + rank.fract() * (next - *below) + 0.0
            }
        }
    }
}

impl Display for Score {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Worst => out.write_str("worst"),
            Self::Mean => out.write_str("mean"),
            Self::Percentile(percent) => write!(out, "q{percent}"),
        }
    }
}

impl FromStr for Score {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match (name, name.strip_prefix('q').and_then(|it| it.parse::<f64>().ok())) {
            ("worst", _) => Ok(Self::Worst),
            ("mean", _) => Ok(Self::Mean),
            (_, Some(share)) if 0.0 < share && share < 1.0 && !name.starts_with("q00") => {
                Err(format!(
                    "a percentile is from 0 to 100: write q{}, or q0{share} if that is meant",
                    (100.0 * share) as f32
                ))
            }
            (_, Some(percent @ 0.0..=100.0)) => Ok(Self::Percentile(percent.abs())),
            _ => Err(format!("{name:?} is not worst, mean, or a percentile such as q95")),
        }
    }
}
