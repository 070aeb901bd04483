//! (SUB) for paths.

use super::ascent::Ascent;
use super::sieve::{Budget, Quadratic, Sieve};
use crate::costs::Ellipsoid;
use crate::graph::Graph;
use crate::limits::Stop;
use crate::linalg::{dot, norm};
use crate::native::record::Record;
use crate::relaxation::{ADVERSARY_GAP, Adversary};
use crate::selection::{Selection, chosen, ones, select, sign, total};
use crate::task::Task;

const STARTS: usize = 8;

pub(in crate::native) struct PathAdversary<'a> {
    task: &'a Task<'a>,
    ascent: Ascent<'a>,
    /// The nominal shortest path, then the worst rivals of earlier solutions.
    rivals: Vec<Selection>,
}

impl<'a> PathAdversary<'a> {
    pub(in crate::native) fn new(task: &'a Task, set: &'a Ellipsoid, graph: &'a Graph) -> Self {
        Self {
            task,
            ascent: Ascent { set, graph },
            rivals: Vec::new(),
        }
    }

    /// The rivals that can beat `cutoff` even if each arc's cost goes its own worst way.
    fn interval_budget(&self, x: &[bool], cutoff: f64) -> Budget {
        let set = self.ascent.set;
        let worst = |item: usize| set.center[item] + sign(x[item]) * set.deviations[item];
        let weights: Vec<f64> = (0..x.len()).map(worst).collect();
        // Paths that only tie with x must not pass on a rounding error, as they can be countless.
        let rounding_error = 1e-14 * chosen(x).map(|item| weights[item].abs()).sum::<f64>();
        Budget {
            total: total(&weights, x) - cutoff - rounding_error,
            weights,
        }
    }

    /// The rivals that can beat `cutoff` by the triangle inequality on ‖Cᵀx − Cᵀy‖.
    fn triangle_budget(&self, x: &[bool], cutoff: f64) -> Budget {
        let set = self.ascent.set;
        let worst_of_x = total(&set.center, x) + norm(&set.factor.transposed_times(ones(x)));
        let weights = set
            .center
            .iter()
            .zip(&set.deviations)
            .map(|(c, d)| c - d)
            .collect();
        Budget {
            weights,
            total: worst_of_x - cutoff,
        }
    }

    /// (cutoff − ĉᵀ(x − y))² − (x − y)ᵀQ(x − y) as a function of y. If no rival beats the cutoff on
    /// nominal costs, it is negative exactly for those that beat it at all.
    fn margin(&self, graph: &Graph, x: &[bool], cutoff: f64) -> Quadratic<'a> {
        let set = self.ascent.set;
        // In reduced costs, the terms of the square stay small on good paths.
        let cost_left = graph.bounds_to_target(&graph.by_arc(&set.center));
        let mut reduced = vec![0.0; x.len()];
        for arc in &graph.arcs {
            reduced[arc.item] = set.center[arc.item] + cost_left[arc.head] - cost_left[arc.tail];
        }
        let shortfall = cutoff - total(&set.center, x) + cost_left[graph.source];
        let image = set.factor.transposed_times(ones(x));
        let field = set.factor.times(&image);
        Quadratic {
            constant: shortfall * shortfall - dot(&image, &image) * (1.0 + 1e-14),
            linear: reduced
                .iter()
                .zip(field)
                .map(|(r, field)| 2.0 * (shortfall * r + field))
                .collect(),
            sign: -1.0,
            factor: &set.factor,
            squared: reduced,
        }
    }

    /// Searches all rivals that beat the record. Returns false if it stopped for a much better one.
    fn search(&self, x: &[bool], record: &Record) -> Result<bool, Stop> {
        let Ascent { set, graph } = self.ascent;
        let cutoff = record.value() * (1.0 + ADVERSARY_GAP);
        let Some(graph) = self.interval_budget(x, cutoff).restrict(graph) else {
            return Ok(true);
        };
        let (margin, budget) = (
            self.margin(&graph, x, cutoff),
            self.triangle_budget(x, cutoff),
        );
        let Some(sieve) = Sieve::new(&graph, &margin, &budget, &self.task.deadline)? else {
            return Ok(true);
        };
        let visit = |items: &[usize]| {
            let rival = select(x.len(), items.iter().copied());
            if set.loss(x, &rival) > record.value() {
                let (peak, loss) = self.ascent.climb(x, rival);
                record.offer(&peak, loss);
            }
        };
        sieve.search(self.task, visit, |_| record.value() > cutoff * 1.001)
    }
}

impl Adversary for PathAdversary<'_> {
    fn worst_rival(&mut self, x: &[bool]) -> Result<Selection, Stop> {
        if self.rivals.is_empty() {
            self.rivals.push(self.task.midpoint_solution()?);
        }
        let record = Record::greatest(x.to_vec(), 0.0);
        for start in self
            .ascent
            .starts(x, STARTS)
            .into_iter()
            .chain(self.rivals.clone())
        {
            let (rival, loss) = self.ascent.climb(x, start);
            record.offer(&rival, loss);
        }
        while !self.search(x, &record)? {}
        self.rivals.push(record.solution());
        Ok(record.solution())
    }
}
