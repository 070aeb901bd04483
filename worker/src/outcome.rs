//! An answer as the protocol carries it.

use regret_proto::v1::{Outcome, Solution, WorstCase};
use regret_shared::answer::AnswerRecord;

pub(crate) fn outcome(answer: AnswerRecord) -> Outcome {
    Outcome {
        status: answer.status.to_string(),
        regret: answer.regret,
        lower_bound: answer.lower_bound,
        upper_bound: answer.upper_bound,
        solution: answer.solution.map(|items| Solution {
            items: indices(items),
            values: answer.values.unwrap_or_default(),
        }),
        worst_case: answer.worst_case.map(|worst_case| WorstCase {
            solution: indices(worst_case.solution),
            costs: worst_case.costs,
            values: worst_case.values.unwrap_or_default(),
            scenario: indices(worst_case.place).pop(),
        }),
        cuts: answer.cuts as u64,
        seconds: answer.seconds,
        master_seconds: answer.master_seconds,
        sub_seconds: answer.sub_seconds,
        work: answer.work,
        message: answer.message,
        ..Outcome::default()
    }
}

pub(crate) fn indices(items: impl IntoIterator<Item = usize>) -> Vec<u32> {
    const { assert!(regret_solver::MAX_ITEMS <= u32::MAX as usize) };
    items.into_iter().map(|item| item as u32).collect()
}
