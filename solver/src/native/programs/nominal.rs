//! The nominal problem of a binary program, which a regret needs for many cost vectors.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, RwLock};

use super::margin;
use super::plane_tree::PlaneTree;
use crate::BinaryProgram;
use crate::feasible::Feasible;
use crate::limits::{Deadline, Stop};
use crate::milp::{deciding_scale, nominal_optimum};
use crate::native::record::Record;
use crate::native::search::{Workers, lock};
use crate::selection::{Selection, total};

/// How many of the latest optima are tried as a start.
const REMEMBERED: usize = 200;

/// A node takes up to the square of the items, between two looks at the clock.
const MAX_ITEMS: usize = 10_000;
const MIN_NODES: usize = 1_000;
const MAX_NODES_PER_ROW: usize = 2_000_000;

pub(crate) struct NominalSolver<'a> {
    pub(crate) program: &'a BinaryProgram,
    optima: Mutex<Vec<Selection>>,
    /// Set once the native search has run out of nodes, as it then usually would again.
    needs_highs: AtomicBool,
}

impl<'a> NominalSolver<'a> {
    pub(crate) fn new(program: &'a BinaryProgram) -> Self {
        Self {
            program,
            optima: Mutex::default(),
            needs_highs: (program.items > MAX_ITEMS || node_budget(program) < MIN_NODES).into(),
        }
    }

    /// Whether the native search has done well on this program so far.
    pub(crate) fn is_native(&self) -> bool {
        !self.needs_highs.load(Relaxed)
    }

    pub(crate) fn optimum(
        &self,
        feasible: &Feasible,
        costs: &[f64],
        deadline: &Deadline,
    ) -> Result<Selection, Stop> {
        let by_cost = |a: &&Selection, b: &&Selection| total(costs, a).total_cmp(&total(costs, b));
        let mut best = lock(&self.optima).iter().rev().take(REMEMBERED).min_by(by_cost).cloned();
        if !self.is_native() || !self.search(costs, &mut best, deadline)? {
            self.needs_highs.store(true, Relaxed);
            best = Some(nominal_optimum(feasible, costs, best, deadline)?);
        }
        let optimum = best.ok_or(Stop::Infeasible)?;
        lock(&self.optima).push(optimum.clone());
        Ok(optimum)
    }

    /// Improves `best`, and says whether that is now proven.
    fn search(
        &self,
        costs: &[f64],
        best: &mut Option<Selection>,
        deadline: &Deadline,
    ) -> Result<bool, Stop> {
        let unit = deciding_scale(costs);
        let value = best.as_ref().map_or(f64::INFINITY, |x| total(costs, x));
        let tree = PlaneTree {
            program: self.program,
            planes: &RwLock::new(vec![[&[0.0], costs].concat()]),
            oracle: None,
            record: Record::least(best.clone().unwrap_or_else(|| vec![false; costs.len()]), value),
            margin: margin(costs.iter(), 1e-11 * unit),
            unit,
        };

        let open =
            Workers::new(1).explore(&tree, vec![tree.root()], node_budget(self.program), deadline);
        *best = tree.record.value().is_finite().then(|| tree.record.solution());
        if !open.is_empty() {
            deadline.check()?;
        }
        Ok(open.is_empty())
    }
}

/// More rows make a dense node dearer, and HiGHS's cutting planes more valuable.
fn node_budget(program: &BinaryProgram) -> usize {
    let rows = program.rows.len().max(1);
    (300_000_000_000 / program.items / (rows + 1).pow(3)).min(rows * MAX_NODES_PER_ROW)
}
