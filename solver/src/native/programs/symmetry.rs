//! Items that can trade places, and rows that keep a search from trying each way of doing so.

use std::collections::BTreeMap;

use crate::model::{BinaryProgram, Row};
use crate::numerics::linalg::Matrix;
use crate::relaxation::Ellipsoid;

/// Rows under which, of two interchangeable items, the later is chosen only with the earlier.
///
/// Items must also have the same `label`. Without `q` they are uncorrelated.
pub(super) fn ordering_rows(
    program: &BinaryProgram,
    set: &Ellipsoid,
    q: Option<&Matrix>,
    label: impl Fn(usize) -> bool,
) -> Vec<Row> {
    let mut columns = vec![Vec::new(); program.items];
    for (index, row) in program.rows.iter().enumerate() {
        let terms = row.terms.iter().filter(|term| term.1 != 0.0);
        terms.for_each(|&(item, weight)| columns[item].push((index, weight.to_bits())));
    }
    let covary_alike = |a: usize, b: usize| {
        let others = (0..program.items).filter(|&other| other != a && other != b);
        q.is_none_or(|q| others.into_iter().all(|other| q[a][other] == q[b][other]))
    };
    // For items that look alike, the last one of each class.
    let mut lasts: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    let mut rows = Vec::new();
    for (item, column) in columns.into_iter().enumerate() {
        let costs = [set.center[item], set.deviations[item]].map(f64::to_bits);
        let classes = lasts.entry((label(item), costs, column)).or_default();
        match classes.iter_mut().find(|last| covary_alike(**last, item)) {
            Some(last) => rows
                .push(Row::at_most(vec![(std::mem::replace(last, item), -1.0), (item, 1.0)], 0.0)),
            None => classes.push(item),
        }
    }
    rows
}
