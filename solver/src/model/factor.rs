//! The matrix C of an ellipsoid.

use super::error::{Checked, InvalidInput, check_at_most, check_indices, check_number};
use super::size_limits::{MAX_ENTRIES, MAX_ITEMS};
use crate::numerics::linalg::{add_scaled, dot};
use crate::numerics::work::charge;

const FIELD: &str = "uncertainty.factor";

/// The matrix C in U = { ĉ + Cξ : ‖ξ‖ ≤ 1 }: one row an item, any number of columns.
///
/// Only nonzero entries are stored.
#[derive(Clone, Debug, PartialEq)]
pub struct Factor {
    columns: usize,
    row_starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Factor {
    /// Builds the matrix from rows of equal length.
    pub fn dense(rows: &[Vec<f64>]) -> Result<Self, InvalidInput> {
        let columns = rows.first().map_or(0, Vec::len);
        let mut factor = Self::without_rows(columns)?;
        for (item, row) in rows.iter().enumerate() {
            if row.len() != columns {
                let reason = format!("has {} numbers, but the first row has {columns}", row.len());
                return Err(InvalidInput::new(format_args!("{FIELD}[{item}]"), reason));
            }
            factor.push_row(row.iter().copied().enumerate())?;
        }
        Ok(factor)
    }

    /// Builds the matrix from each row's `(column, value)` pairs, in any order.
    pub fn sparse(columns: usize, rows: Vec<Vec<(usize, f64)>>) -> Result<Self, InvalidInput> {
        let mut factor = Self::without_rows(columns)?;
        for (item, mut row) in rows.into_iter().enumerate() {
            let indices = row.iter().map(|&(column, _)| column);
            check_indices(format_args!("{FIELD}[{item}]"), indices, columns, "column")?;
            row.sort_unstable_by_key(|&(column, _)| column);
            factor.push_row(row)?;
        }
        Ok(factor)
    }

    /// The number of rows, which is the number of items.
    pub fn rows(&self) -> usize {
        self.row_starts.len() - 1
    }

    /// The number of columns, which is the dimension of ξ.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of nonzero entries.
    pub fn nonzeros(&self) -> usize {
        self.values.len()
    }

    /// The nonzero `(column, value)` pairs of a row, by ascending column.
    ///
    /// # Panics
    ///
    /// If there is no such row.
    pub fn row(&self, item: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        let range = self.row_starts[item]..self.row_starts[item + 1];
        let columns = self.indices[range.clone()].iter().map(|&column| column as usize);
        columns.zip(self.values[range].iter().copied())
    }

    pub(crate) fn without_rows(columns: usize) -> Checked<Self> {
        check_at_most(FIELD, columns, MAX_ITEMS, "columns")?;
        Ok(Self { columns, row_starts: vec![0], indices: Vec::new(), values: Vec::new() })
    }

    /// Appends a row whose columns ascend.
    pub(crate) fn push_row(&mut self, row: impl IntoIterator<Item = (usize, f64)>) -> Checked {
        let item = self.rows();
        for (column, value) in row.into_iter().filter(|&(_, value)| value != 0.0) {
            check_number(format_args!("{FIELD}[{item}][{column}]"), value)?;
            self.indices.push(column as u32);
            self.values.push(value);
        }
        self.row_starts.push(self.values.len());
        check_at_most(FIELD, self.values.len(), MAX_ENTRIES, "nonzero entries")
    }

    pub(crate) fn diagonal(values: &[f64]) -> Self {
        let mut factor =
            Self { columns: values.len(), row_starts: vec![0], indices: vec![], values: vec![] };
        for (item, &value) in values.iter().enumerate() {
            if value != 0.0 {
                factor.indices.push(item as u32);
                factor.values.push(value);
            }
            factor.row_starts.push(factor.values.len());
        }
        factor
    }

    pub(crate) fn entries(&self) -> &[f64] {
        &self.values
    }

    /// ‖C_i‖: how far one item's cost can move from its center.
    pub(crate) fn row_norm(&self, item: usize) -> f64 {
        self.row(item).map(|(_, value)| value * value).sum::<f64>().sqrt()
    }

    /// Cξ.
    pub(crate) fn times(&self, xi: &[f64]) -> Vec<f64> {
        // Full rows are charged as vectors.
        let is_full = self.values.len() == self.rows() * self.columns;
        charge(if is_full { 0 } else { 4 * self.rows() + self.values.len() });
        (0..self.rows()).map(|item| self.row_times(item, xi)).collect()
    }

    /// C_i ξ.
    pub(crate) fn row_times(&self, item: usize, xi: &[f64]) -> f64 {
        let values = &self.values[self.row_starts[item]..self.row_starts[item + 1]];
        if values.len() == self.columns {
            return dot(values, xi);
        }
        self.row(item).map(|(column, value)| value * xi[column]).sum()
    }

    /// Cᵀv, for v given by its nonzero `(item, value)` pairs.
    pub(crate) fn transposed_times(&self, v: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut product = vec![0.0; self.columns];
        for (item, weight) in v {
            let values = &self.values[self.row_starts[item]..self.row_starts[item + 1]];
            if values.len() == self.columns {
                add_scaled(&mut product, weight, values);
            } else {
                charge(values.len());
                self.row(item).for_each(|(column, value)| product[column] += weight * value);
            }
        }
        product
    }
}
