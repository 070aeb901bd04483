//! A strong rival by local search, and then the proof that no other is worse.

use super::search::Search;
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::Selection;
use crate::relaxation::{Adversary, AlternatingAscent, Ellipsoid, Staging, Stop, Task};

const STARTS: usize = 8;

pub(crate) struct PathAdversary<'a> {
    graph: &'a Graph,
    ascent: AlternatingAscent<'a>,
    /// The nominal shortest path, then the worst rivals of earlier solutions.
    rivals: Vec<Selection>,
    /// The last search and its worst rival, if it was cut short.
    unfinished: Option<(Search<'a>, Incumbent)>,
}

impl<'a> PathAdversary<'a> {
    pub(crate) fn new(task: &'a Task, set: &'a Ellipsoid, graph: &'a Graph) -> Self {
        Self {
            graph,
            ascent: AlternatingAscent { task, set },
            rivals: Vec::new(),
            unfinished: None,
        }
    }

    /// Raises `worst` to the regret of x, or to `enough`. It must be no less than the loss of x on
    /// nominal costs.
    pub(crate) fn improve(&self, x: &[bool], worst: &Incumbent, enough: f64) -> Result<(), Stop> {
        if worst.value() >= enough {
            return Ok(());
        }
        Search::new(self.ascent, self.graph, x, worst).run(worst, enough, || false)
    }

    fn start(&mut self, x: &[bool]) -> Result<(Search<'a>, Incumbent), Stop> {
        if self.rivals.is_empty() {
            self.rivals.push(self.ascent.task.midpoint_solution()?);
        }
        let worst = Incumbent::greatest(x.to_vec(), 0.0);
        let peaks = self
            .ascent
            .starts(x, STARTS)
            .chain(self.rivals.clone())
            .map(|start| self.ascent.climb(x, start));
        for (rival, loss) in peaks.chain(self.ascent.multistart(x, STARTS / 2)) {
            worst.offer(&rival, loss);
        }
        // Climbs that were cut short would leave the search a wide corridor.
        self.ascent.task.deadline.check()?;
        Ok((Search::new(self.ascent, self.graph, x, &worst), worst))
    }
}

impl Adversary for PathAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], _floor: f64) -> Result<Selection, Stop> {
        let resumed = self.unfinished.take().filter(|(search, _)| search.x == x);
        let (mut search, worst) = resumed.map_or_else(|| self.start(x), Ok)?;
        if let Err(stop) =
            search.run(&worst, f64::INFINITY, || self.ascent.task.deadline.must_pause())
        {
            self.unfinished = Some((search, worst));
            return Err(stop);
        }
        self.rivals.push(worst.solution());
        Ok(worst.solution())
    }

    fn staging(&self) -> Staging {
        Staging::Resumed
    }

    fn unfinished(&self) -> Option<(Selection, f64)> {
        self.unfinished.as_ref().map(|(search, worst)| (worst.solution(), search.bound))
    }
}
