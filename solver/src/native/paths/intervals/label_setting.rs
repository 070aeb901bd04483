//! The dynamic program over the prefixes of x.

use super::moves::{Move, Moves};
use super::ranges::{Course, Ranges};
use super::sweep::{Sweep, time_of};
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::graph::TARGET;
use crate::numerics::work::charge;

/// How many of the best walks are returned.
const WALKS: usize = 8;

pub(super) struct LabelSetting<'a> {
    pub(super) ranges: &'a Ranges,
    pub(super) own: &'a Course<'a>,
    pub(super) sweep: &'a Sweep,
    pub(super) moves: &'a Moves,
    pub(super) cutoff: f64,
    /// Slots this close count as equal, or rounding would tell ties apart.
    pub(super) tolerance: f64,
    /// The most labels that go on from a node.
    pub(super) beam: usize,
}

pub(super) struct Outcome {
    /// Series of moves that lose less than the cutoff to the restricted rival, the best first.
    pub(super) walks: Vec<Vec<Move>>,
    /// No path has less regret.
    pub(super) lower_bound: f64,
    pub(super) is_complete: bool,
    /// The most that the labels took at one time.
    pub(super) numbers: usize,
}

/// The labels that have reached a node.
#[derive(Clone, Default)]
struct Bucket<'a> {
    slots: Vec<f64>,
    labels: Vec<(f64, Origin<'a>)>,
}

/// The last move, and the place in the history of the label before it.
type Origin<'a> = Option<(&'a Move, usize)>;

impl<'a> LabelSetting<'a> {
    pub(super) fn run(&self, deadline: &Deadline) -> Result<Outcome, Expired> {
        let Self { ranges, own, sweep, moves, cutoff, .. } = *self;
        let (graph, width, own_slots) = (own.graph, self.width(), sweep.slots());
        let time_at = |node: usize| time_of(&ranges.graph, own.places[node]);
        let mut buckets = vec![Bucket::default(); graph.nodes()];
        let bound_of = |label: &[f64], node: usize, time: usize| {
            let (losses, spent) = label.split_at(own_slots);
            let penalty = match node {
                _ if !own.affords(spent) => f64::INFINITY,
                TARGET => 0.0,
                _ => own.penalty(spent, &moves.prices),
            };
            sweep.mean_loss(losses, time) + moves.to_target[node] + penalty
        };
        let mut slots = sweep.start();
        slots.resize(width, 0.0);
        let bound = bound_of(&slots, graph.source, 0);
        buckets[graph.source] = Bucket { slots, labels: vec![(bound, None)] };
        let mut history: Vec<Origin> = Vec::new();
        let (mut least_dropped, mut held, mut most_held) = (f64::INFINITY, width, 0);

        for &node in own.order[1..].iter().rev() {
            most_held = held.max(most_held);
            held -= buckets[node].slots.len();
            let (kept, dropped) = self.undominated(std::mem::take(&mut buckets[node]), deadline)?;
            least_dropped = least_dropped.min(dropped);
            for way in &moves.by_node[node] {
                let detour = way.mean_cost + moves.to_target[way.end] - moves.to_target[node];
                let (next, time) = (&mut buckets[way.end], time_at(way.end));
                let labels = kept.labels.iter().zip(kept.slots.chunks_exact(width)).enumerate();
                for (index, (_, slots)) in
                    labels.take_while(|(_, (label, _))| label.0 + detour < cutoff)
                {
                    let start = next.slots.len();
                    charge(50 + 3 * width);
                    next.slots.extend_from_slice(slots);
                    let label = &mut next.slots[start..];
                    self.take(label, way);
                    sweep.advance(&mut label[..own_slots], time_at(node), time);
                    let bound = bound_of(label, way.end, time);
                    if bound < cutoff {
                        held += width;
                        next.labels.push((bound, Some((way, history.len() + index))));
                    } else {
                        next.slots.truncate(start);
                    }
                }
            }
            history.extend(kept.labels.iter().map(|label| label.1));
        }

        let mut finished = std::mem::take(&mut buckets[TARGET].labels);
        finished.sort_by(|a, b| a.0.total_cmp(&b.0));
        let walk = |&(_, last): &(f64, Origin<'a>)| {
            let origins = std::iter::successors(last, |&(_, before)| history[before]);
            let mut walk: Vec<Move> = origins.map(|(way, _)| way.clone()).collect();
            walk.reverse();
            walk
        };
        Ok(Outcome {
            walks: finished.iter().take(WALKS).map(walk).collect(),
            lower_bound: finished.first().map_or(cutoff, |best| best.0).min(least_dropped),
            is_complete: least_dropped >= cutoff,
            numbers: most_held + 2 * history.len(),
        })
    }

    /// A label has the sweep's slots, and then what it has spent of each budget.
    fn width(&self) -> usize {
        self.sweep.slots() + self.own.spending.len()
    }

    fn take(&self, label: &mut [f64], way: &Move) {
        label[self.sweep.slots()..].iter_mut().zip(&way.spent).for_each(|(all, more)| *all += more);
        label[..self.sweep.node_slots].iter_mut().for_each(|loss| *loss += way.cost);
        for &arc in &way.shared {
            let (slot, _) = self.sweep.arcs[arc].expect("the rival has this arc");
            label[slot] = -self.ranges.widths[arc];
        }
    }

    /// The best of the labels that no other beats in every slot, and the least bound of the rest.
    fn undominated(
        &self,
        bucket: Bucket<'a>,
        deadline: &Deadline,
    ) -> Result<(Bucket<'a>, f64), Expired> {
        let (width, losses) = (self.width(), self.sweep.slots());
        let mut labels: Vec<_> =
            bucket.labels.into_iter().zip(bucket.slots.chunks_exact(width)).collect();
        labels.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let mut kept = Bucket::default();
        for (index, (label, slots)) in labels.into_iter().enumerate() {
            if index % 64 == 0 {
                deadline.check()?;
            }
            let dominates = |other: &[f64]| {
                other[..losses].iter().zip(slots).all(|(a, b)| *a <= b + self.tolerance)
                    && other[losses..].iter().zip(&slots[losses..]).all(|(a, b)| a <= b)
            };
            charge(50 + 5 * kept.labels.len());
            if kept.slots.chunks_exact(width).any(dominates) {
                continue;
            }
            if kept.labels.len() == self.beam {
                return Ok((kept, label.0));
            }
            kept.labels.push(label);
            kept.slots.extend_from_slice(slots);
        }
        Ok((kept, f64::INFINITY))
    }
}
