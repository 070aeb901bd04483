//! The master for paths under a finite set: one search, with a plane for each scenario.

use super::planes::{Plane, PlaneSearch};
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::relaxation::{Evaluated, MASTER_GAP, Master, Proposal, Stop, Task};

pub(crate) struct PathScenarioMaster<'a> {
    task: &'a Task<'a>,
    graph: &'a Graph,
    planes: Vec<Plane>,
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
        Some(Self { task, graph, planes: scenarios.iter().map(plane).collect::<Option<_>>()? })
    }
}

impl Master for PathScenarioMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], _y: &[bool]) {}

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        let Self { task, graph, ref planes } = *self;
        let best = Evaluated::required(best)?;
        let search = PlaneSearch {
            graph,
            planes,
            value: &|_, highest| highest,
            incumbent: Incumbent::least(best.solution.clone(), best.regret),
            gap: MASTER_GAP / 2.0,
        };
        let lower_bound = search.run(&task.threads, &task.deadline);
        let found = Some(search.incumbent.solution()).filter(|x| *x != best.solution);
        Ok(Proposal { solutions: Vec::from_iter(found), lower_bound })
    }
}
