//! A bound for graphs with countless shortest paths, where each solution needs a rival of its own.
//!
//! Let D be variances that the arcs have on their own, so that Q − D is semidefinite, and let y be a
//! shortest path. Then x loses at least ĉᵀv + √(Σ D_i |v_i|) to y. That is B or more, or else at least
//! ĉᵀv + Σ D_i |v_i| / B, which is its loss under intervals.

use crate::model::Gram;
use crate::native::paths::intervals::IntervalSearch;
use crate::numerics::deadline::Deadline;
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::add_scaled;
use crate::numerics::selection::{Selection, chosen, select};
use crate::numerics::tolerance::TOTAL_ERROR;
use crate::relaxation::{Ellipsoid, MASTER_GAP};

/// Shortest paths that part and meet less often are few enough to search.
const MIN_CHOICES: usize = 8;

/// The most multiplications for all of Q.
const MAX_WORK: usize = 4_000_000_000;

/// A lower bound up to `level`, and a path that reaches it if there is one below. Gives nothing
/// where it does not apply.
pub(super) fn bound(
    set: &Ellipsoid,
    graph: &Graph,
    level: f64,
    deadline: &Deadline,
) -> Option<(f64, Option<Selection>)> {
    let tolerance = 0.05 * MASTER_GAP * level;
    let (ties, own) = (ties(set, graph, tolerance)?, own_variances(set));
    let variances = own.contains(&0.0).then(|| beyond_common_factor(set)).flatten().unwrap_or(own);
    if variances.iter().all(|&variance| variance == 0.0) {
        return None;
    }
    let is_tied = select(set.items(), ties.arcs.iter().map(|arc| arc.item));
    let end = |item: usize, sign: f64| set.center[item] + sign * variances[item] / level;
    let upper: Vec<f64> = (0..set.items()).map(|item| end(item, 1.0)).collect();
    let lower: Vec<f64> = (0..set.items())
        .map(|item| if is_tied[item] { end(item, -1.0) } else { upper[item] })
        .collect();
    let widest = chosen(&is_tied).map(|item| variances[item] / level).fold(0.0, f64::max);
    if f64::EPSILON * widest * ties.nodes() as f64 > tolerance {
        return None;
    }
    let mut search = IntervalSearch::new(graph, (&lower, &upper), (&[], 1), |item| is_tied[item])?;
    let incumbent = Incumbent::least(is_tied, level);
    let bound = search.run(&incumbent, deadline).ok()? - 2.0 * tolerance;
    Some((bound, (incumbent.value() < level).then(|| incumbent.solution())))
}

/// The graph of the shortest paths, if they are many. No path in it is longer by `tolerance`.
fn ties(set: &Ellipsoid, graph: &Graph, tolerance: f64) -> Option<Graph> {
    let (detours, _) = graph.nonnegative(&graph.by_arc(&set.center))?;
    let is_tied: Vec<bool> =
        detours.iter().map(|detour| detour * graph.nodes() as f64 <= tolerance).collect();
    graph.retain(&is_tied).filter(|ties| ties.arcs.len() >= ties.nodes() + MIN_CHOICES)
}

/// From the columns of C with a single entry.
fn own_variances(set: &Ellipsoid) -> Vec<f64> {
    let mut entries = vec![0usize; set.factor.columns()];
    (0..set.items())
        .flat_map(|item| set.factor.row(item))
        .for_each(|(column, _)| entries[column] += 1);
    let own = |item| {
        set.factor
            .row(item)
            .filter(|&(column, _)| entries[column] == 1)
            .map(|(_, entry)| entry * entry)
            .sum()
    };
    (0..set.items()).map(own).collect()
}

/// What leaves Q diagonally dominant, less the one common factor that its first rows suggest.
fn beyond_common_factor(set: &Ellipsoid) -> Option<Vec<f64>> {
    let items = set.items();
    let gram =
        (items * set.factor.nonzeros() <= MAX_WORK).then(|| Gram::of_all_items(&set.factor))?;
    let mut loadings = gram.row(0);
    loadings[0] = loadings[1] * loadings[2] / gram.row(1)[2];
    // Without a factor, this leaves no loadings.
    let variance = Some(loadings[0]).filter(|it| it.is_normal() && *it > 0.0);
    let own = |item: usize| {
        let mut row = gram.row(item);
        let rounding = TOTAL_ERROR * row.iter().map(|entry| entry.abs()).sum::<f64>();
        variance.inspect(|variance| add_scaled(&mut row, -loadings[item] / variance, &loadings));
        let magnitudes: f64 = row.iter().map(|entry| entry.abs()).sum();
        Some(2.0 * row[item] - magnitudes - rounding).filter(|&own| own >= 0.0)
    };
    (0..items).map(own).collect()
}
