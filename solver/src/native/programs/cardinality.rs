//! The selection problem: a program whose rows only limit how many of some items are chosen.

use super::unimodularity::with_unit_weights;
use crate::model::BinaryProgram;
use crate::numerics::selection::Selection;

pub(crate) struct Cardinality {
    /// The items that count. All others are free.
    pub(crate) counted: Vec<usize>,
    pub(crate) least: usize,
    pub(crate) most: usize,
}

impl Cardinality {
    /// Nothing for any other program, or one without a solution.
    pub(crate) fn of(program: &BinaryProgram) -> Option<Self> {
        let mut rows = program.rows.iter().filter(|row| !row.always_holds()).map(with_unit_weights);
        let mut all = rows.next()?.filter(|row| row.terms.iter().all(|term| term.1 > 0.0))?;
        for row in rows {
            let row = row.filter(|row| row.terms == all.terms)?;
            (all.lower, all.upper) = (all.lower.max(row.lower), all.upper.min(row.upper));
        }
        let (least, most) = (all.lower.max(0.0), all.upper.min(all.terms.len() as f64));
        let counted = all.terms.iter().map(|term| term.0).collect();
        (least <= most).then_some(Self { counted, least: least as usize, most: most as usize })
    }

    /// A solution of least cost, in linear time.
    pub(crate) fn cheapest(&self, costs: &[f64]) -> Selection {
        let mut x: Selection = costs.iter().map(|&cost| cost < 0.0).collect();
        let wanted = self.counted.iter().filter(|&&item| x[item]).count();
        let count = wanted.clamp(self.least, self.most);
        if count != wanted {
            let mut order = self.counted.clone();
            if count < order.len() {
                order.select_nth_unstable_by(count, |&a, &b| {
                    costs[a].total_cmp(&costs[b]).then(a.cmp(&b))
                });
            }
            order.into_iter().enumerate().for_each(|(rank, item)| x[item] = rank < count);
        }
        x
    }
}
