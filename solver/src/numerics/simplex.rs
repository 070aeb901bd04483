//! A node's linear relaxation: min z over x in [0, 1], subject to a few dense cuts.
//!
//! A dual simplex method on a dense tableau suits it: there are few rows, they come one at a time,
//! and a child starts from a copy of its parent. The tableau only suggests weights for the cuts.
//! Bounds come from applying them to the cuts as given, so its drift cannot spoil a bound.

use crate::numerics::linalg::{Matrix, add_scaled, argmax, dot};
use crate::numerics::work::charge;

pub(crate) const INTEGRALITY_TOLERANCE: f64 = 1e-6;
const FEASIBILITY_TOLERANCE: f64 = 1e-9;
const PIVOT_TOLERANCE: f64 = 1e-8;

/// `constant` + slopesᵀx, with the constant first.
pub(crate) type Affine = Vec<f64>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ceiling {
    /// The cut is at most z.
    Objective,
    /// The cut is at most 0.
    Zero,
}

/// What a row or column of the tableau stands for. Each is at least 0; a column's value is 0.
#[derive(Clone, Copy, PartialEq)]
enum Variable {
    /// The column of constants, and the row of z.
    Head,
    /// x_i, or 1 − x_i.
    Item {
        index: usize,
        is_complement: bool,
    },
    Slack {
        cut: usize,
    },
    /// An item that may no longer leave its bound.
    Fixed,
}

#[derive(Clone)]
pub(crate) struct Simplex {
    cuts: Matrix,
    ceilings: Vec<Ceiling>,
    fixed: Vec<Option<bool>>,
    /// Row i says: `rows[i]` = Σ_j tableau[i][j] · `columns[j]`, with column 0 at 1.
    tableau: Matrix,
    rows: Vec<Variable>,
    columns: Vec<Variable>,
}

impl Simplex {
    /// Starts at the optimum of z ≥ `cut`.
    pub(crate) fn new(cut: &[f64]) -> Self {
        let items = cut.len() - 1;
        let item = |index| Variable::Item { index, is_complement: false };
        let columns = [Variable::Head].into_iter().chain((0..items).map(item));
        let mut simplex = Self {
            cuts: Matrix::zeros(0, items + 1),
            ceilings: vec![Ceiling::Objective],
            fixed: vec![None; items],
            tableau: Matrix::zeros(0, items + 2),
            rows: vec![Variable::Head],
            columns: columns.chain([Variable::Slack { cut: 0 }]).collect(),
        };
        simplex.cuts.push(cut);
        simplex.tableau.push(&[cut, &[1.0]].concat());
        (1..=items).filter(|&column| cut[column] < 0.0).for_each(|j| simplex.complement_column(j));
        simplex
    }

    pub(crate) fn objective(&self) -> f64 {
        self.tableau[0][0]
    }

    pub(crate) fn point(&self) -> Vec<f64> {
        let mut x: Vec<f64> =
            self.fixed.iter().map(|&fixed| (fixed == Some(true)).into()).collect();
        let basic = self.rows.iter().enumerate().map(|(row, name)| (name, self.tableau[row][0]));
        for (name, value) in basic.chain(self.columns.iter().map(|name| (name, 0.0))) {
            if let Variable::Item { index, is_complement } = *name {
                x[index] = (if is_complement { 1.0 - value } else { value }).clamp(0.0, 1.0);
            }
        }
        x
    }

    pub(crate) fn add_cut(&mut self, cut: &[f64], ceiling: Ceiling) {
        let mut slack = self.in_tableau_terms(cut);
        slack.iter_mut().for_each(|entry| *entry = -*entry);
        if ceiling == Ceiling::Objective {
            add_scaled(&mut slack, 1.0, &self.tableau[0]);
        }
        self.tableau.push(&slack);
        self.rows.push(Variable::Slack { cut: self.cuts.height() });
        self.cuts.push(cut);
        self.ceilings.push(ceiling);
    }

    /// Pivots toward the optimum, and stops early once z reaches `cutoff`.
    /// Returns false if the cuts are proven to leave no point.
    pub(crate) fn solve(&mut self, cutoff: f64) -> bool {
        for _ in 0..20 + 4 * self.rows.len() {
            let Some(row) = self.most_violated_row().filter(|_| self.objective() < cutoff) else {
                break;
            };
            if self.tableau[row][0] > 0.0 {
                self.complement_row(row);
            }
            if !self.drive_to_zero(row) {
                return !self.is_contradiction(row);
            }
        }
        true
    }

    pub(crate) fn fix(&mut self, item: usize, value: bool) {
        let is_item =
            |name: &Variable| matches!(*name, Variable::Item { index, .. } if index == item);
        let wanted = Variable::Item { index: item, is_complement: value };
        if let Some(row) = self.rows.iter().position(is_item) {
            if self.rows[row] != wanted {
                self.complement_row(row);
            }
            if !self.drive_to_zero(row) {
                let size = |j: usize| self.entry(row, j).abs();
                match argmax((0..self.columns.len()).map(size)).filter(|&j| size(j) > 0.0) {
                    Some(column) => self.pivot(row, column),
                    None => self.rows[row] = Variable::Fixed,
                }
            }
        }
        if let Some(column) = self.columns.iter().position(is_item) {
            if self.columns[column] != wanted {
                self.complement_column(column);
            }
            self.columns[column] = Variable::Fixed;
        }
        self.fixed[item] = Some(value);
    }

    pub(crate) fn fixed(&self) -> &[Option<bool>] {
        &self.fixed
    }

    /// Returns a lower bound on z, and fixes each item whose other value gives one that `prunes`.
    pub(crate) fn bound_and_fix(&mut self, prunes: impl Fn(f64) -> bool) -> f64 {
        let weights = self.slack_weights(0, 1.0);
        let z_weight: f64 = weights
            .iter()
            .filter(|(cut, _)| self.ceilings[*cut] == Ceiling::Objective)
            .map(|(_, weight)| weight)
            .sum();
        let sum = self.weighted_sum(&weights);
        let bound = least_value(&sum) / z_weight;
        if !bound.is_finite() {
            return f64::NEG_INFINITY;
        }
        if !prunes(bound) {
            for (item, slope) in sum[1..].iter().enumerate() {
                if prunes(bound + slope.abs() / z_weight) {
                    self.fix(item, *slope < 0.0);
                }
            }
        }
        bound
    }

    /// How fast z must at least rise as a linear function of x falls, and as it rises.
    pub(crate) fn prices_of(&self, function: &[f64]) -> [f64; 2] {
        self.prices(&self.in_tableau_terms(function))
    }

    /// Each item that is between its bounds, with its [`Self::prices_of`].
    pub(crate) fn basic_items(&self) -> impl Iterator<Item = (usize, [f64; 2])> + '_ {
        self.rows.iter().enumerate().filter_map(|(row, name)| {
            let Variable::Item { index, is_complement } = *name else {
                return None;
            };
            let [down, up] = self.prices(&self.tableau[row]);
            Some((index, if is_complement { [up, down] } else { [down, up] }))
        })
    }

    /// A copy without the fixed items, and without the cuts that have slack.
    pub(crate) fn compacted(&self) -> Self {
        let is_kept_row = |name| matches!(name, Variable::Head | Variable::Item { .. });
        let rows: Vec<_> = (0..self.rows.len()).filter(|&i| is_kept_row(self.rows[i])).collect();
        let columns: Vec<_> =
            (0..self.columns.len()).filter(|&j| self.columns[j] != Variable::Fixed).collect();
        let mut new_index = vec![0; self.fixed.len()];
        let mut cut_entries = vec![0];
        for item in (0..self.fixed.len()).filter(|&item| self.fixed[item].is_none()) {
            new_index[item] = cut_entries.len() - 1;
            cut_entries.push(item + 1);
        }
        let mut kept_cuts = Vec::new();
        let mut rename = |name| match name {
            Variable::Item { index, is_complement } => {
                Variable::Item { index: new_index[index], is_complement }
            }
            Variable::Slack { cut } => {
                kept_cuts.push(cut);
                Variable::Slack { cut: kept_cuts.len() - 1 }
            }
            other => other,
        };
        let row_names = rows.iter().map(|&i| rename(self.rows[i])).collect();
        let column_names = columns.iter().map(|&j| rename(self.columns[j])).collect();
        let mut cuts = self.cuts.submatrix(&kept_cuts, &cut_entries);
        for item in (0..self.fixed.len()).filter(|&item| self.fixed[item] == Some(true)) {
            for (new, &old) in kept_cuts.iter().enumerate() {
                cuts[new][0] = sum_below(cuts[new][0], self.cuts[old][item + 1]);
            }
        }
        Self {
            cuts,
            ceilings: kept_cuts.iter().map(|&cut| self.ceilings[cut]).collect(),
            fixed: vec![None; cut_entries.len() - 1],
            tableau: self.tableau.submatrix(&rows, &columns),
            rows: row_names,
            columns: column_names,
        }
    }

    /// The cuts whose slacks have entries of this sign in a row, with the entries' sizes.
    fn slack_weights(&self, row: usize, sign: f64) -> Vec<(usize, f64)> {
        let weight = |(name, &entry): (&Variable, &f64)| match *name {
            Variable::Slack { cut } if sign * entry > 0.0 => Some((cut, sign * entry)),
            _ => None,
        };
        self.columns.iter().zip(&self.tableau[row]).filter_map(weight).collect()
    }

    /// A sum of cuts with the fixed items in its constant, which is lowered by its rounding error.
    fn weighted_sum(&self, weights: &[(usize, f64)]) -> Affine {
        let mut sum = vec![0.0; self.fixed.len() + 1];
        for &(cut, weight) in weights {
            add_scaled(&mut sum, weight, &self.cuts[cut]);
            sum[0] -= 1e-14 * weight * self.cuts[cut][0].abs();
        }
        for (item, fixed) in self.fixed.iter().enumerate() {
            if let Some(value) = *fixed {
                sum[0] += f64::from(value) * std::mem::take(&mut sum[item + 1]);
            }
        }
        sum
    }

    /// Whether a row that cannot rise to zero gives a sum of constraints that no point satisfies.
    fn is_contradiction(&self, row: usize) -> bool {
        let mut weights = self.slack_weights(row, -1.0);
        if let Variable::Slack { cut } = self.rows[row] {
            weights.push((cut, 1.0));
        }
        weights.retain(|&(cut, _)| self.ceilings[cut] == Ceiling::Zero);
        least_value(&self.weighted_sum(&weights))
            > 1e-11 * weights.iter().map(|weight| weight.1).sum::<f64>()
    }

    fn in_tableau_terms(&self, function: &[f64]) -> Vec<f64> {
        let ones = self.fixed.iter().zip(&function[1..]).filter(|(fixed, _)| **fixed == Some(true));
        let mut constant = function[0] + ones.map(|(_, slope)| slope).sum::<f64>();
        let mut slope_of = |name: &Variable| match *name {
            Variable::Item { index, is_complement: false } => function[index + 1],
            Variable::Item { index, is_complement: true } => {
                constant += function[index + 1];
                -function[index + 1]
            }
            _ => 0.0,
        };
        let mut terms: Vec<f64> = self.columns.iter().map(&mut slope_of).collect();
        for (row, slope) in self.rows.iter().map(slope_of).enumerate() {
            if slope != 0.0 {
                add_scaled(&mut terms, slope, &self.tableau[row]);
            }
        }
        terms[0] += constant;
        terms
    }

    /// A tableau entry, or 0 in a column that cannot enter.
    fn entry(&self, row: usize, column: usize) -> f64 {
        if self.can_enter(column) { self.tableau[row][column] } else { 0.0 }
    }

    fn can_enter(&self, column: usize) -> bool {
        !matches!(self.columns[column], Variable::Head | Variable::Fixed)
    }

    fn prices(&self, row: &[f64]) -> [f64; 2] {
        [-1.0, 1.0].map(|direction| {
            let column = self.cheapest_column(row, direction);
            column.map_or(f64::MAX.sqrt(), |j| self.tableau[0][j].max(0.0) / row[j].abs())
        })
    }

    /// The ratio test: the column that moves `row` in `direction` at the least rise of z.
    fn cheapest_column(&self, row: &[f64], direction: f64) -> Option<usize> {
        charge(50 + 3 * row.len());
        let (mut best, mut best_cost, mut best_rate) = (None, 1.0, 0.0);
        for (column, (&cost, &entry)) in self.tableau[0].iter().zip(row).enumerate() {
            // The small surcharge breaks ties in favour of large pivots.
            let (cost, rate) = (cost.max(0.0) + 1e-12, direction * entry);
            if cost * best_rate < best_cost * rate
                && rate > PIVOT_TOLERANCE
                && self.can_enter(column)
            {
                (best, best_cost, best_rate) = (Some(column), cost, rate);
            }
        }
        best
    }

    /// By violation relative to the row's length, as in steepest-edge pricing.
    fn most_violated_row(&self) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        for (index, name) in self.rows.iter().enumerate() {
            let row = &self.tableau[index];
            let violation = match name {
                Variable::Item { .. } => f64::max(-row[0], row[0] - 1.0),
                Variable::Slack { .. } => -row[0],
                _ => 0.0,
            };
            if violation > FEASIBILITY_TOLERANCE {
                let score = violation * violation / (1.0 + dot(&row[1..], &row[1..]));
                if score > best_score {
                    (best, best_score) = (Some(index), score);
                }
            }
        }
        best
    }

    /// Takes a row out of the basis at 0. An item too short to get it there goes to its other bound.
    fn drive_to_zero(&mut self, row: usize) -> bool {
        let direction = if self.tableau[row][0] < 0.0 { 1.0 } else { -1.0 };
        while let Some(column) = self.cheapest_column(&self.tableau[row], direction) {
            let left = -direction * (self.tableau[row][0] + self.tableau[row][column]);
            if left > FEASIBILITY_TOLERANCE && matches!(self.columns[column], Variable::Item { .. })
            {
                self.complement_column(column);
            } else {
                self.pivot(row, column);
                return true;
            }
        }
        false
    }

    fn pivot(&mut self, row: usize, column: usize) {
        charge(200 + 10 * self.rows.len());
        let scale = self.tableau[row][column].recip();
        let mut entering: Vec<f64> = self.tableau[row].iter().map(|entry| -scale * entry).collect();
        entering[column] = scale;
        self.tableau.substitute(column, &entering);
        self.tableau[row].copy_from_slice(&entering);
        std::mem::swap(&mut self.rows[row], &mut self.columns[column]);
    }

    fn complement_column(&mut self, column: usize) {
        for row in 0..self.rows.len() {
            let row = &mut self.tableau[row];
            row[0] += row[column];
            row[column] = -row[column];
        }
        self.columns[column].complement();
    }

    fn complement_row(&mut self, row: usize) {
        self.tableau[row].iter_mut().for_each(|entry| *entry = -*entry);
        self.tableau[row][0] += 1.0;
        self.rows[row].complement();
    }
}

impl Variable {
    fn complement(&mut self) {
        if let Self::Item { is_complement, .. } = self {
            *is_complement ^= true;
        }
    }
}

/// A sum less its possible rounding error, for a cut's constant in which large terms cancel.
pub(crate) fn sum_below(a: f64, b: f64) -> f64 {
    a + b - 1e-15 * (a.abs() + b.abs())
}

/// The least value on the unit cube.
fn least_value(function: &[f64]) -> f64 {
    function[1..].iter().fold(function[0], |sum, slope| sum + (slope - slope.abs()) / 2.0)
}

/// The fractional part, or 0 if the value is as good as whole.
pub(crate) fn fraction(value: f64) -> f64 {
    let part = value - value.floor();
    if part.min(1.0 - part) > INTEGRALITY_TOLERANCE { part } else { 0.0 }
}
