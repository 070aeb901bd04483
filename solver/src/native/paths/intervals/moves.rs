//! The ways for x to get from a node to one that comes later in the sweep.
//!
//! Most are single arcs. The others go back first, and may take arcs that the rival has relaxed
//! already. Such a *late* arc costs x only its lower end, as if the rival were sure to share it. That
//! keeps the dynamic program's result a lower bound.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::game::Flow;
use super::ranges::{Course, Ranges};
use super::sweep::{Sweep, time_of};
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::linalg::gather;
use crate::numerics::work::charge;

#[derive(Clone, Default)]
pub(super) struct Move {
    /// Streets, and a node of the course.
    pub(super) arcs: Vec<usize>,
    pub(super) end: usize,
    pub(super) cost: f64,
    /// The rival's arcs among them that are not late.
    pub(super) shared: Vec<usize>,
    /// Of each budget.
    pub(super) spent: Vec<f64>,
    /// What it adds to the mean loss to the random rival, with the price of what it spends.
    pub(super) mean_cost: f64,
}

pub(super) struct Moves {
    pub(super) by_node: Vec<Vec<Move>>,
    /// For each node, the least mean cost of moves to the target.
    pub(super) to_target: Vec<f64>,
    pub(super) prices: Vec<f64>,
}

impl Moves {
    /// Every path whose mean loss is below the cutoff is a series of these, or no better than one.
    pub(super) fn new(
        (ranges, own): (&Ranges, &Course),
        sweep: &Sweep,
        flow: &Flow,
        cutoff: f64,
        deadline: &Deadline,
    ) -> Result<Self, Expired> {
        let (graph, (costs, constant)) = (own.graph, flow.mean_loss(ranges));
        let costs = gather(&costs, &own.streets);
        let prices = own.prices(&costs);
        let costs = own.priced(costs, &prices);
        let constant = constant + own.penalty(&vec![0.0; prices.len()], &prices);
        let (before, after) = (graph.bounds_from_source(&costs), graph.bounds_to_target(&costs));
        let (by_node, to_target) = (vec![Vec::new(); graph.nodes()], vec![0.0; graph.nodes()]);
        let mut moves = Self { by_node, to_target, prices };
        for &node in &own.order[1..] {
            let room = cutoff - constant - before[node];
            let is_useful =
                |way: &Move| way.mean_cost + after[way.end] < room && own.affords(&way.spent);
            let ways =
                moves_from((ranges, own), sweep, (flow, &moves.prices), node, is_useful, deadline)?;
            let least = ways.iter().map(|way| way.mean_cost + moves.to_target[way.end]);
            moves.to_target[node] = least.fold(f64::INFINITY, f64::min);
            moves.by_node[node] = ways;
        }
        Ok(moves)
    }
}

/// Dijkstra's method through the earlier nodes, with a state for each set of shared arcs. A dearer way
/// counts too if it spends less of some budget.
fn moves_from(
    (ranges, own): (&Ranges, &Course),
    sweep: &Sweep,
    (flow, prices): (&Flow, &[f64]),
    start: usize,
    is_useful: impl Fn(&Move) -> bool,
    deadline: &Deadline,
) -> Result<Vec<Move>, Expired> {
    let (graph, place) = (own.graph, |node: usize| own.places[node]);
    let extended = |way: &Move, own_arc: usize| {
        let arc = own.streets[own_arc];
        let (mut arcs, mut shared) = (way.arcs.clone(), way.shared.clone());
        arcs.push(arc);
        let (cost, relief) = match sweep.arcs[arc] {
            None => (ranges.upper(arc), 0.0),
            Some((_, time)) if time < time_of(&ranges.graph, place(start)) => {
                (ranges.lower[arc], 0.0)
            }
            Some(_) => {
                if let Err(at) = shared.binary_search(&arc) {
                    shared.insert(at, arc);
                }
                (ranges.upper(arc), flow.share(arc) * ranges.widths[arc])
            }
        };
        let (end, mut mean_cost) =
            (graph.arcs[own_arc].head, way.mean_cost + (cost - relief).max(0.0));
        let mut spent = way.spent.clone();
        for ((spent, (weights, _)), price) in spent.iter_mut().zip(&own.spending).zip(prices) {
            *spent += weights[own_arc];
            mean_cost += price * weights[own_arc];
        }
        Move { arcs, end, cost: way.cost + cost, shared, spent, mean_cost }
    };
    let mut ways = vec![Move { end: start, spent: vec![0.0; prices.len()], ..Move::default() }];
    let (mut queue, mut settled) =
        (BinaryHeap::from([Reverse((0, 0))]), HashMap::<_, Vec<usize>>::new());
    let mut moves = Vec::new();
    while let Some(Reverse((_, index))) = queue.pop() {
        if index % 256 == 0 {
            deadline.check()?;
        }
        let way = ways[index].clone();
        charge(500);
        let earlier = settled.entry((way.end, way.shared.clone())).or_default();
        if earlier.iter().any(|&it| ways[it].spent.iter().zip(&way.spent).all(|(a, b)| a <= b)) {
            continue;
        }
        earlier.push(index);
        if place(way.end) < place(start) {
            moves.push(way);
            continue;
        }
        let onward =
            graph.leaving(way.end).filter(|&arc| place(graph.arcs[arc].head) != place(start));
        for next in onward.map(|arc| extended(&way, arc)).filter(&is_useful) {
            // The bits of nonnegative numbers are in the order of the numbers.
            queue.push(Reverse((next.cost.to_bits(), ways.len())));
            ways.push(next);
        }
    }
    Ok(moves)
}
