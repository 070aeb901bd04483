//! The bounds, clocks and counts of a running solve, and the answer that they add up to.

use std::collections::HashSet;
use std::time::Instant;

use crate::limits::Stop;
use crate::linalg::typical;
use crate::relaxation::{ADVERSARY_GAP, Adversary, Evaluated};
use crate::selection::{Selection, chosen, total};
use crate::task::Task;
use crate::{Answer, Cut, Event, GAP, Status, WorstCase};

pub(crate) struct Progress<'a> {
    task: &'a Task<'a>,
    observer: &'a mut dyn FnMut(Event<'_>),
    started: Instant,
    best: Option<Evaluated>,
    /// What to answer until a regret is proven.
    unproven: Option<Selection>,
    evaluated: HashSet<Selection>,
    lower_bound: f64,
    cuts: usize,
    seconds: Seconds,
    seconds_at_last_cut: Seconds,
}

#[derive(Clone, Copy, Default)]
struct Seconds {
    master: f64,
    sub: f64,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(
        task: &'a Task<'a>,
        started: Instant,
        observer: &'a mut dyn FnMut(Event<'_>),
    ) -> Self {
        Self {
            task,
            observer,
            started,
            best: None,
            unproven: None,
            evaluated: HashSet::new(),
            lower_bound: 0.0,
            cuts: 0,
            seconds: Seconds::default(),
            seconds_at_last_cut: Seconds::default(),
        }
    }

    pub(crate) fn upper_bound(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.regret)
    }

    /// Runs a step, which may look at the best solution, on the master's clock.
    pub(crate) fn in_master<T>(&mut self, step: impl FnOnce(Option<&Evaluated>) -> T) -> T {
        let started = Instant::now();
        let outcome = step(self.best.as_ref());
        self.seconds.master += started.elapsed().as_secs_f64();
        outcome
    }

    /// Notes a feasible solution, to return if no regret gets proven.
    pub(crate) fn suggest(&mut self, x: &[bool]) {
        self.unproven = Some(x.to_vec());
    }

    /// Finds the worst rival of x, and keeps x if it is the best so far.
    pub(crate) fn evaluate(
        &mut self,
        adversary: &mut dyn Adversary,
        x: &[bool],
    ) -> Result<Selection, Stop> {
        if !self.evaluated.insert(x.to_vec()) {
            return Err(Stop::Numerical("a cut failed to exclude its own solution".into()));
        }
        self.suggest(x);
        let started = Instant::now();
        let rival = adversary.worst_rival(x);
        self.seconds.sub += started.elapsed().as_secs_f64();
        let rival = rival?;
        self.cross_check(&rival)?;
        let regret = self.task.costs.loss(x, &rival);
        if regret < self.upper_bound() {
            // Rounding can make the loss to a tied rival negative; x itself is then the witness.
            let rival = if regret > 0.0 { rival.clone() } else { x.to_vec() };
            self.best = Some(Evaluated { solution: x.to_vec(), rival, regret: regret.max(0.0) });
            self.announce();
        }
        Ok(rival)
    }

    pub(crate) fn raise_lower_bound(&mut self, bound: f64) {
        if bound > self.lower_bound {
            self.lower_bound = bound;
            self.announce();
        }
    }

    pub(crate) fn count_cut(&mut self, y: &[bool]) {
        self.cuts += 1;
        let before = std::mem::replace(&mut self.seconds_at_last_cut, self.seconds);
        let upper_bound = self.upper_bound();
        (self.observer)(Event::Cut(&Cut {
            iteration: self.cuts,
            lower_bound: self.lower_bound.min(upper_bound),
            upper_bound,
            master_seconds: self.seconds.master - before.master,
            sub_seconds: self.seconds.sub - before.sub,
            adversary: chosen(y).collect(),
        }));
    }

    /// Whether the bounds have met. If they have crossed, one of them is wrong.
    pub(crate) fn is_proven(&mut self) -> Result<bool, Stop> {
        let Some(best) = &self.best else {
            return Ok(false);
        };
        let tolerance = (GAP - ADVERSARY_GAP) * best.regret + self.rounding_error(best);
        let gap = best.regret - self.lower_bound;
        if gap < -tolerance {
            let bound = std::mem::take(&mut self.lower_bound);
            let reason = format!("the lower bound {bound} passed the regret {}", best.regret);
            return Err(Stop::Numerical(reason));
        }
        Ok(gap <= tolerance)
    }

    /// For methods that add up whole solutions' costs: a regret must stand clear of their rounding.
    /// For a regret of zero, the usual item's cost must.
    pub(crate) fn check_resolution(&self) -> Result<(), Stop> {
        let Some(best) = &self.best else {
            return Ok(());
        };
        let costs = &self.task.costs;
        let magnitudes: Vec<f64> = (0..best.solution.len()).map(|i| costs.magnitude(i)).collect();
        let is_zero = best.regret <= self.rounding_error(best);
        let scale = if is_zero { typical(&magnitudes) } else { best.regret };
        if GAP * scale < 4.0 * f64::EPSILON * total(&magnitudes, &best.solution) {
            return Err(Stop::Numerical(
                "the regret is too small to tell from the rounding of the solution's cost".into(),
            ));
        }
        Ok(())
    }

    pub(crate) fn answer(&self, outcome: Result<Status, Stop>) -> Answer {
        let (status, message) = match outcome {
            Ok(status) => (status, None),
            Err(Stop::Time) => (Status::TimeLimit, None),
            Err(Stop::Infeasible) => {
                (Status::Infeasible, Some("no 0-1 vector satisfies the constraints".into()))
            }
            Err(Stop::Memory(reason)) => (Status::MemoryLimit, Some(reason)),
            Err(Stop::Numerical(reason)) => (Status::Numerical, Some(reason)),
            Err(Stop::Failed(reason)) => (Status::Error, Some(reason)),
        };
        let solution = self.best.as_ref().map(|best| &best.solution).or(self.unproven.as_ref());
        // A regret that is only rounding error cannot be told from its bound of zero.
        let is_noise = |best: &Evaluated| best.regret <= self.rounding_error(best);
        let lower_bound = match &self.best {
            Some(best) if is_noise(best) => best.regret,
            _ => self.lower_bound.min(self.upper_bound()),
        };
        Answer {
            status,
            regret: self.best.as_ref().map(|best| best.regret),
            lower_bound,
            upper_bound: match &self.best {
                Some(best) => Some(best.regret),
                // Each item can add no more than its magnitude to a loss.
                None => solution.map(|x| (0..x.len()).map(|i| self.task.costs.magnitude(i)).sum()),
            },
            solution: solution.map(|x| chosen(x).collect()),
            worst_case: self.best.as_ref().map(|best| self.worst_case(best)),
            cuts: self.cuts,
            seconds: self.started.elapsed().as_secs_f64(),
            master_seconds: self.seconds.master,
            sub_seconds: self.seconds.sub,
            message,
        }
    }

    /// Each new rival is a free test of the best solution's proven regret.
    fn cross_check(&mut self, rival: &[bool]) -> Result<(), Stop> {
        let Some(best) = &self.best else {
            return Ok(());
        };
        let costs = &self.task.costs;
        let limit = best.regret * (1.0 + GAP) + costs.rounding_error(&best.solution, rival);
        if costs.loss(&best.solution, rival) <= limit {
            return Ok(());
        }
        self.best = None;
        Err(Stop::Numerical("a subproblem missed the worst case".into()))
    }

    fn rounding_error(&self, best: &Evaluated) -> f64 {
        self.task.costs.rounding_error(&best.solution, &best.rival)
    }

    fn worst_case(&self, best: &Evaluated) -> WorstCase {
        let sign = self.task.instance.problem().cost_sign();
        let costs = self.task.costs.worst_scenario(&best.solution, &best.rival);
        WorstCase {
            solution: chosen(&best.rival).collect(),
            // Adding zero turns −0 into 0.
            costs: costs.into_iter().map(|cost| sign * cost + 0.0).collect(),
        }
    }

    fn announce(&mut self) {
        let answer = self.answer(Err(Stop::Time));
        (self.observer)(Event::Improved(&answer));
    }
}
