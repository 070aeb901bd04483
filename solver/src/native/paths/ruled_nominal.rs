//! The shortest paths that keep the rules.

use super::planes::cheapest_within_budgets;
use super::routes::Routes;
use crate::highs::nominal_minimum;
use crate::model::Row;
use crate::numerics::deadline::Deadline;
use crate::numerics::graph::Graph;
use crate::numerics::selection::{Selection, total};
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
            && let Some(path) = cheapest_within_budgets(&mut routes, costs, false, deadline)?
        {
            routes.exclude(&routes.walk_of(&path));
            found.push(path);
        }
        Ok(found)
    }

    fn shortest(
        &self,
        costs: &[f64],
        needs_proof: bool,
        deadline: &Deadline,
    ) -> Result<Minimum, Stop> {
        let mut routes = Routes::new(self.graph, self.rules, 1);
        let is_solvable = self.graph.shortest_path(costs).is_some();
        let start =
            match cheapest_within_budgets(&mut routes, costs, needs_proof && is_solvable, deadline)
            {
                Ok(found) => Some(found.ok_or(Stop::Infeasible)?),
                Err(Stop::Memory(_)) => None,
                Err(other) => return Err(other),
            };
        let is_proven = is_solvable && (needs_proof || routes.budgets().is_empty());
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
