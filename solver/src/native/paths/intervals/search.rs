//! The dynamic program in rounds, with a rival that learns and a beam that widens.

use std::collections::HashSet;

use super::game::{Flow, Game};
use super::label_setting::LabelSetting;
use super::moves::{Move, Moves};
use super::ranges::{Course, Ranges};
use super::sweep::{Sweep, time_of};
use crate::model::Row;
use crate::native::paths::routes::Routes;
use crate::numerics::deadline::Deadline;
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
    routes: Routes,
    /// The rules that the routes kept to when the random rival was found.
    played_under: Option<[usize; 2]>,
    /// For each arc that the rival may use, the last time at which x is known to take it.
    rival_arcs: Vec<Option<usize>>,
    flow: Flow,
    lower_bound: f64,
    beam: usize,
}

impl IntervalSearch {
    /// For the `count` best within the rules. Rivals keep to the items that are `for_rivals`. Gives
    /// nothing if the lower costs make a negative cycle.
    pub(crate) fn new(
        graph: &Graph,
        (lower, upper): (&[f64], &[f64]),
        (rules, count): (&[Row], usize),
        for_rivals: impl Fn(usize) -> bool,
    ) -> Option<Self> {
        let ranges = Ranges::new(graph, lower, upper, for_rivals)?;
        let arcs = ranges.lower.len();
        Some(Self {
            routes: Routes::new(&ranges.graph, rules, count),
            played_under: None,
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

    /// Finds the random rival. The first half of the game only warms it up.
    fn play(&mut self, deadline: &Deadline) -> Result<(), Stop> {
        let Self { ranges, routes, rival_arcs, .. } = self;
        if !routes.allow_shortcuts() {
            let middle =
                (0..ranges.lower.len()).map(|arc| ranges.lower[arc].midpoint(ranges.upper(arc)));
            routes.cheapest(&ranges.graph.by_item(&Vec::from_iter(middle)), deadline)?;
        }
        let Some(own) = Course::of(ranges, routes) else { return Ok(()) };
        let first = ranges.best_rival(|_| 0.0);
        let turns = first.len().clamp(TURNS[0], TURNS[1]);
        let (mut game, mut flow) = (Game::new(ranges, first), Flow::new(ranges.lower.len()));
        for turn in 0..turns {
            deadline.check()?;
            let rival = game.play(ranges, &own);
            if 2 * turn >= turns {
                flow.add(rival, 1);
                admit(&ranges.graph, rival_arcs, rival);
            }
        }
        (self.flow, self.played_under) = (flow, Some(self.routes.kept_rules()));
        Ok(())
    }

    /// Judges a walk in exact terms, and returns whether the rival or the routes have learned from it.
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
        let ((rival, regret), x) = (self.ranges.worst_case(&path), graph.selection(&path));
        if self.routes.allow(&graph.items_of(&path)) {
            incumbent.offer(&x, regret);
        }
        if !self.routes.allow_shortcuts() {
            let walk = Vec::from_iter(walk.iter().flat_map(|way| graph.items_of(&way.arcs)));
            // One that is on the list would hide those behind it.
            let is_listed =
                incumbent.has(&x) && regret < incumbent.value() * (1.0 - MASTER_GAP / 4.0);
            if is_listed || !self.routes.allow(&walk) {
                self.routes.exclude(&walk);
                has_learned = true;
            }
        }
        admit(graph, &mut self.rival_arcs, &rival) | has_learned
    }

    fn search(&mut self, incumbent: &Incumbent, deadline: &Deadline) -> Result<(), Stop> {
        let cutoff_now = || incumbent.value() * (1.0 - MASTER_GAP / 2.0);
        while self.lower_bound < cutoff_now() {
            self.routes.refine()?;
            if self.played_under != Some(self.routes.kept_rules()) {
                self.play(deadline)?;
            }
            let (ranges, cutoff) = (&self.ranges, cutoff_now());
            let Some(own) = &Course::of(ranges, &self.routes) else {
                self.lower_bound = cutoff;
                break;
            };
            let sweep = &Sweep::new(ranges, &self.rival_arcs, &self.flow);
            let moves = &Moves::new((ranges, own), sweep, &self.flow, cutoff, deadline)?;
            let tolerance = 0.01 * MASTER_GAP * cutoff / ranges.graph.nodes() as f64;
            let outcome =
                LabelSetting { ranges, own, sweep, moves, cutoff, tolerance, beam: self.beam }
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

/// Lets the rival use these arcs, and returns whether any is new.
fn admit(graph: &Graph, rival_arcs: &mut [Option<usize>], rival: &[usize]) -> bool {
    let is_new = rival.iter().any(|&arc| rival_arcs[arc].is_none());
    for &arc in rival {
        rival_arcs[arc].get_or_insert(time_of(graph, graph.arcs[arc].tail));
    }
    is_new
}
