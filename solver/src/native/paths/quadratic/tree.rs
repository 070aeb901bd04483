//! The depth-first search through the paths that the bound leaves.

use std::sync::Arc;

use super::dominance::Dominance;
use super::gilmore_lawler::{GilmoreLawler, Prefix};
use crate::numerics::graph::TARGET;
use crate::numerics::tree_search::Tree;
use crate::relaxation::Task;

/// A turn of the search handles about this many arcs.
const ARCS_PER_TURN: usize = 2_000_000;

/// One search. A prefix has a state `S` from which its children's bounds start.
pub(crate) struct Pass<S> {
    open: Vec<Extension<S>>,
    dominance: Option<Dominance>,
}

struct Extension<S> {
    parent: Arc<(Prefix, S)>,
    /// Of the next arc in the parent's list, except at the root.
    place: Option<usize>,
}

struct PathTree<'a, S> {
    bound: &'a GilmoreLawler<'a>,
    dominance: Option<&'a Dominance>,
    narrow: &'a (dyn Fn(&mut Prefix, &mut S) -> Vec<f64> + Sync),
    visit: &'a (dyn Fn(&[usize]) + Sync),
}

impl<S: Clone + Send + Sync> Pass<S> {
    /// Losses are about as large as `level`.
    pub(crate) fn new(bound: &GilmoreLawler, root: Prefix, state: S, level: f64) -> Self {
        let open = vec![Extension { parent: Arc::new((root, state)), place: None }];
        Self { open, dominance: Dominance::new(&bound.corridor, level) }
    }

    /// For a search in which a prefix cannot stand in for a worse one.
    pub(crate) fn without_dominance(self) -> Self {
        Self { dominance: None, ..self }
    }

    /// Searches for a while, and returns whether the search is done.
    ///
    /// `narrow` drops arcs from a prefix's list, and bounds the paths through the others. `visit` is
    /// given the arcs of each path that passes.
    pub(crate) fn take_turn(
        &mut self,
        bound: &GilmoreLawler,
        task: &Task,
        narrow: &(dyn Fn(&mut Prefix, &mut S) -> Vec<f64> + Sync),
        visit: &(dyn Fn(&[usize]) + Sync),
    ) -> bool {
        let tree = PathTree { bound, dominance: self.dominance.as_ref(), narrow, visit };
        let nodes = 1 + ARCS_PER_TURN / bound.corridor.graph.arcs.len();
        self.open =
            task.threads.explore(&tree, std::mem::take(&mut self.open), nodes, &task.deadline);
        self.open.is_empty()
    }
}

impl<S: Clone + Send + Sync> Tree for PathTree<'_, S> {
    type Node = Extension<S>;

    fn expand(&self, Extension { parent, place }: Extension<S>, children: &mut Vec<Extension<S>>) {
        let mut prefix =
            place.map_or_else(|| parent.0.clone(), |place| self.bound.extended(&parent.0, place));
        if self.bound.is_beyond_room(&prefix) {
            return;
        }
        if prefix.end == TARGET {
            return (self.visit)(&prefix.trail.arcs().collect::<Vec<_>>());
        }
        let mut state = parent.1.clone();
        let mut places: Vec<usize> = self.bound.next_places(&prefix).collect();
        if places.len() > 1 {
            if self.dominance.is_some_and(|known| known.rules_out(&self.bound.corridor, &prefix)) {
                return;
            }
            let bounds = (self.narrow)(&mut prefix, &mut state);
            places = self.bound.next_places(&prefix).collect();
            places.sort_by(|&a, &b| bounds[b].total_cmp(&bounds[a]));
        }
        let parent = Arc::new((prefix, state));
        children.extend(
            places
                .into_iter()
                .map(|place| Extension { parent: Arc::clone(&parent), place: Some(place) }),
        );
    }
}
