//! The master problem of type 2 cuts, for paths.
//!
//! A path x beats the cutoff B only if (x − y)ᵀQ(x − y) < (B − ĉᵀ(x − y))² for each rival y, and
//! then also for any weighted sum of these. Fictitious play between paths and rivals picks weights
//! that few paths pass.

use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use super::adversary::PathAdversary;
use super::sieve::{Budget, Quadratic, Sieve};
use super::sieve_tree::Tilt;
use crate::ascent::Ascent;
use crate::costs::Ellipsoid;
use crate::graph::Graph;
use crate::limits::Stop;
use crate::linalg::{add_scaled, argmax, dot};
use crate::native::Rivals;
use crate::native::record::Record;
use crate::relaxation::{Evaluated, Master, Proposal};
use crate::selection::{Selection, chosen, ones, select, total};
use crate::task::Task;

/// After this many nodes a search pauses, to have its best solution proven in case time runs out.
const FIRST_PAUSE: usize = 4_000;

pub(in crate::native) struct PathMaster<'a> {
    task: &'a Task<'a>,
    graph: &'a Graph,
    ascent: Ascent<'a>,
    adversary: PathAdversary<'a>,
    midpoint: Selection,
    rivals: Rivals,
    pool: RwLock<Vec<Path>>,
    pause: usize,
}

/// How hard to look for a rival that rules out a new best path.
#[derive(Clone, Copy, PartialEq)]
enum Effort {
    Search,
    Proof,
}

/// A path p with what its losses need.
struct Path {
    selection: Selection,
    /// ĉᵀp.
    cost: f64,
    /// pᵀQp.
    square: f64,
    /// Qp.
    field: Vec<f64>,
}

impl Path {
    fn new(set: &Ellipsoid, selection: Selection) -> Self {
        let image = set.factor.transposed_times(ones(&selection));
        let (cost, square) = (total(&set.center, &selection), dot(&image, &image));
        Self {
            selection,
            cost,
            square,
            field: set.factor.times(&image),
        }
    }

    /// The loss to this path of the one with these items, cost and square, rounded down.
    fn gain_over(&self, items: &[usize], cost: f64, square: f64) -> f64 {
        let shared: f64 = items.iter().map(|&item| self.field[item]).sum();
        let norm = ((square + self.square) * (1.0 - 1e-13) - 2.0 * shared)
            .max(0.0)
            .sqrt();
        cost - self.cost + norm
    }
}

impl<'a> PathMaster<'a> {
    pub(in crate::native) fn new(
        task: &'a Task<'a>,
        set: &'a Ellipsoid<'a>,
        graph: &'a Graph,
        midpoint: &[bool],
        rivals: Rivals,
    ) -> Self {
        let is_seeking = rivals == Rivals::Sought;
        let pool = Vec::from_iter(is_seeking.then(|| Path::new(set, midpoint.to_vec())));
        let pause = if is_seeking { FIRST_PAUSE } else { usize::MAX };
        let ascent = Ascent { task, set };
        Self {
            task,
            graph,
            ascent,
            adversary: PathAdversary::new(task, set, graph),
            midpoint: midpoint.to_vec(),
            rivals,
            pool: pool.into(),
            pause,
        }
    }

    fn pool(&self) -> RwLockReadGuard<'_, Vec<Path>> {
        self.pool.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn admit(&self, rival: Selection) {
        let mut pool = self.pool.write().unwrap_or_else(PoisonError::into_inner);
        if pool.iter().all(|known| known.selection != rival) {
            crate::count(6);
            pool.push(Path::new(self.ascent.set, rival));
        }
    }

    /// Offers a path for the record, unless a rival turns up that rules it out.
    fn try_solution(&self, items: &[usize], record: &Record, effort: Effort) {
        crate::count(4);
        let set = self.ascent.set;
        let image = set
            .factor
            .transposed_times(items.iter().map(|&item| (item, 1.0)));
        let (cost, square) = (
            items.iter().map(|&i| set.center[i]).sum(),
            dot(&image, &image),
        );
        let beats = |rival: &Path| rival.gain_over(items, cost, square) >= record.value();
        if self.pool().iter().any(beats) {
            return;
        }
        let x = select(set.items(), items.iter().copied());
        if record.value().is_finite() && x == record.solution() {
            return;
        }
        crate::count(7);
        let exact = |rival: &Path| (rival.selection.clone(), set.loss(&x, &rival.selection));
        let mut rivals: Vec<(Selection, f64)> = self.pool().iter().map(exact).collect();
        rivals.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut loss = rivals[0].1.max(0.0);
        if self.rivals == Rivals::Sought {
            let known = rivals.iter().take(4).map(|(rival, _)| rival.clone());
            for start in known.chain(self.ascent.starts(&x, crate::tune("PSTARTS", 8.0) as usize)) {
                if loss >= record.value() {
                    return;
                }
                let (peak, peak_loss) = self.ascent.climb(&x, start);
                if peak_loss > loss {
                    loss = peak_loss;
                    self.admit(peak);
                }
            }
        }
        if effort == Effort::Proof && self.rivals == Rivals::Sought && loss < record.value() {
            let worst = Record::greatest(rivals[0].0.clone(), loss);
            let Ok(()) = self.adversary.improve(&x, &worst, record.value()) else {
                return;
            };
            if worst.value() > loss {
                loss = worst.value();
                self.admit(worst.solution());
            }
        }
        record.offer(&x, loss);
    }

    /// Fictitious play: the rivals answer the paths so far, and a path answers the rivals so far.
    /// Returns a weight for each rival's square.
    fn play(&self, record: &Record) -> Result<Vec<f64>, Stop> {
        let (set, graph) = (self.ascent.set, self.graph);
        let mut paths = vec![Path::new(set, record.solution())];
        let mut played = vec![0];
        let mut weights = Vec::new();
        let mut losses: Vec<Vec<f64>> = Vec::new();
        let mut totals: Vec<f64> = Vec::new();
        // The weighted sum of the rivals' losses is about Σ linearᵢxᵢ + weight · xᵀQx + constant.
        let mut linear = vec![0.0; set.items()];
        for _ in 0..crate::tune("PLAYS", 40.0) as usize {
            self.task.deadline.check()?;
            let pool = self.pool();
            weights.resize(pool.len(), 0.0);
            losses.resize(pool.len(), Vec::new());
            totals.clear();
            for (rival, losses) in pool.iter().zip(&mut losses) {
                for path in &paths[losses.len()..] {
                    let items: Vec<usize> = chosen(&path.selection).collect();
                    losses.push(rival.gain_over(&items, path.cost, path.square));
                }
                totals.push(played.iter().map(|&path| losses[path]).sum());
            }
            let answer = argmax(totals.iter().copied()).expect("there is a rival");
            let norm =
                (record.value() - paths[0].cost + pool[answer].cost).max(record.value() / 4.0);
            weights[answer] += 0.5 / norm;
            add_scaled(&mut linear, 1.0, &set.center);
            add_scaled(&mut linear, -1.0 / norm, &pool[answer].field);
            drop(pool);

            let weight: f64 = weights.iter().sum();
            let value = |path: &Path| total(&linear, &path.selection) + weight * path.square;
            let mut best = argmax(paths.iter().map(|path| -value(path))).expect("there is a path");
            let Path {
                selection, field, ..
            } = &paths[best];
            let marginal = |item: usize| {
                let variance = set.deviations[item].powi(2);
                let own = if selection[item] { -variance } else { variance };
                linear[item] + weight * (2.0 * field[item] + own)
            };
            let next = graph.short_path(&(0..set.items()).map(marginal).collect::<Vec<_>>());
            if paths.iter().all(|path| path.selection != next) {
                self.try_solution(&chosen(&next).collect::<Vec<_>>(), record, Effort::Search);
                paths.push(Path::new(set, next));
                if value(&paths[paths.len() - 1]) < value(&paths[best]) {
                    best = paths.len() - 1;
                }
            }
            played.push(best);
            if record.value() <= 0.0 {
                break;
            }
        }
        Ok(weights)
    }

    /// The weighted mean of the rivals' (x − y)ᵀQ(x − y) − (cutoff − ĉᵀ(x − y))² as a function of x, and
    /// how each of them differs from it.
    fn margins(&self, weights: &[f64], cutoff: f64, dearest: f64) -> (Quadratic<'a>, Vec<Tilt>) {
        let set = self.ascent.set;
        // ĉᵀx = offset + r, where r is the reduced cost of x.
        let (reduced, offset) = self.graph.reduced_costs(&set.center);
        // Where r can grow far beyond the rivals' norms, as it does on cycles, −r² would swamp the
        // bounds. So only a share of it is kept exact, and the rest is lowered to its secant.
        let negated: Vec<f64> = self.graph.by_arc(&reduced).iter().map(|r| -r).collect();
        let greatest = -self.graph.bounds_to_target(&negated)[self.graph.source];
        let exact_share = (crate::tune("EXACT", 1.0) * (dearest - offset) / greatest)
            .min(1.0)
            .max(0.0);
        let secant_slope = (1.0 - exact_share) * greatest.min(dearest - offset);
        let margin = |rival: &Path| {
            let room = cutoff + rival.cost - offset;
            let linear = |(r, field): (&f64, &f64)| (2.0 * room - secant_slope) * r - 2.0 * field;
            Tilt {
                constant: rival.square - room * room - 1e-14 * (rival.square + room * room),
                linear: reduced.iter().zip(&rival.field).map(linear).collect(),
            }
        };
        let mut tilts: Vec<Tilt> = self.pool().iter().map(margin).collect();
        let (mut constant, mut linear) = (0.0, vec![0.0; set.items()]);
        let sum: f64 = weights.iter().sum();
        for (tilt, weight) in tilts.iter().zip(weights) {
            constant += weight / sum * tilt.constant;
            add_scaled(&mut linear, weight / sum, &tilt.linear);
        }
        for tilt in &mut tilts {
            tilt.constant -= constant;
            add_scaled(&mut tilt.linear, -1.0, &linear);
        }
        let squared = reduced.iter().map(|r| exact_share.sqrt() * r).collect();
        (
            Quadratic {
                constant,
                linear,
                sign: 1.0,
                factor: &set.factor,
                squared,
            },
            tilts,
        )
    }

    /// Searches all paths that beat the record. Returns false if it stopped for a fresh start.
    fn search(&self, record: &Record, must_pause: impl Fn(usize) -> bool) -> Result<bool, Stop> {
        let (set, graph) = (self.ascent.set, self.graph);
        let weights = self.play(record)?;
        let cutoff = record.value();
        if cutoff <= 0.0 {
            return Ok(true);
        }
        // A path loses at least its nominal excess over each rival.
        let cheapest_rival = self
            .pool()
            .iter()
            .map(|y| y.cost)
            .fold(f64::INFINITY, f64::min);
        let dearest = cutoff + cheapest_rival;
        let (mean, tilts) = self.margins(&weights, cutoff, dearest);
        let budget = Budget {
            weights: set.center.clone(),
            total: dearest,
        };
        let Some(sieve) = Sieve::new(graph, &mean, &budget, &self.task.deadline)? else {
            return Ok(true);
        };
        let is_outdated = |nodes| {
            record.value() < cutoff * (1.0 - crate::tune("STALE", 0.001)) || must_pause(nodes)
        };
        sieve.search(
            self.task,
            &tilts,
            |items| self.try_solution(items, record, Effort::Proof),
            is_outdated,
        )
    }

    /// Half the midpoint solution's loss to a known rival, since that is a 2-approximation.
    fn midpoint_bound(&self) -> f64 {
        let loss = |rival: &Path| self.ascent.set.loss(&self.midpoint, &rival.selection);
        self.pool().iter().map(loss).fold(0.0, f64::max) / 2.0
    }
}

impl Master for PathMaster<'_> {
    fn add_cut(&mut self, _x: &[bool], y: &[bool]) {
        self.admit(y.to_vec());
    }

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        let record = match best {
            Some(best) => Record::least(best.solution.clone(), best.regret),
            None => Record::least(self.midpoint.clone(), f64::INFINITY),
        };
        self.try_solution(
            &chosen(&self.midpoint).collect::<Vec<_>>(),
            &record,
            Effort::Search,
        );
        let found =
            || Some(record.solution()).filter(|x| best.is_none_or(|best| best.solution != *x));
        let has_paused = std::cell::Cell::new(false);
        let must_pause = |nodes| {
            has_paused.set(nodes >= self.pause && found().is_some());
            has_paused.get()
        };
        let lower_bound = loop {
            match self.search(&record, must_pause) {
                Ok(true) if !self.task.deadline.has_passed() => break record.value(),
                Ok(false) if !has_paused.get() => {}
                Ok(_) | Err(Stop::Time) => break self.midpoint_bound(),
                Err(other) => return Err(other),
            }
        };
        self.pause = self
            .pause
            .saturating_mul(if has_paused.get() { 16 } else { 1 });
        Ok(Proposal {
            solutions: Vec::from_iter(found()),
            lower_bound,
        })
    }
}
