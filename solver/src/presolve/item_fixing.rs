//! Items that the rows leave one value, and items whose one value is never worse.

use super::reduction::Reduced;
use crate::model::{BinaryProgram, Problem, Row};
use crate::relaxation::Costs;

/// Each round takes a pass through the rows.
const MAX_ROUNDS: usize = 10;

pub(super) fn reduce(program: &BinaryProgram, rules: &[Row], costs: &Costs) -> Reduced {
    let mut values: Vec<Option<bool>> = vec![None; program.items];
    let mut rows = program.rows.clone();
    let ranges: Vec<_> = (0..program.items).map(|item| costs.range(item)).collect();
    for _ in 0..MAX_ROUNDS {
        rows.retain(|row| !row.always_holds());
        let wishes = wishes(&rows, rules, &ranges);
        // An instance needs an item.
        let free: Vec<usize> = (0..program.items).filter(|&item| values[item].is_none()).collect();
        let fixed: Vec<usize> = free
            .iter()
            .copied()
            .filter(|&item| wishes[item].is_some())
            .take(free.len() - 1)
            .collect();
        if fixed.is_empty() {
            break;
        }
        fixed.into_iter().for_each(|item| values[item] = wishes[item]);
        for row in &mut rows {
            let taken: f64 = row
                .terms
                .iter()
                .filter(|term| values[term.0] == Some(true))
                .map(|term| term.1)
                .sum();
            (row.lower, row.upper) = (row.lower - taken, row.upper - taken);
            row.terms.retain(|term| values[term.0].is_none());
        }
    }

    let values = &values;
    let with = |value: Option<bool>| (0..program.items).filter(move |&item| values[item] == value);
    let mut places = vec![0; program.items];
    with(None).enumerate().for_each(|(place, item)| places[item] = place);
    rows.iter_mut().flat_map(|row| &mut row.terms).for_each(|term| term.0 = places[term.0]);
    let problem = Problem::BinaryProgram(BinaryProgram {
        items: with(None).count(),
        sense: program.sense,
        rows,
    });
    Reduced {
        problem,
        parts: with(None).map(|item| vec![item]).collect(),
        fixed: with(Some(true)).collect(),
    }
}

/// For each item, a value that it may be given. A rule forces none, since rivals may break it.
fn wishes(rows: &[Row], rules: &[Row], ranges: &[[f64; 2]]) -> Vec<Option<bool>> {
    let mut forced = vec![None; ranges.len()];
    rows.iter().flat_map(Row::forced).for_each(|(item, value)| forced[item] = Some(value));
    // Whether a row could mind the value 0, and the value 1.
    let mut is_minded = vec![[false; 2]; ranges.len()];
    let mut can_be_taken = vec![true; ranges.len()];
    for row in rows.iter().chain(rules) {
        // The side that is left must say exactly the same.
        let is_whole = row.is_whole();
        for &(item, weight) in row.terms.iter().filter(|term| term.1 != 0.0) {
            row.sides()
                .for_each(|(sign, _)| is_minded[item][usize::from(sign * weight > 0.0)] = true);
            can_be_taken[item] &= is_whole;
        }
    }
    let wish = |item: usize| {
        let [least, greatest] = ranges[item];
        let is_never_worse = [least >= 0.0, greatest <= 0.0];
        let free = [false, true].into_iter().find(|&value| {
            is_never_worse[usize::from(value)] && !is_minded[item][usize::from(value)]
        });
        forced[item].or(free).filter(|&value| !value || can_be_taken[item])
    };
    (0..ranges.len()).map(wish).collect()
}
