//! The master for paths under intervals.

use super::search::IntervalSearch;
use crate::numerics::graph::Graph;
use crate::relaxation::{Evaluated, Master, Proposal, Stop, Task};

pub(crate) struct PathIntervalMaster<'a> {
    task: &'a Task<'a>,
    search: IntervalSearch,
}

impl<'a> PathIntervalMaster<'a> {
    /// Gives nothing if the lower costs make a negative cycle.
    pub(crate) fn new(
        task: &'a Task<'a>,
        graph: &Graph,
        lower: &[f64],
        upper: &[f64],
    ) -> Option<Self> {
        let wanted = (task.choices.rules, task.choices.count);
        Some(Self { task, search: IntervalSearch::new(graph, (lower, upper), wanted, |_| true)? })
    }
}

impl Master for PathIntervalMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], _y: &[bool]) {}

    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        let incumbent = self.task.choices.shortlist(&Evaluated::last(known)?.solution, known);
        let lower_bound = self.search.run(&incumbent, &self.task.deadline)?;
        Ok(Proposal { solutions: incumbent.solutions(), lower_bound })
    }
}
