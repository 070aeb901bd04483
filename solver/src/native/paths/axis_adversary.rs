//! (SUB) for paths with uncorrelated costs.
//!
//! Both ĉᵀv and vᵀQv add up along the rival, so each tangent of the root is a plane, and the loss is
//! the least of them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::ellipsoid_adversary::PathAdversary;
use super::planes::{Plane, PlaneSearch};
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::norm;
use crate::numerics::selection::{Selection, chosen, total};
use crate::relaxation::{
    ADVERSARY_GAP, Adversary, AlternatingAscent, Ellipsoid, Staging, Stop, Task,
};

const CLIMBS: usize = 2;

/// Tangents touch at the likely norm times e^(±step^3 · `SPACING`), for each step up to this.
const STEPS: i32 = 7;
const SPACING: f64 = 0.01;

pub(crate) struct PathAxisAdversary<'a> {
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
    graph: &'a Graph,
    /// For sets so wide that the tangents which matter have negative cycles.
    general: PathAdversary<'a>,
    /// Whether it had the last turn.
    is_general: bool,
}

impl<'a> PathAxisAdversary<'a> {
    pub(crate) fn new(task: &'a Task, set: &'a Ellipsoid, graph: &'a Graph) -> Self {
        Self { task, set, graph, general: PathAdversary::new(task, set, graph), is_general: false }
    }

    /// −(ĉᵀv + t/2 + vᵀQv/(2t)), as a function of the rival. Gives nothing if it has a negative cycle,
    /// or terms so large that their rounding could hide a better rival than one with this loss.
    fn tangent(&self, x: &[bool], t: f64, loss: f64) -> Option<Plane> {
        let costs = self.set.tangent_costs(x, t);
        let plane =
            Plane::new(self.graph, -total(&costs, x) - t / 2.0, &self.graph.by_arc(&costs))?;
        let size = chosen(x).map(|item| costs[item].abs()).sum::<f64>() + t + plane.least().abs();
        (16.0 * f64::EPSILON * size <= ADVERSARY_GAP * loss).then_some(plane)
    }

    /// Gives nothing if a rival that matters has a norm below every tangent's.
    fn search(&self, x: &[bool]) -> Result<Option<Selection>, Stop> {
        let Self { task, set, graph, .. } = *self;
        let (guess, loss) = AlternatingAscent { task, set }.strong_rival(x, CLIMBS);
        let likely = norm(&set.spread(x, &guess));
        if likely == 0.0 {
            return Ok(None);
        }
        let crowd =
            (-STEPS..=STEPS).rev().map(|step| likely * (f64::from(step.pow(3)) * SPACING).exp());
        let (mut planes, mut least_norm) = (Vec::new(), f64::INFINITY);
        for t in [norm(&set.deviations)].into_iter().chain(crowd) {
            task.deadline.check()?;
            let Some(plane) = self.tangent(x, t, loss) else { break };
            planes.push(plane);
            least_norm = least_norm.min(t);
        }
        if least_norm > likely {
            return Ok(None);
        }
        let is_out_of_range = AtomicBool::new(false);
        let value = |y: &[bool], _| {
            is_out_of_range.fetch_or(norm(&set.spread(x, y)) < least_norm, Relaxed);
            -set.loss(x, y)
        };
        let incumbent = &Incumbent::least(guess, -loss);
        let search = PlaneSearch {
            graph,
            routes: None,
            planes: &planes,
            value: &value,
            incumbent,
            gap: ADVERSARY_GAP / 2.0,
        };
        let levels = &mut search.start(&task.deadline);
        if search.run(levels, (&task.threads, &task.deadline), || false) < search.cutoff() {
            return Err(Stop::Unfinished);
        }
        Ok((!is_out_of_range.load(Relaxed)).then(|| search.incumbent.solution()))
    }
}

impl Adversary for PathAxisAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], floor: f64) -> Result<Selection, Stop> {
        self.is_general = false;
        let rival = self.search(x)?;
        self.is_general = rival.is_none();
        rival.map_or_else(|| self.general.rival_above(x, floor), Ok)
    }

    fn staging(&self) -> Staging {
        self.general.staging()
    }

    fn unfinished(&self) -> Option<(Selection, f64)> {
        self.general.unfinished().filter(|_| self.is_general)
    }
}
