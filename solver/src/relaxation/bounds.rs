//! What is proven so far: the best solution, a bound on its regret, and a bound on all others'.

use super::regret_bound;
use super::roles::{ADVERSARY_GAP, Evaluated};
use super::stop::Stop;
use super::task::Task;
use crate::model::{Answer, GAP};
use crate::numerics::scale::typical;
use crate::numerics::selection::{Selection, chosen, total};

pub(super) struct Bounds<'a> {
    task: &'a Task<'a>,
    /// The best solution whose regret is exact.
    pub(super) best: Option<Evaluated>,
    /// Solutions whose regret is only bounded, the newest last.
    pub(super) candidates: Vec<Candidate>,
    pub(super) lower: f64,
    pub(super) reference: Option<Reference>,
}

pub(super) struct Candidate {
    pub(super) solution: Selection,
    /// Its regret is between these.
    pub(super) known_loss: f64,
    pub(super) bound: f64,
    /// The rival of the known loss.
    pub(super) rival: Selection,
    /// Whether the bound comes from a search, or from nominal problems that were solved in full.
    pub(super) is_refined: bool,
}

impl Candidate {
    /// Its worst rival, if the two ends of its range have met.
    pub(super) fn worst_rival(&self) -> Option<&Selection> {
        (self.bound <= self.known_loss * (1.0 + ADVERSARY_GAP)).then_some(&self.rival)
    }
}

/// A solution each of whose losses gives a lower bound: `share` · loss − `excess`.
///
/// In a symmetric set, any x loses at least ½f(a, y) − ĉᵀ(a − x) to a or to y. So the midpoint
/// solution has a share of ½, and the excess is how far it may be from the nominal optimum.
pub(super) struct Reference {
    pub(super) solution: Selection,
    pub(super) share: f64,
    pub(super) excess: f64,
}

impl<'a> Bounds<'a> {
    pub(super) fn new(task: &'a Task<'a>) -> Self {
        Self { task, best: None, candidates: Vec::new(), lower: 0.0, reference: None }
    }

    /// The least exact regret.
    pub(super) fn least_regret(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.regret)
    }

    /// The candidate with the least bound, if that clearly beats every exact regret.
    pub(super) fn leading_candidate(&self) -> Option<&Candidate> {
        let leader = self.candidates.iter().min_by(|a, b| a.bound.total_cmp(&b.bound));
        leader.filter(|leader| leader.bound < self.least_regret() * (1.0 - GAP))
    }

    pub(super) fn upper(&self) -> f64 {
        self.leading_candidate().map_or(self.least_regret(), |leader| leader.bound)
    }

    /// The entry of x, which starts with the bound that ignores the constraints.
    pub(super) fn candidate(&mut self, x: &[bool]) -> &mut Candidate {
        let known = self.candidates.iter().position(|candidate| candidate.solution == x);
        let index = known.unwrap_or_else(|| {
            let bound = regret_bound::without_constraints(&self.task.costs, x);
            let (solution, rival, known_loss) = (x.to_vec(), x.to_vec(), 0.0);
            self.candidates.push(Candidate {
                solution,
                known_loss,
                bound,
                rival,
                is_refined: false,
            });
            self.candidates.len() - 1
        });
        &mut self.candidates[index]
    }

    /// Learns from any solution y what the candidates and the reference lose to it.
    pub(super) fn meet_rival(&mut self, y: &[bool]) {
        let costs = &self.task.costs;
        for candidate in &mut self.candidates {
            let loss = costs.loss(&candidate.solution, y);
            if loss > candidate.known_loss {
                (candidate.known_loss, candidate.rival) = (loss, y.to_vec());
            }
        }
        if let Some(Reference { solution, share, excess }) = &self.reference {
            let loss = costs.loss(solution, y);
            if loss > costs.rounding_error(solution, y) {
                // An excess within the gap that every proof leaves is not worth a crooked bound.
                let excess = if *excess > ADVERSARY_GAP * share * loss { *excess } else { 0.0 };
                self.lower = self.lower.max(share * loss - excess);
            }
        }
    }

    /// Learns that y is the worst rival of x.
    pub(super) fn settle(&mut self, x: &[bool], y: &[bool]) -> Result<(), Stop> {
        self.cross_check(y)?;
        self.candidates.retain(|candidate| candidate.solution != x);
        self.meet_rival(y);
        let evaluated = Evaluated::new(self.task, x, y);
        if evaluated.regret < self.least_regret() {
            self.best = Some(evaluated);
        }
        Ok(())
    }

    /// Whether the bounds have met. If they have crossed, one of them is wrong.
    pub(super) fn is_proven(&mut self) -> Result<bool, Stop> {
        let has_met = |it: &&Candidate| it.known_loss * (1.0 - GAP + ADVERSARY_GAP) <= self.lower;
        let settled = |it: &Candidate| Some((it.solution.clone(), it.worst_rival()?.clone()));
        if let Some((x, rival)) = self.candidates.iter().filter(has_met).find_map(settled) {
            self.settle(&x, &rival)?;
        }
        let Some(best) = &self.best else {
            return Ok(false);
        };
        let tolerance = (GAP - ADVERSARY_GAP) * best.regret + best.rounding_error(self.task);
        let gap = best.regret - self.lower;
        if gap < -tolerance {
            let reason =
                format!("the lower bound {} passed the regret {}", self.lower, best.regret);
            return Err(self.distrust(&best.rival.clone(), reason));
        }
        if gap <= tolerance {
            self.candidates.clear();
        }
        Ok(gap <= tolerance)
    }

    /// For methods that add up whole solutions' costs: a regret must stand clear of their rounding.
    /// For a regret of zero, the usual item's cost must. If not, the bounds move apart by that much.
    pub(super) fn check_resolution(&mut self) -> Result<(), Stop> {
        let Some(best) = &self.best else {
            return Ok(());
        };
        let costs = &self.task.costs;
        let magnitudes: Vec<f64> = (0..best.solution.len()).map(|i| costs.magnitude(i)).collect();
        let is_zero = best.regret <= best.rounding_error(self.task);
        let scale = if is_zero { typical(&magnitudes) } else { best.regret };
        let unseen = match costs.has_exact_cover() {
            false => 0.0,
            true => {
                self.task.nominal.resolution(&costs.worst_scenario(&best.solution, &best.rival))
            }
        };
        let blur = unseen.max(4.0 * f64::EPSILON * total(&magnitudes, &best.solution));
        if GAP * scale >= blur {
            return Ok(());
        }
        // Each item of either solution may add such an error.
        let allowance =
            blur * (1 + chosen(&best.solution).count() + chosen(&best.rival).count()) as f64;
        let (x, bound) = (best.solution.clone(), best.regret + allowance);
        (self.best, self.lower) = (None, (self.lower - allowance).max(0.0));
        self.candidates.clear();
        let candidate = self.candidate(&x);
        (candidate.bound, candidate.is_refined) = (candidate.bound.min(bound), true);
        Err(Stop::Numerical(
            "the regret is too small to tell from the rounding of the solution's cost".into(),
        ))
    }

    /// Puts the bounds, their solution and its witness into an answer.
    pub(super) fn report(&self, answer: &mut Answer) {
        answer.lower_bound = self.reported_lower();
        match (self.leading_candidate(), &self.best) {
            (Some(Candidate { solution, bound, .. }), _) => {
                (answer.solution, answer.upper_bound) =
                    (Some(chosen(solution).collect()), Some(*bound));
            }
            (None, best) => best.iter().for_each(|best| best.report(self.task, answer)),
        }
    }

    /// A regret that is only rounding error cannot be told from zero.
    fn reported_lower(&self) -> f64 {
        match &self.best {
            Some(best) if best.regret <= best.rounding_error(self.task) => self.upper(),
            _ => self.lower.min(self.upper()),
        }
    }

    /// Each new rival is a free test of the best solution's proven regret.
    pub(super) fn cross_check(&mut self, rival: &[bool]) -> Result<(), Stop> {
        if !self.best.as_ref().is_some_and(|best| best.is_refuted_by(self.task, rival)) {
            return Ok(());
        }
        Err(self.distrust(rival, "a subproblem missed the worst case".into()))
    }

    /// Some search has erred, and any may have. Keeps the best solution, and only what needs none:
    /// its loss to a rival, and the bound that ignores the constraints.
    fn distrust(&mut self, rival: &[bool], reason: String) -> Stop {
        self.lower = 0.0;
        self.candidates.clear();
        self.reference.take_if(|reference| reference.share < 1.0);
        if let Some(Evaluated { solution, .. }) = self.best.take() {
            self.candidate(&solution).is_refined = true;
        }
        self.meet_rival(rival);
        Stop::Numerical(reason)
    }
}
