//! The search that shows no path to lose less than one level, which can be resumed.

use std::sync::Arc;

use super::convex_relaxation::Relaxation;
use super::fictitious_play::Weights;
use super::judge::PathJudge;
use super::margins::{Margins, Mixture};
use crate::native::paths::quadratic::{Corridor, GilmoreLawler, NextStep, Pass, Quadratic};
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::relaxation::{Stop, Task};

/// A search starts anew, in a narrower corridor, once the incumbent is below this share of its level.
const OUTDATED: f64 = 0.999;

pub(super) struct Proof<'a> {
    bound: GilmoreLawler<'a>,
    pass: Pass<Arc<Mixture>>,
    level: f64,
    /// The least value of an incumbent that it has judged paths by.
    least_incumbent: f64,
}

impl<'a> Proof<'a> {
    /// Narrows the corridor as far as the root's bound can. Gives nothing if no path is left.
    ///
    /// `function` is the part that all margins share, given the greatest nominal cost of a wanted path.
    pub(super) fn new(
        task: &Task,
        judge: &PathJudge,
        Relaxation { graph, mut dearest, .. }: Relaxation,
        weights: &Weights,
        level: f64,
        function: impl Fn(f64) -> Quadratic<'a>,
    ) -> Result<Option<Self>, Stop> {
        let new_bound = |graph: Graph, dearest| {
            GilmoreLawler::new(Corridor::new(function(dearest), &graph, |_, _| {}))
        };
        let mut next = graph.map(|graph| new_bound(graph, dearest));
        while let Some(mut bound) = next {
            let mut root = bound.root(task)?;
            root.room = root.room.min(dearest - bound.corridor.shortest());
            let mixture = Margins::new(&bound, judge, level).narrow_root(&mut root, weights);
            dearest = bound.corridor.shortest() + root.room;
            next = match bound.next_step(&root)? {
                NextStep::Narrow(rest) => rest.map(|rest| new_bound(rest, dearest)),
                NextStep::Repeat => Some(bound),
                NextStep::Search => {
                    let pass = Pass::new(&bound, root, mixture, level);
                    let pass = if judge.routes.allow_shortcuts() {
                        pass
                    } else {
                        pass.without_dominance()
                    };
                    return Ok(Some(Self { bound, pass, level, least_incumbent: level }));
                }
            };
        }
        Ok(None)
    }

    /// Goes on to the lower bound that it proves, or until it or its routes are outdated.
    pub(super) fn run(
        &mut self,
        task: &Task,
        judge: &PathJudge,
        incumbent: &Incumbent,
    ) -> Result<Option<f64>, Stop> {
        let Self { bound, pass, level, least_incumbent } = self;
        let mut margins = Margins::new(bound, judge, *level);
        let visit =
            |arcs: &[usize]| judge.try_walk(&bound.corridor.graph.items_of(arcs), incumbent);
        while incumbent.value() >= OUTDATED * *level && !judge.routes.are_outdated() {
            if margins.rivals() < judge.pool.rivals().len() {
                margins = Margins::new(bound, judge, *level);
            }
            let narrow = |prefix: &mut _, mixture: &mut _| margins.narrow(prefix, mixture);
            let is_done = pass.take_turn(bound, task, &narrow, &visit);
            *least_incumbent = least_incumbent.min(incumbent.value());
            // Past the deadline, the judge may have put off a path.
            task.deadline.check()?;
            if is_done {
                return Ok(Some(*least_incumbent));
            }
            if task.deadline.must_pause() {
                return Err(Stop::Unfinished);
            }
        }
        Ok(None)
    }
}
