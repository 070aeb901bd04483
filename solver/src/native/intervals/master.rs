//! The master for intervals: heuristics, challenges of their solutions, and proofs take turns.

use std::rc::Rc;

use super::heuristics::Heuristics;
use super::knapsack::KnapsackProof;
use super::oracle::RivalOracle;
use super::proof::Proof;
use crate::native::dominance::dominance_rows;
use crate::numerics::selection::Selection;
use crate::numerics::work::Work;
use crate::relaxation::{Evaluated, Master, Proposal, Stop};

/// A turn takes this share of the work so far, within these limits.
const TURN_SHARE: usize = 100;
const TURN: (Work, Work) = (300_000, 100_000_000);

/// While the lower bound is below this share of the best regret, a proof is unlikely to end soon.
const HOPEFUL: f64 = 0.85;

/// How many times the heuristics' work their challenges may get, also before any regret is known.
const CHALLENGE_SHARE: usize = 2;
const FIRST_CHALLENGE_SHARE: usize = 8;

/// How many times the tree's work the proof for a knapsack gets. It is nearly always the quicker.
const KNAPSACK_SHARE: usize = 8;

pub(crate) struct IntervalMaster<'a> {
    oracle: Rc<RivalOracle<'a>>,
    heuristics: Heuristics<'a>,
    proof: Proof<'a>,
    knapsack: Option<KnapsackProof>,
    spent: Spent,
    /// For programs whose nominal problems turn out too hard for the native tree.
    on_highs: Box<dyn Master + 'a>,
}

#[derive(Clone, Copy, Default)]
struct Spent {
    heuristics: Work,
    challenges: Work,
    tree: Work,
    knapsack: Work,
    /// What heuristics and challenges had taken when the best regret last fell.
    at_last_gain: Work,
}

impl<'a> IntervalMaster<'a> {
    pub(crate) fn new(
        oracle: Rc<RivalOracle<'a>>,
        start: &[bool],
        on_highs: Box<dyn Master + 'a>,
    ) -> Self {
        let orderings = dominance_rows(&oracle.program.rows, &[oracle.lower, oracle.upper]);
        Self {
            heuristics: Heuristics::new(&oracle, start),
            proof: Proof::new(&oracle, &orderings, start),
            knapsack: KnapsackProof::of(&oracle, &orderings),
            spent: Spent::default(),
            oracle,
            on_highs,
        }
    }

    /// The least bound of what the proofs have left open.
    fn open_bound(&self) -> f64 {
        let is_finished = self.knapsack.as_ref().is_some_and(KnapsackProof::is_finished);
        if is_finished { f64::INFINITY } else { self.proof.search.bound() }
    }

    /// Heuristics get a multiple of what their last gain took, and a share of the proofs' work. Both
    /// are greater while a proof is far off.
    fn is_turn_of_heuristics(&self) -> bool {
        let Spent { heuristics, challenges, tree, knapsack, at_last_gain } = self.spent;
        let (regret, proofs) = (self.oracle.incumbent.value(), tree + knapsack);
        let due = if self.knapsack.is_some() || self.open_bound() >= HOPEFUL * regret {
            proofs.min(2 * at_last_gain + proofs / 4)
        } else {
            (3 * proofs).min(6 * at_last_gain + proofs / 2)
        };
        regret.is_infinite() || heuristics + challenges < due
    }

    fn take_turn(&mut self) -> Result<(), Stop> {
        let oracle = &*Rc::clone(&self.oracle);
        let Spent { heuristics, challenges, tree, knapsack, .. } = self.spent;
        let budget =
            ((heuristics + challenges + tree + knapsack) / TURN_SHARE).clamp(TURN.0, TURN.1);
        let (before, regret) = (oracle.work(), oracle.incumbent.value());
        let pauses =
            |work| work + oracle.work() - before >= budget || oracle.incumbent.value() < regret;
        if self.is_turn_of_heuristics() {
            let due = heuristics
                * if regret.is_infinite() { FIRST_CHALLENGE_SHARE } else { CHALLENGE_SHARE };
            if self.heuristics.candidates.is_empty() || challenges > due {
                self.spent.heuristics += self.heuristics.step(oracle, self.proof.guide(), budget);
            } else {
                self.heuristics.candidates.step(oracle, budget)?;
                self.spent.challenges += oracle.work() - before;
            }
        } else if let Some(proof) =
            self.knapsack.as_mut().filter(|_| knapsack <= KNAPSACK_SHARE * tree)
        {
            self.spent.knapsack += proof.run(oracle, pauses) + oracle.work() - before;
        } else {
            self.spent.tree += self.proof.run(oracle, pauses) + oracle.work() - before;
        }
        if oracle.incumbent.value() < regret {
            self.spent.at_last_gain = self.spent.heuristics + self.spent.challenges;
        }
        Ok(())
    }
}

impl Master for IntervalMaster<'_> {
    fn add_cut(&mut self, x: &[bool], y: &[bool]) {
        self.on_highs.add_cut(x, y);
    }

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        let oracle = Rc::clone(&self.oracle);
        let regret = best.map_or(f64::INFINITY, |best| best.regret);
        let has_improved = || oracle.incumbent.value() < regret;
        while !has_improved()
            && self.open_bound() < oracle.cutoff()
            && !oracle.task.deadline.must_pause()
        {
            if best.is_some() && oracle.needs_highs() {
                return self.on_highs.solve(best);
            }
            match self.take_turn() {
                Ok(()) | Err(Stop::Unfinished) => oracle.check()?,
                Err(other) => return Err(other),
            }
        }
        Ok(Proposal {
            solutions: Vec::from_iter(has_improved().then(|| oracle.incumbent.solution())),
            lower_bound: oracle.lower_bound(self.open_bound()),
        })
    }

    fn unfinished(&self) -> Option<(Selection, Selection, f64)> {
        let leader = self.heuristics.candidates.leader()?;
        let (rival, bound) = self.oracle.bound(leader);
        Some((leader.x.clone(), rival, bound))
    }
}
