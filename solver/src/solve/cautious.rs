//! The solution whose greatest cost is least, as one of least regret.
//!
//! Give hindsight an outside option, which the rules forbid and which is never dearer than any solution.
//! It is then the worst rival of each, and a regret is the greatest cost less a constant.

use super::forms::Setting;
use super::steps;
use crate::model::{BinaryProgram, Instance, Network, Problem, Row, Status, Uncertainty};
use crate::numerics::selection::{Selection, select};
use crate::numerics::tree_search::lock;
use crate::relaxation::{Costs, Feasible, Scenarios, Task, nominal_tolerance};

/// The option is cheaper by so many times what a nominal solve may miss, so that no regret is lost in that.
const MARGIN: f64 = 1e6;

/// The best solution within the rules, and whether it is proven to be.
pub(super) fn cheapest_under(task: &Task, costs: &[f64]) -> Option<(Selection, bool)> {
    let minimum = task.choices.nominal.minimize(costs, &task.deadline).ok()?;
    let is_proven = minimum.is_proven;
    Some((minimum.into_best()?, is_proven))
}

/// The same for the greatest cost in the set.
pub(super) fn least_worst_cost(task: &Task, setting: Setting) -> Option<(Selection, bool)> {
    if let Costs::Interval(set) = &task.costs {
        return cheapest_under(task, &set.upper);
    }
    let outside = task.instance.items();
    let answer = setting.with_task(&with_outside_option(task)?, |task| {
        if let Costs::Finite(Scenarios(scenarios)) = &task.costs {
            *lock(&task.rivals) = vec![select(outside + 1, [outside]); scenarios.len()];
        }
        steps::least_regret(task, setting.options, &mut |_| {})
    });
    Some((select(outside, answer.solution?), answer.status == Status::Optimal))
}

/// The option is a last item.
fn with_outside_option(task: &Task) -> Option<Instance> {
    let (instance, outside) = (task.instance, task.instance.items());
    let least: Vec<f64> = (0..outside).map(|item| task.costs.range(item)[0]).collect();
    let (problem, bound) = match (task.feasible, instance.problem().network()) {
        (Feasible::Paths(graph), Some(network)) => {
            let arcs = [&network.arcs[..], &[(network.source, network.target)]].concat();
            let bound = graph.bounds_to_target(&graph.by_arc(&least))[graph.source];
            (Problem::ShortestPath(Network { arcs, ..*network }), bound)
        }
        _ => {
            let bound = task.nominal.attempt(&least, &task.deadline).ok()?.lower_bound;
            (Problem::BinaryProgram(widened(task.program)), bound)
        }
    };
    let cost = instance.problem().cost_sign() * (bound - MARGIN * nominal_tolerance(&least));
    let mut set = instance.uncertainty().clone();
    match &mut set {
        Uncertainty::Ellipsoid { factor, .. } => factor.push_row([]).ok()?,
        Uncertainty::AxisEllipsoid { semi_axes, .. } => semi_axes.push(0.0),
        Uncertainty::Interval { .. } | Uncertainty::Finite { .. } => {}
    }
    set.cost_vectors().into_iter().for_each(|costs| costs.push(cost));
    let rules = [instance.rules(), &[Row::at_most(vec![(outside, 1.0)], 0.0)]].concat();
    Instance::new(problem, set).and_then(|it| it.with_rules(rules)).ok()
}

/// With one more item, which is a solution by itself and with no other.
fn widened(program: &BinaryProgram) -> BinaryProgram {
    let (outside, mut rows) = (program.items, program.rows.clone());
    for row in &mut rows {
        let side = row.sides().next().map(|side| side.1);
        row.terms.extend(side.filter(|&side| side != 0.0).map(|side| (outside, side)));
    }
    let alone = (0..outside).map(|item| (item, 1.0)).chain([(outside, outside as f64)]);
    rows.push(Row::at_most(alone.collect(), outside as f64));
    BinaryProgram { items: outside + 1, rows, ..*program }
}
