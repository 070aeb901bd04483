//! A program with one row, as a knapsack with positive weights and profits to maximize.

use crate::model::BinaryProgram;

pub(super) struct Knapsack {
    pub(super) items: Vec<Item>,
    /// A whole number, as the weights are, and all their sums are exact.
    pub(super) capacity: f64,
}

pub(super) struct Item {
    pub(super) weight: f64,
    /// The value of x_i that puts the weight in the knapsack.
    pub(super) packed: bool,
    /// The profit of packing it, in the worst case of x_i = 0 and of x_i = 1.
    pub(super) profits: [f64; 2],
}

impl Knapsack {
    /// Nothing unless just one side of one row can be violated, and its weights are whole.
    pub(super) fn of(program: &BinaryProgram, lower: &[f64], upper: &[f64]) -> Option<Self> {
        let mut rows = program.rows.iter().filter(|row| !row.always_holds());
        let row = rows.next().filter(|_| rows.next().is_none())?;
        let reach = |sign: f64| row.terms.iter().map(|term| (sign * term.1).max(0.0)).sum::<f64>();
        let mut sides = row.sides().filter(|&(sign, side)| reach(sign) > sign * side);
        let (sign, side) = sides.next().filter(|_| sides.next().is_none())?;
        let is_whole = row.terms.iter().all(|term| term.1.fract() == 0.0);
        let limit = (sign * side).floor();
        if !is_whole
            || reach(1.0) + reach(-1.0) > 1e15
            || (sign * side + 2.0 * row.tolerance()).floor() > limit
        {
            return None;
        }
        let mut weights = vec![0.0; program.items];
        row.terms.iter().for_each(|&(item, weight)| weights[item] = sign * weight);
        let item = |(i, weight): (usize, f64)| Item {
            weight: weight.abs(),
            packed: weight >= 0.0,
            profits: [lower[i], upper[i]].map(|cost| if weight >= 0.0 { -cost } else { cost }),
        };
        Some(Self {
            items: weights.into_iter().enumerate().map(item).collect(),
            capacity: limit + reach(-sign),
        })
    }

    /// The ratio of profit to weight when x_i has this value, if the greedy rival wants the item.
    pub(super) fn ratio(&self, item: usize, value: bool) -> Option<f64> {
        let Item { weight, profits, .. } = self.items[item];
        let profit = profits[usize::from(value)];
        (profit > 0.0 && weight <= self.capacity).then(|| profit / weight)
    }
}
