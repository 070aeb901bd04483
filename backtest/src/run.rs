//! The solves of a backtest, and the scores that they earn.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use rayon::prelude::*;
use regret_shared::fitted_set::FittedSet;
use regret_shared::instance_file::{NamedInstance, cap_on_changes};
use regret_shared::{InputError, SOLVER_STACK_BYTES};
use regret_solver::{
    Answer, Instance, Method, Options, Problem, Row, Sense, Status, Uncertainty, solve,
};

use crate::chance::chances;
use crate::outcome::{Backtest, Choice, Fold, Scores, is_less};
use crate::score::Score;
use crate::split::Split;

pub const DEFAULT_RADII: [f64; 4] = [0.5, 1.0, 2.0, 3.0];
pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);

pub struct Plan<'a> {
    /// Its set is finite, and holds the observations in order. Its rules bind each fitted solution.
    pub named: &'a NamedInstance,
    pub sets: Vec<FittedSet>,
    pub split: Split,
    pub score: Score,
    /// From the current solution. On a walk, from the last period's after the first.
    pub max_changes: Option<usize>,
    /// The limit is for each solve. `threads` solves run at once, or one on each core if that is 0.
    pub options: Options,
}

/// A plan whose blocks are known.
struct Run<'a> {
    plan: &'a Plan<'a>,
    problem: &'a Problem,
    rows: &'a [Vec<f64>],
    blocks: Vec<Range<usize>>,
    count_one: &'a (dyn Fn() + Sync),
}

/// Only what is needed of an answer, whose witness may be large.
struct Solved {
    solution: Option<Vec<usize>>,
    status: Status,
}

type Outcome<T> = Result<T, InputError>;

impl Plan<'_> {
    /// Tells `on_solved` how many of how many solves are done: one for each fold of each choice, and
    /// one for each row's hindsight. An interrupt gives an error.
    pub fn run(&self, on_solved: impl FnMut(u64, u64) + Send) -> Outcome<Backtest> {
        let instance = &self.named.instance;
        let (instance, rows) =
            instance.of_items().zip(instance.finite_set()).expect("the set is finite");
        let blocks = self.split.blocks(rows.len()).map_err(InputError::usage)?;
        self.check(rows.len(), &blocks).map_err(InputError::usage)?;
        let sets = Vec::from_iter([None].into_iter().chain(self.sets.iter().copied().map(Some)));
        let judged = blocks[0].start..rows.len();
        let (solves, progress) =
            (sets.len() * blocks.len() + judged.len(), Mutex::new((0, on_solved)));
        let count_one = &|| {
            let (done, tell) = &mut *progress.lock().unwrap_or_else(PoisonError::into_inner);
            *done += 1;
            tell(*done, solves as u64);
        };
        let run = Run { plan: self, problem: instance.problem(), rows, blocks, count_one };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.options.threads);
        let pool = pool.stack_size(SOLVER_STACK_BYTES).build().map_err(InputError::usage)?;
        let fit = || {
            sets.par_iter()
                .with_max_len(1)
                .map(|&set| run.solve_blocks(set))
                .collect::<Outcome<Vec<_>>>()
        };
        let look_back = || {
            let hindsight = |row: usize| run.solve(None, vec![rows[row].clone()], Vec::new());
            judged.into_par_iter().with_max_len(1).map(hindsight).collect::<Outcome<Vec<_>>>()
        };
        let (fitted, hindsight) = pool.join(fit, look_back);
        let (hindsight, fitted) = (hindsight?, fitted?);

        let best = run.best_costs(&fitted, &hindsight);
        let mut choices =
            Vec::from_iter(sets.iter().zip(&fitted).map(|(&set, it)| run.judge(set, it, &best)));
        compare(self.score, &mut choices);
        Ok(Backtest {
            sense: instance.problem().sense(),
            split: self.split,
            score: self.score,
            rows: rows.len(),
            open_rows: hindsight.iter().filter(|it| it.status != Status::Optimal).count(),
            choices,
            verdict: OnceLock::new(),
        })
    }

    fn check(&self, rows: usize, blocks: &[Range<usize>]) -> Result<(), String> {
        let radii = || self.sets.iter().filter_map(|set| set.radius());
        if let Some(radius) = radii().find(|radius| !(radius.is_finite() && *radius >= 0.0)) {
            return Err(format!("a radius must be a number from 0, not {radius}"));
        }
        if radii().next().is_some() && self.split.fitted(rows, &blocks[0]).count() < 2 {
            return Err("one observation is too few to fit an ellipsoid to".into());
        }
        if let (Split::Walk { .. }, Some([first, next])) =
            (self.split, step_back(&self.named.scenario_names))
        {
            return Err(format!(
                "a walk needs the rows in order of time, but {next:?} follows {first:?}"
            ));
        }
        match (self.max_changes, &self.named.current, self.split) {
            (Some(_), None, Split::Folds(_)) => {
                Err("a cap on changes needs a current solution, or a walk forward".into())
            }
            _ => Ok(()),
        }
    }
}

impl Run<'_> {
    /// A solution for each block. Without a set, it is the best for the mean.
    fn solve_blocks(&self, set: Option<FittedSet>) -> Outcome<Vec<Solved>> {
        let Plan { named, split, max_changes, .. } = self.plan;
        let solve = |block: &Range<usize>, held: Option<&Vec<usize>>| {
            let cap = |(held, most): (&Vec<usize>, _)| {
                cap_on_changes(0..self.problem.items(), held, most)
            };
            let rules =
                named.instance.rules().iter().cloned().chain(held.zip(*max_changes).map(cap));
            let rows = split.fitted(self.rows.len(), block).map(|row| self.rows[row].clone());
            self.solve(set, rows.collect(), rules.collect())
        };
        if max_changes.is_none() || matches!(split, Split::Folds(_)) {
            return self
                .blocks
                .par_iter()
                .with_max_len(1)
                .map(|it| solve(it, named.current.as_ref()))
                .collect();
        }
        let mut all: Vec<Solved> = Vec::new();
        for block in &self.blocks {
            let held =
                all.iter().rev().find_map(|it| it.solution.as_ref()).or(named.current.as_ref());
            all.push(solve(block, held)?);
        }
        Ok(all)
    }

    fn solve(
        &self,
        set: Option<FittedSet>,
        rows: Vec<Vec<f64>>,
        rules: Vec<Row>,
    ) -> Outcome<Solved> {
        let mut options = self.plan.options.clone();
        if options.interrupt.load(Relaxed) {
            return Err(InputError::usage("the backtest was interrupted"));
        }
        (options.method, options.threads) = (set.map_or(Method::Midpoint, |_| Method::Native), 1);
        let mean = |item| rows.iter().map(|row| row[item]).sum::<f64>() / rows.len() as f64;
        let set = match set {
            Some(set) => set.fit(rows),
            None => {
                Ok(Uncertainty::Finite { scenarios: vec![(0..rows[0].len()).map(mean).collect()] })
            }
        };
        let instance =
            set.and_then(|set| Instance::new(self.problem.clone(), set)?.with_rules(rules));
        let Answer { solution, status, conflict, .. } =
            solve(&instance.map_err(InputError::usage)?, &options);
        (self.count_one)();
        match status {
            Status::Infeasible => {
                let NamedInstance { row_names, rule_names, instance, .. } = self.plan.named;
                let mut rule_names = rule_names.clone();
                rule_names.resize(instance.rules().len(), String::new());
                rule_names.push("the cap on changes".into());
                let cause = conflict.map(|it| format!(": {}", it.describe(row_names, &rule_names)));
                Err(InputError::usage(format!(
                    "the model has no solution{}",
                    cause.unwrap_or_default()
                )))
            }
            Status::Feasible => Ok(Solved { solution, status: Status::Optimal }),
            _ => Ok(Solved { solution, status }),
        }
    }

    fn sign(&self) -> f64 {
        if self.problem.sense() == Sense::Maximize { -1.0 } else { 1.0 }
    }

    fn total(&self, solved: &Solved, row: usize) -> f64 {
        let sum = |items: &Vec<usize>| items.iter().map(|&item| self.rows[row][item]).sum();
        solved.solution.as_ref().map_or(f64::NAN, sum)
    }

    /// Each judged row's least cost. Where its solve ran out of time, a judged solution may be better.
    fn best_costs(&self, fitted: &[Vec<Solved>], hindsight: &[Solved]) -> Vec<f64> {
        let rows = self
            .blocks
            .iter()
            .enumerate()
            .flat_map(|(fold, block)| block.clone().map(move |row| (fold, row)));
        let best = |((fold, row), own): ((usize, usize), _)| {
            let known = fitted.iter().map(|solved| &solved[fold]).chain([own]);
            known.map(|solved| self.sign() * self.total(solved, row)).fold(f64::NAN, f64::min)
        };
        rows.zip(hindsight).map(best).collect()
    }

    fn judge(&self, set: Option<FittedSet>, solved: &[Solved], best: &[f64]) -> Choice {
        let scores = |rows: &[(f64, f64)]| Scores::of(rows, self.problem.sense(), self.plan.score);
        let (mut rows, mut folds, mut held) =
            (Vec::new(), Vec::new(), self.plan.named.current.as_ref());
        for (block, solved) in self.blocks.iter().zip(solved) {
            let (first, totals) = (rows.len(), block.clone().map(|row| self.total(solved, row)));
            rows.extend(
                totals
                    .zip(&best[first..])
                    .map(|(total, best)| (total, self.sign() * total - best + 0.0)),
            );
            folds.push(Fold {
                first_row: block.start,
                rows: block.len(),
                status: solved.status.name(),
                solution: solved.solution.clone(),
                scores: scores(&rows[first..]),
                changes: held.zip(solved.solution.as_ref()).map(|(old, new)| changes(old, new)),
                regrets: rows[first..].iter().map(|row| row.1).collect(),
            });
            held = solved.solution.as_ref().or(held);
        }
        Choice {
            set: set.map_or("midpoint", FittedSet::kind),
            radius: set.and_then(FittedSet::radius),
            scores: scores(&rows),
            proven: solved.iter().filter(|it| it.status == Status::Optimal).count(),
            wins: 0,
            losses: 0,
            changes: folds.iter().filter_map(|fold| fold.changes).sum(),
            chance: None,
            folds,
        }
    }
}

/// Two rows in the wrong order, if all are labelled by dates that begin with their year.
fn step_back(labels: &[String]) -> Option<&[String; 2]> {
    let is_date = |label: &String| {
        let is_year = |year: &str| year.parse().is_ok_and(|year: u16| (1800..2200).contains(&year));
        label.len() == labels[0].len()
            && label.get(..4).is_some_and(is_year)
            && label.chars().all(|it| it.is_ascii_digit() || "-/.: TQ".contains(it))
    };
    labels.iter().all(is_date).then(|| labels.array_windows().find(|[first, next]| next < first))?
}

/// Sets each choice after the first, which is the midpoint, against that.
fn compare(score: Score, choices: &mut [Choice]) {
    let regrets = Vec::from_iter(choices.iter().map(Choice::regrets));
    let chances =
        chances(score, &regrets[0], &Vec::from_iter(regrets[1..].iter().map(Vec::as_slice)));
    let [midpoint, others @ ..] = choices else { return };
    for (choice, chance) in others.iter_mut().zip(chances) {
        let pairs = || {
            choice.folds.iter().zip(&midpoint.folds).map(|(a, b)| (a.scores.score, b.scores.score))
        };
        (choice.wins, choice.losses) = (
            pairs().filter(|it| is_less(it.0, it.1)).count(),
            pairs().filter(|it| is_less(it.1, it.0)).count(),
        );
        choice.chance = Some(chance).filter(|it| !it.is_nan());
    }
}

/// How many items are in only one of two ascending lists.
pub fn changes(one: &[usize], other: &[usize]) -> usize {
    one.len() + other.len()
        - 2 * one.iter().filter(|item| other.binary_search(item).is_ok()).count()
}
