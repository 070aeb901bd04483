//! The dynamic program in rounds, with a rival that learns and a beam that widens.

use std::collections::HashSet;

use super::game::{Flow, Game};
use super::label_setting::LabelSetting;
use super::moves::{Move, Moves};
use super::ranges::Ranges;
use super::sweep::{Sweep, time_of};
use crate::numerics::deadline::{Deadline, Expired};
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::relaxation::{MASTER_GAP, Stop};

/// The game has a turn for each arc of a path, within these limits.
const TURNS: [usize; 2] = [8, 200];

const FIRST_BEAM: usize = 4;
/// A wider beam could give its labels more numbers than this, which take 2 GB.
const MAX_NUMBERS: usize = 250_000_000;

pub(crate) struct IntervalSearch {
    ranges: Ranges,
    /// For each arc that the rival may use, the last time at which x is known to take it.
    rival_arcs: Vec<Option<usize>>,
    flow: Flow,
    lower_bound: f64,
    beam: usize,
}

impl IntervalSearch {
    /// Rivals keep to the items that are `for_rivals`. Gives nothing if the lower costs make a
    /// negative cycle.
    pub(crate) fn new(
        graph: &Graph,
        lower: &[f64],
        upper: &[f64],
        for_rivals: impl Fn(usize) -> bool,
    ) -> Option<Self> {
        let ranges = Ranges::new(graph, lower, upper, for_rivals)?;
        let arcs = ranges.lower.len();
        Some(Self {
            ranges,
            rival_arcs: vec![None; arcs],
            flow: Flow::new(arcs),
            lower_bound: 0.0,
            beam: FIRST_BEAM,
        })
    }

    /// Improves the incumbent until it is proven or it must pause, and returns a lower bound.
    pub(crate) fn run(&mut self, incumbent: &Incumbent, deadline: &Deadline) -> Result<f64, Stop> {
        match self.search(incumbent, deadline) {
            Ok(()) | Err(Stop::Unfinished) => Ok(self.lower_bound.min(incumbent.value())),
            Err(other) => Err(other),
        }
    }

    /// Returns whether the rival has gained an arc.
    fn admit(&mut self, rival: &[usize]) -> bool {
        let graph = &self.ranges.graph;
        let is_new = rival.iter().any(|&arc| self.rival_arcs[arc].is_none());
        for &arc in rival {
            self.rival_arcs[arc].get_or_insert(time_of(graph, graph.arcs[arc].tail));
        }
        is_new
    }

    /// Finds the random rival. The first half of the game only warms it up.
    fn play(&mut self, deadline: &Deadline) -> Result<(), Expired> {
        let first = self.ranges.best_rival(|_| 0.0);
        let turns = first.len().clamp(TURNS[0], TURNS[1]);
        let mut game = Game::new(&self.ranges, first);
        for turn in 0..turns {
            deadline.check()?;
            let rival = game.play(&self.ranges);
            if 2 * turn >= turns {
                self.flow.add(rival, 1);
                self.admit(rival);
            }
        }
        Ok(())
    }

    /// Judges a walk in exact terms, and returns whether the rival has learned from it.
    fn learn_from(&mut self, walk: &[Move], incumbent: &Incumbent) -> bool {
        let graph = &self.ranges.graph;
        let mut has_learned = false;
        let (mut path, mut visited) = (Vec::new(), HashSet::from([graph.source]));
        for way in walk {
            let now = time_of(graph, graph.arcs[way.arcs[0]].tail);
            for &arc in &way.arcs {
                if let Some(time) = self.rival_arcs[arc].as_mut().filter(|time| **time < now) {
                    (*time, has_learned) = (now, true);
                }
                path.push(arc);
                if !visited.insert(graph.arcs[arc].head) {
                    // Leaves out the cycle that this closes.
                    while let Some(last) = path.pop()
                        && graph.arcs[last].tail != graph.arcs[arc].head
                    {
                        visited.remove(&graph.arcs[last].tail);
                    }
                }
            }
        }
        let (rival, regret) = self.ranges.worst_case(&path);
        incumbent.offer(&graph.selection(&path), regret);
        self.admit(&rival) | has_learned
    }

    fn search(&mut self, incumbent: &Incumbent, deadline: &Deadline) -> Result<(), Stop> {
        if self.flow.total == 0 {
            self.play(deadline)?;
        }
        let cutoff_now = || incumbent.value() * (1.0 - MASTER_GAP / 2.0);
        while self.lower_bound < cutoff_now() {
            let (ranges, cutoff) = (&self.ranges, cutoff_now());
            let sweep = &Sweep::new(ranges, &self.rival_arcs, &self.flow);
            let moves = &Moves::new(ranges, sweep, &self.flow, cutoff, deadline)?;
            let tolerance = 0.01 * MASTER_GAP * cutoff / ranges.graph.nodes() as f64;
            let outcome = LabelSetting { ranges, sweep, moves, cutoff, tolerance, beam: self.beam }
                .run(deadline)?;
            self.lower_bound = self.lower_bound.max(outcome.lower_bound);

            let lessons =
                outcome.walks.iter().filter(|walk| self.learn_from(walk, incumbent)).count();
            match (lessons, outcome.is_complete) {
                (0, true) => break,
                (0, false) if 4 * outcome.numbers > MAX_NUMBERS => {
                    return Err(Stop::Memory(
                        "the routes that may be best are too many to hold".into(),
                    ));
                }
                (0, false) => self.beam *= 4,
                _ => {}
            }
            if self.lower_bound < cutoff_now() && deadline.must_pause() {
                break;
            }
        }
        Ok(())
    }
}
