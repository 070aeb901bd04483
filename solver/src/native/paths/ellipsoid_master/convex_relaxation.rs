//! The corridor that is left if a solution may be a mixture of paths.
//!
//! Each point of the ellipsoid with a rival gives a linear cut, and so does each mean of these. In
//! turns, a cut answers the mean of all paths so far, and a path the mean of all cuts.

use super::judge::PathJudge;
use crate::native::paths::length_limit::LengthLimit;
use crate::native::paths::routes::Budget;
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::{add_scaled, argmax, dot, norm};
use crate::numerics::selection::ones;
use crate::numerics::tolerance::{SUM_ERROR, TOTAL_ERROR};
use crate::relaxation::Ellipsoid;

/// The graph is narrowed after each round of so many turns.
const TURNS: usize = 8;
const MIN_ROUNDS: usize = 3;
const MAX_ROUNDS: usize = 16;
/// After each round, so many of its paths start a climb to a rival of the mixture.
const CLIMBS: usize = 3;

pub(super) struct Relaxation {
    /// Nothing if no path is left.
    pub(super) graph: Option<Graph>,
    /// No path loses less to all rivals.
    pub(super) lower_bound: f64,
    /// No path that is left has a greater nominal cost.
    pub(super) dearest: f64,
}

/// A weighted sum of vectors, each with a number.
struct Sum {
    vector: Vec<f64>,
    number: f64,
    weight: f64,
}

impl Sum {
    fn mean(&self) -> Vec<f64> {
        self.vector.iter().map(|sum| sum / self.weight).collect()
    }

    fn add(&mut self, weight: f64, vector: &[f64], number: f64) {
        add_scaled(&mut self.vector, weight, vector);
        self.number += weight * number;
        self.weight += weight;
    }
}

/// Keeps the paths that may lose less to each rival than `level`, and than the incumbent.
/// Good paths that turn up are judged, and rivals from the `whole` graph go to the pool.
pub(super) fn relax(
    set: &Ellipsoid,
    (graph, whole): (&Graph, &Graph),
    judge: &PathJudge,
    incumbent: &Incumbent,
    level: f64,
    deadline: &Deadline,
) -> Result<Relaxation, Expired> {
    let empty = || Sum { vector: vec![0.0; set.factor.columns()], number: 0.0, weight: 0.0 };
    // Σ Cᵀx over the paths. Σ ξ over the cuts, with the rivals' costs there.
    let (mut paths, mut cuts) = (empty(), empty());
    paths.add(1.0, &set.factor.transposed_times(ones(&incumbent.solution())), 0.0);
    let mut dearest = f64::INFINITY;
    let (mut graph, mut lower_bound) = (graph.clone(), f64::NEG_INFINITY);
    let budgets = judge.routes.budgets();
    for round in 0..MAX_ROUNDS {
        let (mut costs, mut played, mut toll) = (Vec::new(), Vec::new(), None);
        for turn in round * TURNS..(round + 1) * TURNS {
            deadline.check()?;
            let (rivals, image) = (judge.pool.rivals(), paths.mean());
            let rival = &rivals[argmax(rivals.iter().map(|rival| rival.strength(&image)))
                .expect("there is a rival")];
            let mut point = rival.spread(&image);
            let length = norm(&point).max(f64::MIN_POSITIVE) * (1.0 + SUM_ERROR);
            point.iter_mut().for_each(|entry| *entry /= length);
            let weight = (turn + 1).pow(2) as f64;
            cuts.add(
                weight,
                &point,
                rival.cost
                    + dot(&point, &rival.image)
                    + SUM_ERROR * (rival.cost.abs() + rival.square.sqrt()),
            );

            let cost = |item: usize| {
                set.center[item] + set.factor.row_times(item, &cuts.vector) / cuts.weight
                    - SUM_ERROR * set.magnitude(item)
            };
            costs = graph.arcs.iter().map(|arc| cost(arc.item)).collect();
            if !budgets.is_empty() {
                let priced = || {
                    Budget::sum(&budgets, &Budget::prices(&budgets, &graph, &costs), set.items())
                };
                let weights = graph.by_arc(&toll.get_or_insert_with(priced).weights);
                add_scaled(&mut costs, 1.0, &weights);
            }
            let path = graph.short_route(&costs);
            played.push((graph.selection(&path), graph.items_of(&path)));
            paths.add(
                weight,
                &set.factor.transposed_times(path.iter().map(|&arc| (graph.arcs[arc].item, 1.0))),
                0.0,
            );
        }
        played.sort();
        played.dedup();
        played.retain(|(_, walk)| judge.routes.screen(walk));
        played.iter().for_each(|(_, path)| judge.try_solution(path, incumbent));
        judge.challenge(whole, &paths.mean(), played.into_iter().map(|it| it.0).take(CLIMBS));
        let cutoff = level.min(incumbent.value());
        let rivals_cost = cuts.number / cuts.weight + toll.map_or(0.0, |toll| toll.side);
        lower_bound =
            lower_bound.max(graph.bounds_to_target(&costs)[graph.source] - rivals_cost).min(cutoff);
        for share in [0.25, 0.5, 0.75] {
            let mut rest = costs.clone();
            add_scaled(&mut rest, -share, &graph.by_arc(&set.center));
            let most = (cutoff + rivals_cost - graph.bounds_to_target(&rest)[graph.source]) / share;
            dearest = dearest.min(most + TOTAL_ERROR * (most.abs() + rivals_cost.abs()));
        }
        let Some(rest) =
            (LengthLimit { weights: graph.by_item(&costs), total: cutoff + rivals_cost })
                .restrict(&graph)
        else {
            return Ok(Relaxation { graph: None, lower_bound: cutoff, dearest });
        };
        let has_shrunk = 20 * rest.arcs.len() < 19 * graph.arcs.len();
        graph = rest;
        if !has_shrunk && round + 1 >= MIN_ROUNDS {
            break;
        }
    }
    Ok(Relaxation { graph: Some(graph), lower_bound, dearest })
}
