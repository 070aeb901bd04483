//! (SUB) for paths.

use std::ops::Range;

use super::budget::Budget;
use super::gilmore_lawler_bound::{GilmoreLawler, Quadratic, TRANSFER_SHARE};
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::{dot, norm};
use crate::numerics::selection::{Selection, chosen, ones, select, sign, total};
use crate::relaxation::AlternatingAscent;
use crate::relaxation::Ellipsoid;
use crate::relaxation::Staging;
use crate::relaxation::Stop;
use crate::relaxation::Task;
use crate::relaxation::{ADVERSARY_GAP, Adversary};

const STARTS: usize = 8;

/// The tangents that narrow a graph with cycles, as multiples of the likely norm, and their transfer
/// shares. A steep tangent has reduced costs to spare, and low transfers need only small refunds.
const TANGENTS: [(f64, f64); 3] = [(8.0, 0.2), (3.0, 0.4), (1.5, 0.6)];

pub(crate) struct PathAdversary<'a> {
    task: &'a Task<'a>,
    graph: &'a Graph,
    ascent: AlternatingAscent<'a>,
    /// The nominal shortest path, then the worst rivals of earlier solutions.
    rivals: Vec<Selection>,
}

impl<'a> PathAdversary<'a> {
    pub(crate) fn new(task: &'a Task, set: &'a Ellipsoid, graph: &'a Graph) -> Self {
        Self { task, graph, ascent: AlternatingAscent { task, set }, rivals: Vec::new() }
    }

    /// The rivals that can beat `cutoff` even if each arc's cost goes its own worst way.
    fn interval_budget(&self, x: &[bool], cutoff: f64) -> Budget {
        let set = self.ascent.set;
        let worst = |item: usize| set.center[item] + sign(x[item]) * set.deviations[item];
        let weights: Vec<f64> = (0..x.len()).map(worst).collect();
        // Paths that only tie with x must not pass on a rounding error, as they can be countless.
        let rounding_error = 1e-14 * chosen(x).map(|item| weights[item].abs()).sum::<f64>();
        Budget { total: total(&weights, x) - cutoff.max(rounding_error), weights }
    }

    /// The rivals that can beat `cutoff` by the triangle inequality on ‖Cᵀx − Cᵀy‖.
    fn triangle_budget(&self, x: &[bool], cutoff: f64) -> Budget {
        let set = self.ascent.set;
        let worst_of_x = total(&set.center, x) + norm(&set.factor.transposed_times(ones(x)));
        let weights = set.center.iter().zip(&set.deviations).map(|(c, d)| c - d).collect();
        Budget { weights, total: worst_of_x - cutoff }
    }

    /// T² − (x − y)ᵀQ(x − y) as a function of y, where T = cutoff − ĉᵀ(x − y). If no rival beats the
    /// cutoff on nominal costs, it is negative exactly for those that beat it at all.
    ///
    /// With a `tangent` t, T² is lowered to 2tT − t².
    fn margin(
        &self,
        graph: &Graph,
        x: &[bool],
        cutoff: f64,
        tangent: Option<f64>,
    ) -> Quadratic<'a> {
        let set = self.ascent.set;
        // In reduced costs, the terms of the square stay small on good paths.
        let (reduced, offset) = graph.reduced_by_item(&set.center);
        let shortfall = cutoff - total(&set.center, x) + offset;
        let t = tangent.unwrap_or(shortfall);
        let image = set.factor.transposed_times(ones(x));
        let field = set.factor.times(&image);
        Quadratic {
            constant: t * (2.0 * shortfall - t) - dot(&image, &image) * (1.0 + 1e-14),
            linear: reduced.iter().zip(field).map(|(r, field)| 2.0 * (t * r + field)).collect(),
            sign: -1.0,
            set,
            squared: if tangent.is_some() { vec![0.0; x.len()] } else { reduced },
            transfer_share: TRANSFER_SHARE,
        }
    }

    /// The tightest bound for the rivals that beat the cutoff, unless there are none.
    ///
    /// On cycles, correlated detours can outweigh the exact margin's pair bounds. Tangents at large t
    /// punish detours enough, so a falling series of them first narrows the graph to a corridor.
    fn bound(
        &self,
        x: &[bool],
        cutoff: f64,
        likely_norm: f64,
    ) -> Result<Option<GilmoreLawler<'a>>, Stop> {
        let Some(mut graph) = self.interval_budget(x, cutoff).restrict(self.graph) else {
            return Ok(None);
        };
        let mut budget = self.triangle_budget(x, cutoff);
        let mut steep = None;
        for (factor, transfer_share) in TANGENTS {
            if graph.is_acyclic {
                break;
            }
            let margin = self.margin(&graph, x, cutoff, Some(factor * likely_norm));
            let margin = Quadratic { transfer_share, ..margin };
            let Some(bound) = GilmoreLawler::new(&graph, &margin, &mut budget, self.task)? else {
                return Ok(None);
            };
            graph = bound.graph.clone();
            steep = Some(tighter(bound, steep));
        }
        let margin = self.margin(&graph, x, cutoff, None);
        let exact = GilmoreLawler::narrowest(&graph, &margin, &mut budget, self.task)?;
        Ok(exact.map(|exact| tighter(exact, steep)))
    }

    /// The norm ‖Cᵀ(x − y)‖ to expect of strong rivals, or the least that outweighs how costs rise
    /// and fall with those of x.
    fn likely_norm(&self, x: &[bool], incumbent: &Incumbent) -> f64 {
        let set = self.ascent.set;
        let own = norm(&set.factor.transposed_times(ones(x)));
        let size: f64 = chosen(x).map(|item| set.center[item].abs()).sum();
        let correlated = 2.0 * own * (own / size).min(1.0);
        norm(&set.spread(x, &incumbent.solution())).max(incumbent.value()).max(correlated)
    }

    /// Raises the incumbent to the worst loss of x, as far as that is within the range. The incumbent
    /// must be no less than the loss of x on nominal costs.
    pub(super) fn improve(
        &self,
        x: &[bool],
        incumbent: &Incumbent,
        range: Range<f64>,
    ) -> Result<(), Stop> {
        while incumbent.value() < range.end && !self.search(x, incumbent, &range)? {}
        Ok(())
    }

    /// Searches all rivals that beat the incumbent. Returns false if it stopped for a much better
    /// one.
    fn search(&self, x: &[bool], incumbent: &Incumbent, range: &Range<f64>) -> Result<bool, Stop> {
        let set = self.ascent.set;
        let cutoff = range.start.max(incumbent.value() * (1.0 + ADVERSARY_GAP));
        let Some(bound) = self.bound(x, cutoff, self.likely_norm(x, incumbent))? else {
            return Ok(true);
        };
        let visit = |items: &[usize]| {
            let rival = select(x.len(), items.iter().copied());
            if set.loss(x, &rival) > incumbent.value() {
                let (peak, loss) = self.ascent.climb(x, rival);
                incumbent.offer(&peak, loss);
            }
        };
        bound.search(self.task, &[], visit, |_| incumbent.value() > range.end.min(cutoff * 1.001))
    }
}

fn tighter<'a>(bound: GilmoreLawler<'a>, other: Option<GilmoreLawler<'a>>) -> GilmoreLawler<'a> {
    other.filter(|other| other.least_value() > bound.least_value()).unwrap_or(bound)
}

impl Adversary for PathAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], floor: f64) -> Result<Selection, Stop> {
        if self.rivals.is_empty() {
            self.rivals.push(self.task.midpoint_solution()?);
        }
        let incumbent = Incumbent::greatest(x.to_vec(), 0.0);
        for start in self.ascent.starts(x, STARTS).chain(self.rivals.clone()) {
            let (rival, loss) = self.ascent.climb(x, start);
            incumbent.offer(&rival, loss);
        }
        self.improve(x, &incumbent, floor..f64::INFINITY)?;
        self.rivals.push(incumbent.solution());
        Ok(incumbent.solution())
    }

    fn staging(&self) -> Staging {
        Staging::ByFloors
    }
}
