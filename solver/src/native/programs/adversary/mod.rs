//! (SUB) for correlated costs on a binary program.

mod lifting;
mod prices;
mod rival_tree;

use self::rival_tree::{Node, RivalTree};
use super::flips::Flips;
use crate::model::BinaryProgram;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::selection::{Selection, sign};
use crate::numerics::work::UNIT;
use crate::relaxation::{Adversary, AlternatingAscent, Ellipsoid, Staging, Stop, Task};

const CLIMBS: usize = 12;

/// The relaxations converge only for losses near the unit. At so many units, a search starts anew.
const OUTGROWN: f64 = 8.0;

/// The nodes of one depth-first dive, and the memory beyond which the search only dives.
const DIVE: usize = 32;
const MAX_OPEN_BYTES: usize = 150 << 20;

pub(crate) struct ProgramAdversary<'a> {
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
    program: &'a BinaryProgram,
    /// The midpoint solution, then the worst rivals of earlier solutions.
    rivals: Vec<Selection>,
    /// The last search and its open nodes, if it was cut short.
    unfinished: Option<(RivalTree<'a>, Vec<Node>)>,
}

impl<'a> ProgramAdversary<'a> {
    pub(crate) fn new(task: &'a Task, set: &'a Ellipsoid, program: &'a BinaryProgram) -> Self {
        Self { task, set, program, rivals: Vec::new(), unfinished: None }
    }

    fn start(&mut self, x: &[bool]) -> Result<(RivalTree<'a>, Vec<Node>), Stop> {
        let Self { task, set, .. } = *self;
        if self.rivals.is_empty() {
            self.rivals.push(task.midpoint_solution()?);
        }
        let ascent = AlternatingAscent { task, set };
        let mut peaks = ascent.multistart(x, CLIMBS);
        // Where the linear relaxation is weak, only an exact solve finds a strong rival.
        let adverse = |i: usize| set.center[i] + sign(x[i]) * set.deviations[i] / 2.0;
        let costs: Vec<f64> = (0..x.len()).map(adverse).collect();
        let budget = task.deadline.work().max(UNIT);
        let exact = task.nominal.minimize(&costs, &task.deadline.after(budget))?.into_best();
        peaks.extend(exact.map(|y| ascent.climb(x, y)));
        peaks.extend(self.rivals.iter().map(|y| ascent.climb(x, y.clone())));
        self.tree_above(x, &peaks)
    }

    /// A new search that knows these rivals, in a unit of the greatest loss to them.
    fn tree_above(
        &self,
        x: &[bool],
        peaks: &[(Selection, f64)],
    ) -> Result<(RivalTree<'a>, Vec<Node>), Stop> {
        let Self { task, set, program, .. } = *self;
        let loss = peaks.iter().map(|peak| peak.1).fold(0.0, f64::max);
        let space = Flips::new(task, set, program, x, loss)?;
        let least_cost = space.least_cost(&self.rivals[0]);
        let ordering_rows = space.ordering_rows(|item| x[item]);
        let tree = RivalTree {
            ordering_rows,
            task,
            space,
            worst: Incumbent::greatest(x.to_vec(), 0.0),
            least_cost,
        };
        peaks.iter().for_each(|(y, _)| tree.climb_from(y));
        let open = vec![tree.root()];
        // Climbs or prices that were cut short would slow the whole search.
        task.deadline.check()?;
        Ok((tree, open))
    }
}

impl Adversary for ProgramAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], _floor: f64) -> Result<Selection, Stop> {
        let resumed = self.unfinished.take().filter(|(tree, _)| tree.space.origin == x);
        let (mut tree, mut open) = resumed.map_or_else(|| self.start(x), Ok)?;
        let Task { threads, deadline, .. } = self.task;
        while !open.is_empty() && !deadline.must_pause() {
            if tree.worst.value() > OUTGROWN * tree.space.unit {
                (tree, open) =
                    self.tree_above(x, &[(tree.worst.solution(), tree.worst.value())])?;
            }
            // The node with the highest bound goes first, so that the bound of all falls steadily.
            if open.iter().map(Node::bytes).sum::<usize>() < MAX_OPEN_BYTES {
                open.sort_by(|a, b| a.bound.total_cmp(&b.bound));
            }
            open = threads.explore(&tree, open, DIVE, &deadline.of_turn());
        }
        if !open.is_empty() {
            self.unfinished = Some((tree, open));
            return Err(Stop::Unfinished);
        }
        self.rivals.push(tree.worst.solution());
        Ok(tree.worst.solution())
    }

    fn staging(&self) -> Staging {
        Staging::Resumed
    }

    fn unfinished(&self) -> Option<(Selection, f64)> {
        let (tree, open) = self.unfinished.as_ref()?;
        Some((tree.worst.solution(), open.iter().map(|node| node.bound).fold(0.0, f64::max)))
    }
}
