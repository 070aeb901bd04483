//! Weighted means of the planes whose shortest paths are long, by column generation.

use std::collections::VecDeque;

use super::{Plane, PlaneSearch};
use crate::numerics::deadline::Deadline;
use crate::numerics::linalg::{add_scaled, sum};
use crate::numerics::simplex::{Affine, Ceiling, Simplex};

const MAX_ROUNDS: usize = 200;
const MAX_MIXTURES: usize = 48;
/// The mixtures hold no more numbers than this.
const MAX_COSTS: usize = 10_000_000;

/// The weights to try keep this share of the best so far, which stops them from jumping about.
const SMOOTHING: f64 = 0.6;
/// The rounds end once the bound can rise by only this share of its way to the cutoff.
const ENOUGH: f64 = 0.02;

/// The latest mixtures and the best one. Their shortest paths are offered as the incumbent.
pub(super) fn generate(search: &PlaneSearch, deadline: &Deadline) -> Vec<Plane> {
    let PlaneSearch { graph, planes, .. } = *search;
    let floor = planes.iter().map(|plane| plane.constant).fold(f64::NEG_INFINITY, f64::max);
    let unit = search.cutoff() - floor;
    // The weights maximize the least mean height of the known paths. Heights are shifted to make that
    // positive, so that the weights add up to all that they may.
    let depth_of = |path: &[usize]| -> Affine {
        let slopes = planes.iter().map(|plane| (floor - plane.height(path)) / unit - 1.0);
        [0.0].into_iter().chain(slopes).collect()
    };
    let at_most_one: Affine = [-1.0].into_iter().chain(planes.iter().map(|_| 1.0)).collect();

    let mut simplex: Option<Simplex> = None;
    let mut weights = vec![1.0; planes.len()];
    let mut best: Option<(Plane, Vec<f64>)> = None;
    let mut latest = VecDeque::new();
    for _ in (0..MAX_ROUNDS).take_while(|_| unit > 0.0 && !deadline.has_passed()) {
        let Some(mixture) = mix(search, &mut weights) else { break };
        let path = graph.route(&mixture.costs).expect("no cost is negative");
        search.offer(&path);
        let (record, center) = match best.take().filter(|best| best.0.constant >= mixture.constant)
        {
            Some(earlier) => best.insert(earlier),
            None => best.insert((mixture.clone(), weights.clone())),
        };
        latest.push_front(mixture);
        latest.truncate(MAX_MIXTURES.min(MAX_COSTS / graph.arcs.len()));

        let simplex = simplex.get_or_insert_with(|| {
            let mut simplex = Simplex::new(&depth_of(&path));
            simplex.add_cut(&at_most_one, Ceiling::Zero);
            simplex
        });
        simplex.add_cut(&depth_of(&path), Ceiling::Objective);
        simplex.solve(f64::INFINITY);
        let ceiling = (floor - unit * (simplex.objective() + 1.0)).min(search.cutoff());
        if ceiling - record.constant <= ENOUGH * (search.cutoff() - record.constant).max(0.0) {
            break;
        }
        weights = simplex.point().iter().map(|weight| (1.0 - SMOOTHING) * weight).collect();
        add_scaled(&mut weights, SMOOTHING, center);
    }
    best.map(|best| best.0).into_iter().chain(latest).collect()
}

/// Scales the weights to a sum of 1, and returns their mean of the planes.
fn mix(search: &PlaneSearch, weights: &mut [f64]) -> Option<Plane> {
    let total = Some(sum(weights)).filter(|total| total.is_normal())?;
    let (mut constant, mut costs) = (0.0, vec![0.0; search.graph.arcs.len()]);
    for (plane, weight) in search.planes.iter().zip(weights).filter(|(_, weight)| **weight > 0.0) {
        *weight /= total;
        constant += *weight * plane.constant;
        add_scaled(&mut costs, *weight, &plane.costs);
    }
    Plane::new(search.graph, constant, &costs)
}
