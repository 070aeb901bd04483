//! (SUB) for uncorrelated costs on a binary program.
//!
//! The loss is a(y) + √q(y), where a and q are both linear in a 0-1 vector y. It is concave, so it
//! is the least of its tangents, and one tree of linear relaxations maximizes it.

use std::sync::RwLock;

use super::plane_tree::PlaneTree;
use super::rounding::Rounding;
use super::symmetry::ordering_rows;
use crate::model::BinaryProgram;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::norm;
use crate::numerics::scale::typical;
use crate::numerics::selection::{Selection, sign, total};
use crate::numerics::simplex::Affine;
use crate::relaxation::{ADVERSARY_GAP, Adversary, AlternatingAscent, Ellipsoid, Stop, Task};

const CLIMBS: usize = 4;

pub(crate) struct ProgramAxisAdversary<'a> {
    task: &'a Task<'a>,
    set: &'a Ellipsoid<'a>,
    program: &'a BinaryProgram,
    unfinished: Option<(Selection, f64)>,
}

impl<'a> ProgramAxisAdversary<'a> {
    pub(crate) fn new(task: &'a Task, set: &'a Ellipsoid, program: &'a BinaryProgram) -> Self {
        Self { task, set, program, unfinished: None }
    }

    /// Minus the loss of x, with √q raised to q/(2t) + t/2.
    fn tangent(&self, x: &[bool], t: f64) -> Affine {
        let Ellipsoid { center, deviations, .. } = self.set;
        let slope = |i: usize| center[i] + sign(x[i]) * deviations[i].powi(2) / (2.0 * t);
        let slopes: Vec<f64> = (0..x.len()).map(slope).collect();
        [vec![-total(&slopes, x) - t / 2.0], slopes].concat()
    }
}

impl Adversary for ProgramAxisAdversary<'_> {
    fn rival_above(&mut self, x: &[bool], _floor: f64) -> Result<Selection, Stop> {
        let Self { task, set, program, .. } = *self;
        self.unfinished = None;
        // No tangent is exact where q = 0, so the best such rival must be known from the start.
        let nominal = task.midpoint_solution()?;
        let peaks = AlternatingAscent { task, set }.bold_peaks(x, CLIMBS);
        let worse = |a: (Selection, f64), b: (Selection, f64)| if b.1 > a.1 { b } else { a };
        let (guess, loss) = peaks.into_iter().fold((x.to_vec(), 0.0), worse);
        let worst = Incumbent::least(guess.clone(), -loss);
        worst.offer(&nominal, -set.loss(x, &nominal));
        let Some(least_norm) =
            set.deviations.iter().copied().filter(|&it| it > 0.0).reduce(f64::min)
        else {
            return Ok(worst.solution());
        };
        let norm_to = |y: &[bool]| norm(&set.spread(x, y)).max(least_norm);
        let t = norm_to(&guess);
        let oracle = |y: &[bool]| Some((self.tangent(x, norm_to(y)), -set.loss(x, y)));
        let loss = -worst.value();
        let tangents =
            [1.0, 0.9, 1.1, 0.7, 1.4, 0.5, 2.0, 0.2, 5.0].map(|factor| self.tangent(x, factor * t));
        let mut program = program.clone();
        program.rows.extend(ordering_rows(&program, set, None, |item| x[item]));
        let program = &program;
        let tree = PlaneTree {
            program,
            planes: &RwLock::new(tangents.to_vec()),
            oracle: Some(&oracle),
            incumbent: worst,
            margin: ADVERSARY_GAP * loss,
            unit: if loss > 0.0 { loss / 4.0 } else { typical(&set.deviations) },
            deadline: &task.deadline,
            rounding: &Rounding::new(program),
        };
        let open = task.threads.explore(&tree, vec![tree.root()], usize::MAX, &task.deadline);
        let rival = tree.incumbent.solution();
        if open.is_empty() {
            return Ok(rival);
        }
        self.unfinished = Some((rival, open.iter().map(|node| -node.bound).fold(0.0, f64::max)));
        Err(Stop::Unfinished)
    }

    fn unfinished(&self) -> Option<(Selection, f64)> {
        self.unfinished.clone()
    }
}
