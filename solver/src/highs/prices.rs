//! The work of HiGHS's steps, from the size of a model.

use crate::model::LinearModel;
use crate::numerics::work::Work;

#[derive(Clone, Copy)]
pub(crate) struct Prices {
    /// To set up a solve of either kind.
    pub(crate) relaxation: Work,
    pub(crate) search: Work,
    pub(crate) iteration: Work,
    pub(super) node: Work,
}

impl Prices {
    /// For so many rows and columns together, and so many coefficients.
    pub(super) fn new(lines: usize, entries: usize) -> Self {
        Self {
            relaxation: 30_000 + 100 * lines + 20 * entries,
            search: 500_000 + 18_000 * lines + 1_700 * entries,
            iteration: 5_000 + 20 * lines + 2 * entries,
            node: 50_000 + 100 * lines,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) entries: usize,
    /// The most entries in one column.
    pub(crate) longest_column: usize,
}

impl Size {
    pub(crate) fn of(model: &LinearModel) -> Self {
        let mut lengths = vec![0; model.columns.len()];
        model.rows.iter().flat_map(|row| &row.terms).for_each(|term| lengths[term.0] += 1);
        Self {
            rows: model.rows.len(),
            columns: model.columns.len(),
            entries: lengths.iter().sum(),
            longest_column: lengths.into_iter().max().unwrap_or(0),
        }
    }

    /// Of two models that share their longest column.
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            rows: self.rows + other.rows,
            columns: self.columns + other.columns,
            entries: self.entries + other.entries,
            longest_column: self.longest_column + other.longest_column,
        }
    }

    /// An iteration on a large model touches little of it, unless a long column ties its rows together.
    pub(crate) fn simplex_prices(self) -> Prices {
        let lines = self.rows + self.columns;
        let iteration = 7_000 + 60 * (lines + self.entries).isqrt() + 200 * self.longest_column;
        let usual = Prices::new(lines, self.entries);
        Prices { relaxation: usual.relaxation + 50_000, iteration, ..usual }
    }

    /// About what the simplex method takes from scratch.
    pub(crate) fn linear_work(self) -> Work {
        let Prices { relaxation, iteration, .. } = self.simplex_prices();
        iteration.saturating_mul(self.rows).saturating_add(relaxation)
    }
}
