//! What a backtest finds. A list of choices is the JSON of `regret backtest`.

use std::sync::OnceLock;

use regret_solver::Sense;
use serde::Serialize;

use crate::score::Score;
use crate::split::Split;

#[derive(Debug)]
pub struct Backtest {
    pub sense: Sense,
    pub split: Split,
    pub score: Score,
    /// How many there are, judged or not.
    pub rows: usize,
    /// For how many rows the best choice in hindsight is not proven.
    pub open_rows: usize,
    /// The midpoint comes first.
    pub choices: Vec<Choice>,
    /// It takes a thousand shuffles for each runner-up, and the text and the page both show it.
    pub(crate) verdict: OnceLock<Vec<String>>,
}

#[derive(Debug, Serialize)]
pub struct Choice {
    /// A kind of set, or `midpoint` for the mean's best solution.
    pub set: &'static str,
    pub radius: Option<f64>,
    /// Over all rows that were held out.
    #[serde(flatten)]
    pub scores: Scores,
    /// How many of the folds' solves were proven optimal.
    pub proven: usize,
    /// In how many folds its score is less than the midpoint's, and in how many more.
    pub wins: usize,
    pub losses: usize,
    /// Those of all folds.
    pub changes: usize,
    /// How often luck alone gives one of the sets its lead over the midpoint.
    pub chance: Option<f64>,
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
    /// The items taken or dropped since the last solution, if there is one.
    pub changes: Option<usize>,
    /// Of each row.
    pub regrets: Vec<f64>,
}

/// All are NaN, which JSON shows as null, if a row had no solution to judge.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Scores {
    /// The mean profit, if the problem maximizes. It then has that name too.
    pub mean_cost: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_profit: Option<f64>,
    pub mean_regret: f64,
    pub worst_regret: f64,
    /// The regret by the backtest's own [`Score`].
    pub score: f64,
}

impl Scores {
    /// Of each row's cost and regret.
    pub(crate) fn of(rows: &[(f64, f64)], sense: Sense, score: Score) -> Self {
        let (mut costs, mut regrets): (Vec<f64>, Vec<f64>) = rows.iter().copied().unzip();
        let mean_cost = Score::Mean.of(&mut costs);
        let [mean_regret, worst_regret, score] =
            [Score::Mean, Score::Worst, score].map(|it| it.of(&mut regrets));
        let mean_profit = (sense == Sense::Maximize).then_some(mean_cost);
        Self { mean_cost, mean_profit, mean_regret, worst_regret, score }
    }
}

impl Choice {
    /// Such as "ellipsoid 2".
    pub fn name(&self) -> String {
        self.radius.map_or(self.set.into(), |radius| format!("{} {radius}", self.set))
    }

    pub(crate) fn title(&self) -> String {
        match self.radius {
            Some(radius) => format!("the {} of radius {radius}", self.set),
            None => format!("the {} set", self.set),
        }
    }

    /// Of each row that was held out.
    pub fn regrets(&self) -> Vec<f64> {
        self.folds.iter().flat_map(|fold| &fold.regrets).copied().collect()
    }
}

impl Backtest {
    pub fn midpoint(&self) -> &Choice {
        &self.choices[0]
    }

    /// The place of the choice of least score. It must beat the midpoint's, and mean regret breaks
    /// other ties.
    pub fn best(&self) -> usize {
        let key = |at: usize| (self.choices[at].scores.score, self.choices[at].scores.mean_regret);
        let better = (0..self.choices.len()).filter(|&at| is_less(key(at).0, key(0).0));
        better.reduce(|best, next| if key(next) < key(best) { next } else { best }).unwrap_or(0)
    }
}

/// By more than rounding.
pub(crate) fn is_less(a: f64, b: f64) -> bool {
    a < b - 1e-9 * b.abs()
}
