//! What a backtest finds. A list of choices is the JSON of `regret backtest`.

use regret_solver::Sense;
use serde::Serialize;

#[derive(Debug)]
pub struct Backtest {
    pub sense: Sense,
    pub rows: usize,
    /// For how many rows the best choice in hindsight is not proven.
    pub open_rows: usize,
    /// The midpoint comes first.
    pub choices: Vec<Choice>,
}

#[derive(Debug, Serialize)]
pub struct Choice {
    /// A kind of set, or `midpoint` for the mean's best solution.
    pub set: &'static str,
    pub radius: Option<f64>,
    /// Over all rows.
    #[serde(flatten)]
    pub scores: Scores,
    /// How many of the folds' solves were proven optimal.
    pub proven: usize,
    pub folds: Vec<Fold>,
}

#[derive(Debug, Serialize)]
pub struct Fold {
    /// The first row held out, counted from 0, and how many are.
    pub first_row: usize,
    pub rows: usize,
    pub status: &'static str,
    pub solution: Option<Vec<usize>>,
    #[serde(flatten)]
    pub scores: Scores,
}

/// All are NaN, which JSON shows as null, if a row had no solution to judge.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Scores {
    /// The mean profit, if the problem maximizes.
    pub mean_cost: f64,
    pub mean_regret: f64,
    pub worst_regret: f64,
}

impl Scores {
    /// Of each row's cost and regret.
    pub(crate) fn of(rows: &[(f64, f64)]) -> Self {
        let mean =
            |part: fn(&(f64, f64)) -> f64| rows.iter().map(part).sum::<f64>() / rows.len() as f64;
        // Adding zero turns −0 into 0.
        let (mean_cost, mean_regret) = (mean(|row| row.0) + 0.0, mean(|row| row.1) + 0.0);
        let worst = rows.iter().map(|row| row.1).fold(0.0, f64::max);
        Self {
            mean_cost,
            mean_regret,
            worst_regret: if mean_regret.is_nan() { f64::NAN } else { worst },
        }
    }
}

impl Choice {
    pub(crate) fn title(&self) -> String {
        match self.radius {
            Some(radius) => format!("the {} of radius {radius}", self.set),
            None => format!("the {} set", self.set),
        }
    }
}

impl Backtest {
    pub fn midpoint(&self) -> &Choice {
        &self.choices[0]
    }

    /// The place of the choice of least worst regret. It must beat the midpoint's, and mean regret
    /// breaks other ties.
    pub fn best(&self) -> usize {
        let key =
            |at: usize| (self.choices[at].scores.worst_regret, self.choices[at].scores.mean_regret);
        let better = (0..self.choices.len()).filter(|&at| is_less(key(at).0, key(0).0));
        better.reduce(|best, next| if key(next) < key(best) { next } else { best }).unwrap_or(0)
    }

    /// In how many folds a choice's worst regret is less than the midpoint's, and in how many more.
    pub(crate) fn wins_and_losses(&self, choice: &Choice) -> (usize, usize) {
        let pairs = choice.folds.iter().zip(&self.midpoint().folds);
        let pairs =
            pairs.map(|(own, midpoint)| (own.scores.worst_regret, midpoint.scores.worst_regret));
        let count = |test: fn(&(f64, f64)) -> bool| pairs.clone().filter(test).count();
        (count(|pair| is_less(pair.0, pair.1)), count(|pair| is_less(pair.1, pair.0)))
    }
}

/// By more than rounding.
pub(crate) fn is_less(a: f64, b: f64) -> bool {
    a < b - 1e-9 * b.abs()
}
