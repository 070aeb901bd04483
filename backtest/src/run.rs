//! The solves of a backtest, and the scores that they earn.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rayon::prelude::*;
use regret_shared::fitted_set::FittedSet;
use regret_shared::{InputError, SOLVER_STACK_BYTES};
use regret_solver::{
    Answer, Instance, InvalidInput, Method, Options, Problem, Sense, Status, Uncertainty, solve,
};

use crate::outcome::{Backtest, Choice, Fold, Scores};

pub const DEFAULT_FOLDS: usize = 5;
pub const DEFAULT_RADII: [f64; 4] = [0.5, 1.0, 2.0, 3.0];
pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);

pub struct Plan<'a> {
    pub problem: &'a Problem,
    /// The observations, in order.
    pub rows: &'a [Vec<f64>],
    pub sets: Vec<FittedSet>,
    pub folds: usize,
    /// The limit is for each solve. `threads` solves run at once, or one on each core if that is 0.
    pub options: Options,
}

/// Only what is needed of an answer, whose witness may be large.
struct Solved {
    solution: Option<Vec<usize>>,
    status: Status,
}

impl Plan<'_> {
    /// Tells `on_solved` how many of how many solves are done: one for each fold of each choice, and
    /// one for each row's hindsight. An interrupt gives an error.
    pub fn run(&self, on_solved: impl FnMut(u64, u64) + Send) -> Result<Backtest, InputError> {
        self.check()?;
        let sets: Vec<Option<FittedSet>> =
            [None].into_iter().chain(self.sets.iter().copied().map(Some)).collect();
        let fits = sets.len() * self.folds;
        let (solves, progress) = (fits + self.rows.len(), Mutex::new((0, on_solved)));
        let count_one = || {
            let (done, tell) = &mut *progress.lock().unwrap_or_else(PoisonError::into_inner);
            *done += 1;
            tell(*done, solves as u64);
        };
        let job = |job: usize| {
            if self.options.interrupt.load(Relaxed) {
                return Err(InputError::usage("the backtest was interrupted"));
            }
            let solved = match job.checked_sub(fits) {
                Some(row) => self.best_for(&self.rows[row..=row]),
                None => self.fit_and_solve(sets[job / self.folds], self.block(job % self.folds)),
            };
            count_one();
            match solved.map_err(InputError::usage)? {
                Solved { status: Status::Infeasible, .. } => {
                    Err(InputError::usage("the model has no solution"))
                }
                solved => Ok(solved),
            }
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.options.threads);
        let pool = pool.stack_size(SOLVER_STACK_BYTES).build().map_err(InputError::usage)?;
        let jobs = (0..solves).into_par_iter().with_max_len(1);
        let solved: Vec<Solved> = pool.install(|| jobs.map(job).collect::<Result<_, _>>())?;

        let (fitted, hindsight) = solved.split_at(fits);
        let best = self.best_costs(fitted, hindsight);
        let choices = sets.iter().zip(fitted.chunks(self.folds));
        Ok(Backtest {
            sense: self.problem.sense(),
            rows: self.rows.len(),
            open_rows: hindsight.iter().filter(|it| it.status != Status::Optimal).count(),
            choices: choices.map(|(&set, solved)| self.judge(set, solved, &best)).collect(),
        })
    }

    fn check(&self) -> Result<(), InputError> {
        let refuse = |reason| Err(InputError::usage(reason));
        let (rows, folds) = (self.rows.len(), self.folds);
        if !(2..=rows).contains(&folds) {
            return refuse(format!(
                "{rows} observations cannot be cut into {folds} folds; it takes from 2 to one for each"
            ));
        }
        let radii = || self.sets.iter().filter_map(|set| set.radius());
        if let Some(radius) = radii().find(|radius| !(radius.is_finite() && *radius >= 0.0)) {
            return refuse(format!("a radius must be a number from 0, not {radius}"));
        }
        if radii().next().is_some() && rows - self.block(0).len() < 2 {
            return refuse(format!(
                "{folds} folds of {rows} observations leave too few to fit an ellipsoid"
            ));
        }
        Ok(())
    }

    /// The first blocks take the rows that are left over.
    fn block(&self, fold: usize) -> Range<usize> {
        let (size, more) = (self.rows.len() / self.folds, self.rows.len() % self.folds);
        let start = |fold: usize| fold * size + fold.min(more);
        start(fold)..start(fold + 1)
    }

    fn fit_and_solve(
        &self,
        set: Option<FittedSet>,
        held_out: Range<usize>,
    ) -> Result<Solved, InvalidInput> {
        let others = [&self.rows[..held_out.start], &self.rows[held_out.end..]].concat();
        let Some(set) = set else { return self.best_for(&others) };
        let Answer { solution, status, .. } = self.solve(set.fit(others)?, Method::Native)?;
        Ok(Solved { solution, status })
    }

    /// The best solution for the mean of these rows.
    fn best_for(&self, rows: &[Vec<f64>]) -> Result<Solved, InvalidInput> {
        let mean = |item| rows.iter().map(|row| row[item]).sum::<f64>() / rows.len() as f64;
        let certain =
            Uncertainty::Finite { scenarios: vec![(0..rows[0].len()).map(mean).collect()] };
        let Answer { solution, status, .. } = self.solve(certain, Method::Midpoint)?;
        Ok(Solved {
            solution,
            status: if status == Status::Feasible { Status::Optimal } else { status },
        })
    }

    fn solve(&self, set: Uncertainty, method: Method) -> Result<Answer, InvalidInput> {
        let mut options = self.options.clone();
        (options.method, options.threads) = (method, 1);
        Ok(solve(&Instance::new(self.problem.clone(), set)?, &options))
    }

    fn sign(&self) -> f64 {
        if self.problem.sense() == Sense::Maximize { -1.0 } else { 1.0 }
    }

    fn total(&self, solved: &Solved, row: usize) -> f64 {
        let sum = |items: &Vec<usize>| items.iter().map(|&item| self.rows[row][item]).sum();
        solved.solution.as_ref().map_or(f64::NAN, sum)
    }

    /// Each row's least cost. Where its solve ran out of time, a judged solution may be better.
    fn best_costs(&self, fitted: &[Solved], hindsight: &[Solved]) -> Vec<f64> {
        let best = |fold: usize, row: usize| {
            let known = fitted.iter().skip(fold).step_by(self.folds).chain([&hindsight[row]]);
            known.map(|solved| self.sign() * self.total(solved, row)).fold(f64::NAN, f64::min)
        };
        (0..self.folds).flat_map(|fold| self.block(fold).map(move |row| best(fold, row))).collect()
    }

    fn judge(&self, set: Option<FittedSet>, solved: &[Solved], best: &[f64]) -> Choice {
        let (mut rows, mut folds) = (Vec::new(), Vec::new());
        for (fold, solved) in solved.iter().enumerate() {
            let block = self.block(fold);
            let totals = block.clone().map(|row| (self.total(solved, row), best[row]));
            rows.extend(totals.map(|(total, best)| (total, self.sign() * total - best)));
            folds.push(Fold {
                first_row: block.start,
                rows: block.len(),
                status: solved.status.name(),
                solution: solved.solution.clone(),
                scores: Scores::of(&rows[block]),
            });
        }
        Choice {
            set: set.map_or("midpoint", FittedSet::kind),
            radius: set.and_then(FittedSet::radius),
            scores: Scores::of(&rows),
            proven: solved.iter().filter(|it| it.status == Status::Optimal).count(),
            folds,
        }
    }
}
