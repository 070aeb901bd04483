//! A solution beside the others that a decision maker would ask about.

use super::answer::Answer;

/// No part of the interface.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// As it was given, perhaps with more of its scenarios exact.
    pub answer: Answer,
    /// In order. One is optimal if its place is proven.
    pub next_best: Vec<Answer>,
    /// Whether those are all the other solutions.
    pub is_complete: bool,
    /// The solutions of least mean cost and of least greatest cost, within the rules.
    pub average: Option<Contender>,
    /// See `average`.
    pub cautious: Option<Contender>,
    /// The evaluation of each solution that was given.
    pub given: Vec<Answer>,
    /// Some scenarios that may decide, each with the answer if it is left out.
    pub omissions: Vec<(usize, Answer)>,
}

impl From<Answer> for Comparison {
    /// With nothing more than the answer says.
    fn from(answer: Answer) -> Self {
        let (next_best, given, omissions) = (answer.alternatives.clone(), Vec::new(), Vec::new());
        Self {
            answer,
            next_best,
            is_complete: false,
            average: None,
            cautious: None,
            given,
            omissions,
        }
    }
}

/// The best solution by another measure than regret.
#[derive(Clone, Debug)]
pub struct Contender {
    /// Its regret.
    pub evaluation: Answer,
    /// If not, it is the best by that measure that was found.
    pub is_proven: bool,
}
