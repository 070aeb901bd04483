//! The columns and rows of a tree's linear programs.

use std::sync::Arc;

use super::lifted_cover::KnapsackRow;
use super::propagation::Propagator;
use crate::model::Row;
use crate::numerics::pseudocosts::Pseudocosts;
use crate::numerics::tableau::{Constraint, Domain};

/// Up to this many rows cost less to keep in every tableau than to look through at every node.
const FEW_ROWS: usize = 48;

/// The most items, and the most entries of a tableau with all rows.
const MAX_ITEMS: usize = 20_000;
const MAX_ENTRIES: usize = 2_000_000;

/// Whether a program of this size is small enough for dense tableaus.
pub(crate) fn suits_tableau(items: usize, rows: usize) -> bool {
    // Only rows that bind stay in a tableau, and those are hardly more than its columns.
    items <= MAX_ITEMS
        && rows.min(2 * items) * items <= MAX_ENTRIES
        && rows * items <= 25 * MAX_ENTRIES
}

/// The first columns are the items.
pub(crate) struct Formulation<'a> {
    pub(crate) items: usize,
    rows: &'a [Row],
    pub(crate) domain: Domain,
    /// The column that counts the chosen items, where a tree should branch on that first.
    pub(super) count: Option<usize>,
    /// The other columns that must be whole, ascending.
    pub(super) integers: Vec<usize>,
    pub(super) permanent_rows: Vec<Arc<Constraint>>,
    /// These enter a tableau when they are violated.
    pub(super) lazy_rows: Vec<Arc<Constraint>>,
    pub(super) knapsacks: Vec<KnapsackRow>,
    pub(super) propagator: Propagator,
    pub(super) pseudocosts: Pseudocosts,
}

impl<'a> Formulation<'a> {
    /// `orderings` are further rows, which some best solution satisfies.
    pub(crate) fn new(items: usize, all_rows: &'a [Row], orderings: &[Row]) -> Self {
        let rows: Vec<_> = all_rows.iter().filter(|row| !row.always_holds()).collect();
        let mut this = Self {
            items,
            rows: all_rows,
            domain: Domain { lower: vec![0.0; items], upper: vec![1.0; items] },
            count: None,
            integers: Vec::new(),
            permanent_rows: Vec::new(),
            lazy_rows: Vec::new(),
            knapsacks: rows.iter().flat_map(|row| KnapsackRow::sides_of(row)).collect(),
            propagator: Propagator::new(items, rows.iter().copied().chain(orderings)),
            pseudocosts: Pseudocosts::new(items + 1),
        };
        for row in &rows {
            let sides = [row.lower - row.tolerance(), row.upper + row.tolerance()];
            this.add_row(row.terms.clone(), sides, rows.len());
        }
        for row in orderings {
            this.add_row(row.terms.clone(), [row.lower, row.upper], usize::MAX);
        }
        // Covers do little for rows over most items, and the number of items does much.
        let is_long = |row: &&Row| 2 * row.terms.len() > items;
        let is_uneven = |row: &&Row| row.terms.iter().any(|term| term.1 != row.terms[0].1);
        if rows.iter().all(is_long) && rows.iter().any(is_uneven) {
            let count = this.add_column(0.0, items as f64);
            let terms = (0..items).map(|item| (item, 1.0)).chain([(count, -1.0)]);
            this.add_row(terms.collect(), [0.0; 2], 1);
            this.count = Some(count);
            this.knapsacks.clear();
        }
        this
    }

    pub(crate) fn columns(&self) -> usize {
        self.domain.lower.len()
    }

    /// Adds a continuous column, and returns its index.
    pub(crate) fn add_column(&mut self, lower: f64, upper: f64) -> usize {
        self.domain.lower.push(lower);
        self.domain.upper.push(upper);
        self.columns() - 1
    }

    /// The same for one that must be whole, as its bounds are.
    pub(crate) fn add_integer(&mut self, lower: f64, upper: f64) -> usize {
        let column = self.add_column(lower, upper);
        self.integers.push(column);
        self.pseudocosts.widen(column + 1);
        column
    }

    /// Adds one of a family of this many rows.
    pub(crate) fn add_row(&mut self, terms: Vec<(usize, f64)>, sides: [f64; 2], family: usize) {
        let mut row = self.cut(terms, sides);
        row.is_permanent = family <= FEW_ROWS || sides[0] == sides[1];
        let rows = if row.is_permanent { &mut self.permanent_rows } else { &mut self.lazy_rows };
        rows.push(Arc::new(row));
    }

    /// A row over these columns, which a tableau drops once it is slack.
    pub(crate) fn cut(&self, terms: Vec<(usize, f64)>, sides: [f64; 2]) -> Constraint {
        Constraint::new(terms, sides, &self.domain)
    }

    pub(crate) fn admits(&self, x: &[bool]) -> bool {
        self.rows.iter().all(|row| row.holds_for(x))
    }

    /// Whether all rows are long, like those of a multidimensional knapsack.
    pub(crate) fn is_dense(&self) -> bool {
        self.count.is_some()
    }

    /// Whether a tree may branch on the column.
    pub(super) fn is_whole(&self, column: usize) -> bool {
        column < self.items
            || Some(column) == self.count
            || self.integers.binary_search(&column).is_ok()
    }
}
