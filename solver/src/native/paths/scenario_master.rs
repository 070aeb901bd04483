//! The master for paths under a finite set: one search, with a plane for each scenario.

use super::planes::{Levels, Plane, PlaneSearch};
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::relaxation::{Evaluated, MASTER_GAP, Master, Proposal, Stop, Task};

pub(crate) struct PathScenarioMaster<'a> {
    task: &'a Task<'a>,
    graph: &'a Graph,
    planes: Vec<Plane>,
    /// Of the search so far.
    state: Option<(Incumbent, Levels)>,
}

impl<'a> PathScenarioMaster<'a> {
    /// Gives nothing if a scenario has a negative cycle, or the time runs out.
    pub(crate) fn new(
        task: &'a Task<'a>,
        graph: &'a Graph,
        scenarios: &[Vec<f64>],
    ) -> Option<Self> {
        let plane = |costs: &Vec<f64>| {
            task.deadline.check().ok()?;
            Plane::excess(graph, &graph.by_arc(costs))
        };
        let planes = scenarios.iter().map(plane).collect::<Option<_>>()?;
        Some(Self { task, graph, planes, state: None })
    }
}

impl Master for PathScenarioMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], _y: &[bool]) {}

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        let (Task { threads, deadline, .. }, best) = (self.task, Evaluated::required(best)?);
        let (incumbent, levels) = self.state.take().unzip();
        let search = PlaneSearch {
            graph: self.graph,
            planes: &self.planes,
            value: &|_, highest| highest,
            incumbent: incumbent
                .unwrap_or_else(|| Incumbent::least(best.solution.clone(), best.regret)),
            gap: MASTER_GAP / 2.0,
        };
        let mut levels = levels.unwrap_or_else(|| search.start(deadline));
        let lower_bound = search.run(&mut levels, (threads, deadline), || deadline.must_pause());
        let solutions = vec![search.incumbent.solution()];
        self.state = Some((search.incumbent, levels));
        Ok(Proposal { solutions, lower_bound })
    }
}
