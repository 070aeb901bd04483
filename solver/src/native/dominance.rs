//! Items that can trade places, and rows that keep a search from trying the worse way.
//!
//! Let two items have the same weight in every row, and let the first cost no more than the second
//! in each of some cost vectors: all scenarios, or both ends of the intervals. Then a solution that
//! has only the second has no less regret than the one with only the first. For intervals, each
//! rival of the one is matched by itself or by its mirror image. Rules count as rows here.

use std::collections::BTreeMap;

use crate::model::Row;
use crate::numerics::linalg::Matrix;
use crate::relaxation::{Choices, Ellipsoid};

/// How many of its predecessors an item is compared with, and how many it may depend on.
const COMPARED: usize = 100;
const MAX_DOMINATORS: usize = 3;

/// Rows under which a dominated item is chosen only with its dominator. A best solution obeys all.
pub(super) fn dominance_rows(choices: &Choices, costs: &[&[f64]]) -> Vec<Row> {
    if choices.count > 1 {
        return Vec::new();
    }
    let sums: Vec<f64> = (0..costs[0].len()).map(|i| costs.iter().map(|it| it[i]).sum()).collect();
    let dominates = |a: usize, b: usize| costs.iter().all(|costs| costs[a] <= costs[b]);
    ordering_rows(&choices.program.rows, &sums, |_| (), MAX_DOMINATORS, dominates)
}

/// The same for items that are interchangeable in an ellipsoid, and have the same `label`. Without `q`
/// they are uncorrelated.
pub(super) fn symmetry_rows(
    rows: &[Row],
    set: &Ellipsoid,
    q: Option<&Matrix>,
    label: impl Fn(usize) -> bool,
) -> Vec<Row> {
    let kind =
        |item: usize| (label(item), [set.center[item], set.deviations[item]].map(f64::to_bits));
    let covary_alike = |a: usize, b: usize| {
        let mut others = (0..set.items()).filter(|&other| other != a && other != b);
        q.is_none_or(|q| others.all(|other| q[a][other] == q[b][other]))
    };
    ordering_rows(rows, &set.center, kind, 1, covary_alike)
}

/// Ties each item to up to `most` that dominate it, of its own kind and column and no greater rank.
fn ordering_rows<Kind: Ord>(
    rows: &[Row],
    ranks: &[f64],
    kind: impl Fn(usize) -> Kind,
    most: usize,
    dominates: impl Fn(usize, usize) -> bool,
) -> Vec<Row> {
    let mut columns = vec![Vec::new(); ranks.len()];
    for (index, row) in rows.iter().enumerate() {
        let terms = row.terms.iter().filter(|term| term.1 != 0.0);
        terms.for_each(|&(item, weight)| columns[item].push((index, weight.to_bits())));
    }
    let mut classes: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (item, column) in columns.into_iter().enumerate() {
        classes.entry((kind(item), column)).or_default().push(item);
    }
    let mut orderings = Vec::new();
    for mut class in classes.into_values() {
        // Every row points the same way along this order, so ties make no cycle.
        class.sort_by(|&a, &b| ranks[a].total_cmp(&ranks[b]));
        for (place, &item) in class.iter().enumerate() {
            let mut nearest: Vec<usize> = Vec::new();
            for &other in class[..place].iter().rev().take(COMPARED) {
                let is_implied = || nearest.iter().any(|&near| dominates(other, near));
                if nearest.len() < most && !is_implied() && dominates(other, item) {
                    nearest.push(other);
                    orderings.push(Row::at_most(vec![(other, -1.0), (item, 1.0)], 0.0));
                }
            }
        }
    }
    orderings
}
