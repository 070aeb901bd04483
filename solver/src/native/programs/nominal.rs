//! The nominal problem of a binary program, which a regret needs for many cost vectors.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, RwLock};
use std::time::{Duration, Instant};

use super::plane_tree::{PlaneTree, margin};
use super::rounding::Rounding;
use crate::highs::nominal_minimum;
use crate::model::BinaryProgram;
use crate::numerics::deadline::Deadline;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::scale::deciding_scale;
use crate::numerics::selection::{Selection, total};
use crate::numerics::tree_search::{Workers, lock};
use crate::relaxation::{Feasible, Minimum, Nominal, Stop};

/// How many of the latest solutions are tried as a start.
const REMEMBERED: usize = 200;

/// A node takes up to the square of the items, between two looks at the clock.
const MAX_ITEMS: usize = 10_000;
const MIN_NODES: usize = 1_000;
const MAX_NODES_PER_ROW: usize = 2_000_000;

/// The nodes of a search that needs no proof.
const CHEAP_NODES: usize = 32;

/// Such searches may take this long, and this share of a solve. Beyond that, known solutions must do.
const FREE_TIME: Duration = Duration::from_millis(200);
const HEURISTIC_SHARE: f64 = 0.2;

pub(crate) struct ProgramNominal<'a> {
    program: &'a BinaryProgram,
    solutions: Mutex<VecDeque<Selection>>,
    /// Set once the native search has run out of nodes, as it then usually would again.
    needs_highs: AtomicBool,
    rounding: Rounding<'a>,
    started: Instant,
    time_in_heuristics: Mutex<Duration>,
}

impl<'a> ProgramNominal<'a> {
    pub(crate) fn new(program: &'a BinaryProgram) -> Self {
        let extremes = [false, true].map(|value| vec![value; program.items]);
        Self {
            program,
            rounding: Rounding::new(program),
            started: Instant::now(),
            time_in_heuristics: Mutex::default(),
            solutions: Mutex::new(extremes.into_iter().filter(|x| program.admits(x)).collect()),
            needs_highs: (program.items > MAX_ITEMS || node_budget(program) < MIN_NODES).into(),
        }
    }

    fn best_known(&self, costs: &[f64]) -> Option<Selection> {
        let by_cost = |a: &&Selection, b: &&Selection| total(costs, a).total_cmp(&total(costs, b));
        lock(&self.solutions).iter().min_by(by_cost).cloned()
    }

    fn remembered(&self, minimum: Minimum) -> Minimum {
        let mut solutions = lock(&self.solutions);
        if let Some((x, _)) = minimum.solutions.first().filter(|(x, _)| !solutions.contains(x)) {
            solutions.push_front(x.clone());
            solutions.truncate(REMEMBERED);
        }
        minimum
    }

    fn search(&self, costs: &[f64], nodes: usize, deadline: &Deadline) -> Minimum {
        let (unit, start) = (deciding_scale(costs), self.best_known(costs));
        let value = start.as_ref().map_or(f64::INFINITY, |x| total(costs, x));
        let tree = PlaneTree {
            program: self.program,
            planes: &RwLock::new(vec![[&[0.0], costs].concat()]),
            oracle: None,
            incumbent: Incumbent::least(start.unwrap_or_else(|| vec![false; costs.len()]), value),
            margin: margin(costs.iter(), 1e-11 * unit),
            unit,
            deadline,
            rounding: &self.rounding,
        };
        let open = Workers::new(1).explore(&tree, vec![tree.root()], nodes, deadline);
        let value = tree.incumbent.value();
        self.remembered(Minimum {
            solutions: Vec::from_iter(
                value.is_finite().then(|| (tree.incumbent.solution(), value)),
            ),
            lower_bound: open.iter().map(|node| node.bound).fold(value, f64::min),
            is_proven: open.is_empty(),
        })
    }
}

impl Nominal for ProgramNominal<'_> {
    fn minimize(&self, costs: &[f64], deadline: &Deadline) -> Result<Minimum, Stop> {
        let mut bound = f64::NEG_INFINITY;
        if self.is_quick() {
            let minimum = self.search(costs, node_budget(self.program), deadline);
            if minimum.is_proven || deadline.has_passed() {
                return Ok(minimum);
            }
            bound = minimum.lower_bound;
            self.needs_highs.store(true, Relaxed);
        }
        let feasible = Feasible::Program(self.program);
        let minimum = nominal_minimum(&feasible, costs, self.best_known(costs), deadline)?;
        Ok(self.remembered(Minimum { lower_bound: minimum.lower_bound.max(bound), ..minimum }))
    }

    fn cheap(&self, costs: &[f64], deadline: &Deadline) -> Option<Selection> {
        let (started, spent) = (Instant::now(), *lock(&self.time_in_heuristics));
        let allowed = FREE_TIME + self.started.elapsed().mul_f64(HEURISTIC_SHARE);
        if spent > allowed {
            return self.best_known(costs);
        }
        let minimum = match self.program.items {
            ..=MAX_ITEMS => Some(self.search(costs, CHEAP_NODES, deadline)),
            _ => self.minimize(costs, deadline).ok(),
        };
        *lock(&self.time_in_heuristics) += started.elapsed();
        minimum?.into_best()
    }

    fn is_quick(&self) -> bool {
        !self.needs_highs.load(Relaxed)
    }
}

/// More rows make a dense node dearer, and HiGHS's cutting planes more valuable.
fn node_budget(program: &BinaryProgram) -> usize {
    let rows = program.rows.len().max(1);
    (300_000_000_000 / program.items / (rows + 1).pow(3)).min(rows * MAX_NODES_PER_ROW)
}
