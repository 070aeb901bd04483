//! The shortest path that keeps some budgets.

use super::{Plane, PlaneSearch};
use crate::native::paths::routes::Routes;
use crate::numerics::deadline::Deadline;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::{Selection, select};
use crate::numerics::tolerance::AMPLE_ERROR;
use crate::numerics::tree_search::Threads;
use crate::relaxation::Stop;

/// Gives nothing if no path keeps all rules. The path is only a short one unless it `needs_proof`, and
/// the items' costs make no negative cycle.
pub(crate) fn cheapest_within_budgets(
    routes: &mut Routes,
    costs: &[f64],
    needs_proof: bool,
    deadline: &Deadline,
) -> Result<Option<Selection>, Stop> {
    while let Some(walk) = routes.cheapest(costs, deadline)? {
        let graph = routes.graph().expect("it has a path");
        if routes.allow(&walk) {
            return Ok(Some(select(costs.len(), walk)));
        }
        let by_arc = graph.by_arc(costs);
        let excess = graph.nonnegative(&by_arc).map_or_else(|| graph.clipped(&by_arc).0, |it| it.0);
        // More than any path has.
        let ceiling = Some(2.0 * excess.iter().sum::<f64>()).filter(|&it| it > 0.0).unwrap_or(1.0);
        let incumbent = &Incumbent::least(Vec::new(), ceiling);
        let (own, found) = (Plane { constant: 0.0, costs: excess }, || {
            Some(incumbent.solution()).filter(|x| !x.is_empty())
        });
        // The first round only finds a scale for the second.
        for is_last in [false, true] {
            let planes =
                &[vec![own.clone()], Plane::of_budgets(routes, graph, incumbent.value())].concat();
            let value = &|_: &[bool], highest| highest;
            let search = PlaneSearch {
                graph,
                routes: Some(routes),
                planes,
                value,
                incumbent,
                gap: AMPLE_ERROR,
            };
            let mut levels = search.start(deadline);
            if is_last && (needs_proof || found().is_none()) {
                search.run(&mut levels, (&Threads::new(1), deadline), || {
                    !needs_proof && found().is_some()
                });
            }
        }
        deadline.check()?;
        if !routes.are_outdated() || !needs_proof && found().is_some() {
            return Ok(found());
        }
    }
    Ok(None)
}
