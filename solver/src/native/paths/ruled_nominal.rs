//! The shortest paths that keep the rules.

use super::routes::Routes;
use crate::highs::nominal_minimum;
use crate::model::Row;
use crate::numerics::deadline::Deadline;
use crate::numerics::graph::Graph;
use crate::numerics::selection::{Selection, select, total};
use crate::relaxation::{Feasible, Minimum, Nominal, Stop};

pub(crate) struct RuledPathNominal<'a> {
    pub(crate) feasible: &'a Feasible<'a>,
    pub(crate) graph: &'a Graph,
    pub(crate) rules: &'a [Row],
}

impl RuledPathNominal<'_> {
    /// So many short ones, or all that there are.
    pub(crate) fn several(
        &self,
        costs: &[f64],
        count: usize,
        deadline: &Deadline,
    ) -> Result<Vec<Selection>, Stop> {
        let (mut routes, mut found) = (Routes::new(self.graph, self.rules, count), Vec::new());
        while found.len() < count
            && let Some(path) = routes.cheapest(costs, deadline)?
        {
            routes.exclude(&path);
            found.push(select(costs.len(), path));
        }
        Ok(found)
    }

    fn shortest(
        &self,
        costs: &[f64],
        needs_proof: bool,
        deadline: &Deadline,
    ) -> Result<Minimum, Stop> {
        let start = match self.several(costs, 1, deadline) {
            Ok(mut found) => Some(found.pop().ok_or(Stop::Infeasible)?),
            Err(Stop::Memory(_)) => None,
            Err(other) => return Err(other),
        };
        let is_proven = self.graph.shortest_path(costs).is_some();
        match start.map(|x| (total(costs, &x), x)) {
            Some((value, x)) if is_proven => Ok(Minimum::proven(x, value)),
            Some((value, x)) if !needs_proof => Ok(Minimum {
                solutions: vec![(x, value)],
                lower_bound: f64::NEG_INFINITY,
                is_proven,
            }),
            start => {
                nominal_minimum((self.feasible, self.rules), costs, start.map(|it| it.1), deadline)
            }
        }
    }
}

impl Nominal for RuledPathNominal<'_> {
    fn minimize(&self, costs: &[f64], deadline: &Deadline) -> Result<Minimum, Stop> {
        self.shortest(costs, true, deadline)
    }

    fn attempt(&self, costs: &[f64], deadline: &Deadline) -> Result<Minimum, Stop> {
        self.shortest(costs, false, deadline)
    }

    fn cheap(&self, costs: &[f64], deadline: &Deadline) -> Option<Selection> {
        self.attempt(costs, deadline).ok()?.into_best()
    }

    fn is_quick(&self) -> bool {
        false
    }
}
