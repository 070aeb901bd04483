//! The nominal problems without constraints and on graphs.

use crate::highs::nominal_minimum;
use crate::numerics::deadline::Deadline;
use crate::numerics::graph::Graph;
use crate::numerics::selection::{Selection, total};
use crate::relaxation::{Feasible, Minimum, Nominal, Stop};

pub(crate) struct ItemNominal;

impl Nominal for ItemNominal {
    fn minimize(&self, costs: &[f64], _: &Deadline) -> Result<Minimum, Stop> {
        let x = negative_items(costs);
        let value = total(costs, &x);
        Ok(Minimum::proven(x, value))
    }

    fn cheap(&self, costs: &[f64], _: &Deadline) -> Option<Selection> {
        Some(negative_items(costs))
    }

    fn is_quick(&self) -> bool {
        true
    }
}

fn negative_items(costs: &[f64]) -> Selection {
    costs.iter().map(|&cost| cost < 0.0).collect()
}

pub(crate) struct PathNominal<'a> {
    pub(crate) feasible: &'a Feasible<'a>,
    pub(crate) graph: &'a Graph,
}

impl Nominal for PathNominal<'_> {
    fn minimize(&self, costs: &[f64], deadline: &Deadline) -> Result<Minimum, Stop> {
        let Self { feasible, graph } = *self;
        if let Some(path) = graph.shortest_path(costs) {
            let value = total(costs, &path);
            return Ok(Minimum::proven(path, value));
        }
        // With a negative cycle, the shortest simple path takes an integer program.
        let minimum =
            nominal_minimum((feasible, &[]), costs, Some(graph.short_path(costs)), deadline)?;
        if minimum.is_proven {
            return Ok(minimum);
        }
        let bound = graph.bounds_to_target(&graph.by_arc(costs))[graph.source];
        Ok(Minimum { lower_bound: minimum.lower_bound.max(bound), ..minimum })
    }

    fn cheap(&self, costs: &[f64], _: &Deadline) -> Option<Selection> {
        Some(self.graph.short_path(costs))
    }

    fn is_quick(&self) -> bool {
        self.graph.is_acyclic
    }
}
