//! A path from the source, which shares its beginning with the other paths of a search.

use std::sync::Arc;

use crate::numerics::graph::Graph;

#[derive(Clone, Default)]
pub(super) struct Trail(Option<Arc<Step>>);

struct Step {
    before: Trail,
    arc: usize,
    /// The least number of a node so far.
    lowest: usize,
}

impl Trail {
    pub(super) fn extended(&self, graph: &Graph, arc: usize) -> Self {
        let lowest = self.lowest().min(graph.arcs[arc].head);
        Self(Some(Arc::new(Step { before: self.clone(), arc, lowest })))
    }

    /// The last one first.
    pub(super) fn arcs(&self) -> impl Iterator<Item = usize> {
        self.steps().map(|step| step.arc)
    }

    /// Most arcs lead to a node that is nearer the target than all before, which takes no search.
    pub(super) fn visits(&self, graph: &Graph, node: usize) -> bool {
        let mut recent = self.steps().take_while(|step| step.lowest <= node);
        recent.any(|step| graph.arcs[step.arc].head == node)
    }

    fn steps(&self) -> impl Iterator<Item = &Step> {
        std::iter::successors(self.0.as_deref(), |step| step.before.0.as_deref())
    }

    fn lowest(&self) -> usize {
        self.0.as_ref().map_or(usize::MAX, |step| step.lowest)
    }
}

impl Drop for Step {
    /// Without recursion, which a long path would take past the end of the stack.
    fn drop(&mut self) {
        let mut before = self.before.0.take();
        while let Some(mut step) = before.and_then(Arc::into_inner) {
            before = step.before.0.take();
        }
    }
}
