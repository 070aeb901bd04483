//! The master for paths under a finite set: one search, with a plane for each scenario.

use super::planes::{Levels, Plane, PlaneSearch};
use super::routes::Routes;
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::relaxation::{Evaluated, MASTER_GAP, Master, Proposal, Stop, Task};

pub(crate) struct PathScenarioMaster<'a> {
    task: &'a Task<'a>,
    /// Each with the length of its shortest path.
    scenarios: Vec<(&'a [f64], f64)>,
    routes: Routes,
    incumbent: Option<Incumbent>,
    /// Of the search in the routes as they are now.
    state: Option<(Vec<Plane>, Levels)>,
}

impl<'a> PathScenarioMaster<'a> {
    /// Gives nothing if a scenario has a negative cycle, or the time runs out.
    pub(crate) fn new(
        task: &'a Task<'a>,
        graph: &Graph,
        scenarios: &'a [Vec<f64>],
    ) -> Option<Self> {
        let with_length = |costs: &'a Vec<f64>| {
            task.deadline.check().ok()?;
            Some((&costs[..], graph.distances_to_target(&graph.by_arc(costs))?[graph.source]))
        };
        let scenarios = scenarios.iter().map(with_length).collect::<Option<_>>()?;
        let routes = Routes::new(graph, task.choices.rules, task.choices.count);
        Some(Self { task, scenarios, routes, incumbent: None, state: None })
    }

    /// What a path costs more than the shortest of all, in each scenario, and the budgets.
    fn planes(&self, graph: &Graph, cutoff: f64) -> Result<Vec<Plane>, Stop> {
        let plane = |&(costs, length): &(&[f64], f64)| {
            self.task.deadline.check()?;
            let plane = Plane::new(graph, -length, &graph.by_arc(costs));
            plane.ok_or_else(|| Stop::Numerical("rounding made a cycle negative".into()))
        };
        let budgets = Plane::of_budgets(&self.routes, graph, cutoff);
        self.scenarios.iter().map(plane).chain(budgets.into_iter().map(Ok)).collect()
    }

    /// Searches until it must pause or the routes are outdated, and gives a lower bound.
    fn search(&mut self, incumbent: &Incumbent) -> Result<f64, Stop> {
        let Task { threads, deadline, .. } = self.task;
        let Some(graph) = self.routes.graph() else { return Ok(incumbent.value()) };
        let (planes, levels) = self.state.take().unzip();
        let planes = planes.map_or_else(|| self.planes(graph, incumbent.value()), Ok)?;
        let search = PlaneSearch {
            graph,
            routes: Some(&self.routes),
            planes: &planes,
            value: &|_, highest| highest,
            incumbent,
            gap: MASTER_GAP / 2.0,
        };
        let mut levels = levels.unwrap_or_else(|| search.start(deadline));
        let lower_bound = search.run(&mut levels, (threads, deadline), || deadline.must_pause());
        self.state = Some((planes, levels));
        Ok(lower_bound)
    }
}

impl Master for PathScenarioMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], _y: &[bool]) {}

    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        let (Task { choices, deadline, .. }, last) = (self.task, Evaluated::last(known)?);
        if self.incumbent.is_none() && !choices.rules.is_empty() {
            self.routes.cheapest(&self.task.costs.midpoint(), deadline)?;
        }
        let incumbent =
            self.incumbent.take().unwrap_or_else(|| choices.shortlist(&last.solution, known));
        let mut lower_bound = self.search(&incumbent)?;
        while self.routes.are_outdated() && !deadline.must_pause() {
            self.routes.refine()?;
            self.state = None;
            lower_bound = lower_bound.max(self.search(&incumbent)?);
        }
        Ok(Proposal { solutions: self.incumbent.insert(incumbent).solutions(), lower_bound })
    }
}
