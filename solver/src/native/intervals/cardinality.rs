//! The selection problem under intervals, in polynomial time (Averbakh 2001; Conde 2004).
//!
//! With a price λ on the count k, Reg(x) is the least of uᵀx − kλ + Σ max(0, λ − c_i(x)), and λ may
//! be taken among the intervals' ends and 0. For a fixed λ that is linear in x, so each of the 2n + 1
//! prices takes one nominal problem. Most need not be tried: the function is convex in λ, so on a
//! range it is above a tangent, and a tangent is least at one end of the range.

use std::ops::Range;

use crate::native::branch_and_cut::Granularity;
use crate::native::programs::Cardinality;
use crate::numerics::accurate_sum::accurate_sum;
use crate::numerics::selection::{Selection, select};
use crate::relaxation::{Evaluated, MASTER_GAP, Master, Proposal, Stop, Task};

pub(crate) struct CardinalityMaster<'a> {
    task: &'a Task<'a>,
    cardinality: Cardinality,
    lower: &'a [f64],
    upper: &'a [f64],
    is_counted: Selection,
    granularity: Granularity,
    prices: Vec<f64>,
    /// The ranges of prices that are left, each with its bound, the least last.
    open: Vec<(Range<usize>, f64)>,
}

impl<'a> CardinalityMaster<'a> {
    pub(crate) fn new(
        task: &'a Task<'a>,
        cardinality: Cardinality,
        lower: &'a [f64],
        upper: &'a [f64],
    ) -> Self {
        let ends = cardinality.counted.iter().flat_map(|&item| [lower[item], upper[item]]);
        let mut prices: Vec<f64> = ends.chain([0.0]).collect();
        prices.sort_unstable_by(f64::total_cmp);
        prices.dedup();
        let is_counted = select(lower.len(), cardinality.counted.iter().copied());
        let (granularity, open) =
            (Granularity::of(lower.iter().chain(upper)), vec![(0..prices.len(), 0.0)]);
        Self { task, cardinality, lower, upper, is_counted, granularity, prices, open }
    }

    /// The solution for which the tangent at one price is least at another, and a bound on that.
    fn least_tangent(&self, at: f64, price: f64) -> (Selection, f64) {
        let term = |item: usize, is_chosen: bool| {
            let (at, price) = if self.is_counted[item] { (at, price) } else { (0.0, 0.0) };
            let (lower, upper) = (self.lower[item], self.upper[item]);
            match is_chosen {
                true if upper < at => price,
                true => upper,
                false if lower < at => price - lower,
                false => 0.0,
            }
        };
        let costs: Vec<f64> =
            (0..self.lower.len()).map(|i| term(i, true) - term(i, false)).collect();
        let x = self.cardinality.cheapest(&costs);
        let count = if at > 0.0 { self.cardinality.least } else { self.cardinality.most };
        let terms = || (0..x.len()).map(|i| term(i, x[i])).chain([-price * count as f64]);
        let bound = accurate_sum(terms()) - 4.0 * f64::EPSILON * terms().map(f64::abs).sum::<f64>();
        (x, bound)
    }

    fn regret(&self, x: &[bool]) -> f64 {
        let costs = &self.task.costs;
        costs.loss(x, &self.cardinality.cheapest(&costs.worst_scenario(x, x))).max(0.0)
    }

    fn enqueue(&mut self, range: Range<usize>) {
        let at = self.prices[range.start.midpoint(range.end)];
        let ends =
            [range.start, range.end - 1].map(|end| self.least_tangent(at, self.prices[end]).1);
        let bound = ends[0].min(ends[1]);
        self.open.insert(self.open.partition_point(|it| it.1 > bound), (range, bound));
    }
}

impl Master for CardinalityMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], _y: &[bool]) {}

    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        let mut regret = known.last().map_or(f64::MAX, |best| best.regret);
        let cutoff = self.granularity.cutoff(regret, MASTER_GAP * regret);
        let mut solutions = Vec::new();
        while solutions.is_empty()
            && !self.task.deadline.has_passed()
            && let Some((range, _)) = self.open.pop_if(|it| it.1 < cutoff)
        {
            let middle = range.start.midpoint(range.end);
            if range.len() > 1 {
                self.enqueue(range.start..middle);
                self.enqueue(middle..range.end);
                continue;
            }
            let (x, _) = self.least_tangent(self.prices[middle], self.prices[middle]);
            let its_regret = self.regret(&x);
            if its_regret < cutoff {
                (solutions, regret) = (vec![x], its_regret);
            }
        }
        let open = self.open.last().map_or(f64::INFINITY, |it| it.1);
        Ok(Proposal {
            solutions,
            lower_bound: self.granularity.lower_bound(open, regret, MASTER_GAP * regret),
        })
    }
}
