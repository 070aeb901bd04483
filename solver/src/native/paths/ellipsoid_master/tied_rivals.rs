//! A bound for graphs with countless shortest paths, where each solution needs a rival of its own.
//!
//! Let D be the variances that no two arcs share, and let y be a shortest path. Then x loses at least
//! ĉᵀv + √(Σ D_i |v_i|) to y. That is B or more, or else at least ĉᵀv + Σ D_i |v_i| / B, which is its
//! loss under intervals.

use crate::native::paths::intervals::IntervalSearch;
use crate::numerics::deadline::Deadline;
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::{Selection, select};
use crate::relaxation::{Ellipsoid, MASTER_GAP, Stop};

/// Shortest paths that part and meet less often are few enough to search.
const MIN_CHOICES: usize = 8;

/// A lower bound up to `level`, and a path that reaches it if there is one below.
pub(super) fn bound(
    set: &Ellipsoid,
    graph: &Graph,
    level: f64,
    deadline: &Deadline,
) -> Result<(f64, Option<Selection>), Stop> {
    let tolerance = 0.05 * MASTER_GAP * level;
    let Some((ties, variances)) = ties(set, graph, tolerance).zip(own_variances(set)) else {
        return Ok((0.0, None));
    };
    let is_tied = select(set.items(), ties.arcs.iter().map(|arc| arc.item));
    let end = |item: usize, sign: f64| set.center[item] + sign * variances[item] / level;
    let upper: Vec<f64> = (0..set.items()).map(|item| end(item, 1.0)).collect();
    let lower: Vec<f64> = (0..set.items())
        .map(|item| if is_tied[item] { end(item, -1.0) } else { upper[item] })
        .collect();
    let Some(mut search) = IntervalSearch::new(graph, &lower, &upper, |item| is_tied[item]) else {
        return Ok((0.0, None));
    };
    let incumbent = Incumbent::least(is_tied, level);
    let bound = search.run(&incumbent, deadline)? - tolerance;
    Ok((bound, (incumbent.value() < level).then(|| incumbent.solution())))
}

/// The graph of the shortest paths, if they are many. No path in it is longer by `tolerance`.
fn ties(set: &Ellipsoid, graph: &Graph, tolerance: f64) -> Option<Graph> {
    let (detours, _) = graph.nonnegative(&graph.by_arc(&set.center))?;
    let is_tied: Vec<bool> =
        detours.iter().map(|detour| detour * graph.nodes() as f64 <= tolerance).collect();
    graph.retain(&is_tied).filter(|ties| ties.arcs.len() >= ties.nodes() + MIN_CHOICES)
}

/// From the columns of C with a single entry, if there are any.
fn own_variances(set: &Ellipsoid) -> Option<Vec<f64>> {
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
    entries.contains(&1).then(|| (0..set.items()).map(own).collect())
}
