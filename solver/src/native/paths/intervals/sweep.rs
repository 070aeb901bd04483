//! The rival's shortest-path problem as a list of steps, in the order in which x passes the nodes.
//!
//! A label has a slot for each node of the frontier, with the cost of the prefix less the rival's
//! distance to that node. It also has one for each arc that the rival has yet to relax, with 0, or
//! with minus the arc's width if x took it. In every slot, less is better for x.

use super::game::Flow;
use super::ranges::Ranges;
use crate::numerics::graph::{Graph, TARGET};
use crate::numerics::linalg::{Matrix, dot};

/// In the slot of a node that the rival has not reached. Unlike −∞, it vanishes when weighted by 0.
const UNREACHED: f64 = -1e200;

/// The time at which x can be at a node, if it never goes back.
pub(super) fn time_of(graph: &Graph, node: usize) -> usize {
    graph.source - node
}

pub(super) struct Sweep {
    /// The slots of nodes come first.
    pub(super) node_slots: usize,
    /// For each of the rival's arcs: its slot, and the time at which it is relaxed.
    pub(super) arcs: Vec<Option<(usize, usize)>>,
    steps: Vec<Step>,
    first_steps: Vec<usize>,
    /// For each time, the share of the random rival that passes each slot, and its cost to come.
    shares: Matrix,
    costs_to_come: Vec<f64>,
}

#[derive(Clone, Copy)]
enum Step {
    Relax { tail: usize, head: usize, arc: usize, lower: f64 },
    Reset { slot: usize, value: f64 },
}

impl Sweep {
    /// The rival may use the arcs that have a time in `earliest`, and is not to relax them before.
    pub(super) fn new(ranges: &Ranges, earliest: &[Option<usize>], flow: &Flow) -> Self {
        let graph = &ranges.graph;
        let times = relaxation_times(graph, earliest);
        let used = || (0..times.len()).filter_map(|arc| Some((arc, times[arc]?)));
        let mut node_spans = vec![None; graph.nodes()];
        let mut arc_spans = vec![None; times.len()];
        (node_spans[graph.source], node_spans[TARGET]) =
            (Some((0, 0)), Some((graph.source, graph.source)));
        let mut relaxed = vec![Vec::new(); graph.nodes()];
        for (arc, time) in used().rev() {
            let link = graph.arcs[arc];
            for node in [link.tail, link.head] {
                let (start, end) = node_spans[node].unwrap_or((time, time));
                node_spans[node] = Some((start.min(time), end.max(time)));
            }
            arc_spans[arc] = Some((time_of(graph, link.tail), time));
            relaxed[time].push(arc);
        }
        let (slot_of_node, node_slots) = assign_slots(&node_spans, 0);
        let (slot_of_arc, slots) = assign_slots(&arc_spans, node_slots);

        let mut sweep = Self {
            node_slots,
            arcs: (0..times.len()).map(|arc| Some((slot_of_arc[arc], times[arc]?))).collect(),
            steps: Vec::new(),
            first_steps: Vec::new(),
            shares: Matrix::zeros(0, slots),
            costs_to_come: Vec::new(),
        };
        let mut counts = vec![0i64; slots];
        counts[slot_of_node[graph.source]] = flow.total as i64;
        for (time, arcs) in relaxed.iter().enumerate() {
            for arc in graph.leaving(graph.source - time).filter(|&arc| times[arc].is_some()) {
                counts[slot_of_arc[arc]] = flow.counts[arc] as i64;
            }
            let shares: Vec<f64> =
                counts.iter().map(|&count| count as f64 / flow.total as f64).collect();
            sweep.shares.push(&shares);
            sweep.first_steps.push(sweep.steps.len());
            sweep
                .costs_to_come
                .push(arcs.iter().map(|&arc| flow.share(arc) * ranges.lower[arc]).sum());

            let links = || arcs.iter().map(|&arc| graph.arcs[arc]);
            // Arcs that follow one another take several rounds, as in Bellman–Ford.
            let rounds = 1 + links().filter(|a| links().any(|b| a.head == b.tail)).count();
            for (arc, link) in
                std::iter::repeat_n(arcs, rounds).flatten().map(|&arc| (arc, graph.arcs[arc]))
            {
                let (tail, head) = (slot_of_node[link.tail], slot_of_node[link.head]);
                sweep.steps.push(Step::Relax {
                    tail,
                    head,
                    arc: slot_of_arc[arc],
                    lower: ranges.lower[arc],
                });
            }
            for (&arc, link) in arcs.iter().zip(links()) {
                let count = std::mem::take(&mut counts[slot_of_arc[arc]]);
                counts[slot_of_node[link.tail]] -= count;
                counts[slot_of_node[link.head]] += count;
                sweep.steps.push(Step::Reset { slot: slot_of_arc[arc], value: 0.0 });
                if node_spans[link.tail].take_if(|span| span.1 == time).is_some() {
                    sweep
                        .steps
                        .push(Step::Reset { slot: slot_of_node[link.tail], value: UNREACHED });
                }
            }
        }
        (0..graph.source)
            .rev()
            .for_each(|time| sweep.costs_to_come[time] += sweep.costs_to_come[time + 1]);
        sweep
    }

    pub(super) fn slots(&self) -> usize {
        self.shares[0].len()
    }

    /// The label of the empty prefix.
    pub(super) fn start(&self) -> Vec<f64> {
        let is_unreached = |slot: usize| slot < self.node_slots && self.shares[0][slot] == 0.0;
        (0..self.slots()).map(|slot| if is_unreached(slot) { UNREACHED } else { 0.0 }).collect()
    }

    pub(super) fn advance(&self, label: &mut [f64], from: usize, to: usize) {
        for step in &self.steps[self.first_steps[from]..self.first_steps[to]] {
            match *step {
                Step::Relax { tail, head, arc, lower } => {
                    let loss = label[tail] + label[arc] - lower;
                    label[head] = if loss > label[head] { loss } else { label[head] };
                }
                Step::Reset { slot, value } => label[slot] = value,
            }
        }
    }

    /// The mean loss to a rival that takes the best way to the frontier, and a random one from there,
    /// without the arcs of x that are yet to come.
    pub(super) fn mean_loss(&self, label: &[f64], time: usize) -> f64 {
        dot(&self.shares[time], label) - self.costs_to_come[time]
    }
}

/// An arc also waits for all arcs into its tail.
fn relaxation_times(graph: &Graph, earliest: &[Option<usize>]) -> Vec<Option<usize>> {
    let mut times = earliest.to_vec();
    let mut settled = vec![0; graph.nodes()];
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (link, time) in graph.arcs.iter().zip(&mut times).rev() {
            let Some(time) = time else { continue };
            *time = settled[link.tail].max(*time);
            has_changed |= *time > settled[link.head];
            settled[link.head] = settled[link.head].max(*time);
        }
    }
    times
}

/// Gives each span of time a slot from `first` on, so that those with one slot never overlap. Also
/// returns the end of the slots.
fn assign_slots(spans: &[Option<(usize, usize)>], first: usize) -> (Vec<usize>, usize) {
    let spans_by_index =
        spans.iter().enumerate().filter_map(|(index, span)| Some((index, (*span)?)));
    let mut events: Vec<_> = spans_by_index
        .flat_map(|(index, (start, end))| [(start, false, index), (end, true, index)])
        .collect();
    events.sort_unstable();
    let (mut slots, mut free, mut count) = (vec![0; spans.len()], Vec::new(), first);
    for (_, has_ended, index) in events {
        if has_ended {
            free.push(slots[index]);
        } else {
            slots[index] = free.pop().unwrap_or(count);
            count = count.max(slots[index] + 1);
        }
    }
    (slots, count)
}
