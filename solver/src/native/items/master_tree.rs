//! Branch and cut over the items of x.
//!
//! A node's bound comes from tangents of the rivals' cones, added at the optimum of the ones before.

use std::sync::Arc;

use super::rival_pool::{Loss, Point, Rival, RivalPool};
use super::simplex::{Affine, Ceiling, Simplex};
use crate::native::Rivals;
use crate::native::record::Record;
use crate::native::search::Tree;
use crate::relaxation::{Evaluated, MASTER_GAP};
use crate::selection::Selection;

const INTEGRALITY_TOLERANCE: f64 = 1e-6;

pub(super) struct SolutionTree<'a> {
    pool: &'a RivalPool<'a>,
    rivals: Rivals,
    /// The solution with the least loss to the known rivals.
    record: Record,
    /// The least bound that was let pass for the record's value.
    least_pruned: Record,
    /// The simplex method works in multiples of this.
    unit: f64,
}

pub(super) struct Node {
    parent: Arc<Region>,
    step: Step,
    bound: f64,
}

#[derive(Clone, Copy)]
enum Step {
    Root,
    /// Fixes the free item at this position.
    Item(usize, bool),
    /// Limits how many more items than the midpoint solution x may have.
    Surplus(f64, f64),
}

#[derive(Clone)]
struct Region {
    free: Vec<usize>,
    /// The nonzero entries of x − x̂ on the fixed items.
    shifts: Vec<(usize, f64)>,
    surplus: (f64, f64),
    simplex: Simplex,
    /// The rivals that gave the latest cuts, which are asked first.
    recent: Vec<Arc<Rival>>,
}

impl<'a> SolutionTree<'a> {
    pub(super) fn new(pool: &'a RivalPool<'a>, rivals: Rivals, best: Option<&Evaluated>) -> Self {
        let (start, regret) = best.map_or((&pool.midpoint, f64::INFINITY), |best| {
            (&best.solution, best.regret)
        });
        let mut tree = Self {
            pool,
            rivals,
            record: Record::least(start.clone(), regret),
            least_pruned: Record::least(Vec::new(), f64::INFINITY),
            unit: 1.0,
        };
        if best.is_none() {
            tree.try_solution(start);
        }
        tree.unit = tree.record.value().max(f64::MIN_POSITIVE.sqrt()) / 16.0;
        tree
    }

    pub(super) fn root(&self) -> Node {
        let x = self.record.solution();
        let point = self.pool.point_at(&x);
        let free: Vec<usize> = (0..x.len()).collect();
        let x: Vec<f64> = x.into_iter().map(f64::from).collect();
        let rival = self.pool.worst_loss(&point).rival;
        let region = Region {
            simplex: Simplex::new(&self.cut(&point, &rival, &free, &x)),
            free,
            shifts: Vec::new(),
            surplus: (f64::NEG_INFINITY, f64::INFINITY),
            recent: vec![rival],
        };
        Node {
            parent: Arc::new(region),
            step: Step::Root,
            bound: 0.0,
        }
    }

    pub(super) fn best_solution(&self) -> Selection {
        self.record.solution()
    }

    pub(super) fn lower_bound(&self, open: &[Node]) -> f64 {
        let closed = self.record.value().min(self.least_pruned.value());
        open.iter().map(|node| node.bound).fold(closed, f64::min)
    }

    fn cutoff(&self) -> f64 {
        self.record.value() * (1.0 - MASTER_GAP)
    }

    fn prunes(&self, bound: f64) -> bool {
        let is_pruned = bound >= self.cutoff();
        if is_pruned {
            self.least_pruned.offer(&[], bound);
        }
        is_pruned
    }

    /// Offers x for the record, unless a rival turns up that rules it out.
    fn try_solution(&self, x: &[bool]) {
        let point = self.pool.point_at(x);
        let mut loss = self.pool.worst_loss(&point);
        if self.rivals == Rivals::Sought && loss.value < self.record.value() {
            let starts = self
                .pool
                .strongest(&point, crate::tune("STARTS", 16.0) as usize);
            loss = self.pool.seek(&point, &starts, loss.value).unwrap_or(loss);
        }
        if loss.value < self.record.value() && x != self.record.solution()
            || self.record.value().is_infinite()
        {
            crate::count(8);
            self.record
                .offer(x, self.pool.set.loss(x, loss.rival.selection()).max(0.0));
        }
    }

    fn cut(&self, point: &Point, rival: &Rival, free: &[usize], x: &[f64]) -> Affine {
        let mut cut = self.pool.tangent(point, rival, free, x);
        cut.iter_mut().for_each(|entry| *entry /= self.unit);
        cut
    }

    /// x − x̂ for these values of the free items.
    fn shifts(&self, region: &Region, x: &[f64]) -> Vec<(usize, f64)> {
        let shift = |(&item, x): (&usize, &f64)| (item, x - f64::from(self.pool.midpoint[item]));
        let free = region
            .free
            .iter()
            .zip(x)
            .map(shift)
            .filter(|&(_, shift)| shift != 0.0);
        region.shifts.iter().copied().chain(free).collect()
    }

    fn rounded(&self, region: &Region, x: &[f64]) -> Selection {
        let mut solution = self.pool.midpoint.clone();
        region
            .shifts
            .iter()
            .for_each(|&(item, _)| solution[item] ^= true);
        region
            .free
            .iter()
            .zip(x)
            .for_each(|(&item, &x)| solution[item] = x > 0.5);
        solution
    }

    /// Σ (x − x̂), as a function of the free items.
    fn surplus(&self, region: &Region) -> Affine {
        let mut surplus = vec![1.0; region.free.len() + 1];
        let in_midpoint = region
            .free
            .iter()
            .filter(|&&item| self.pool.midpoint[item])
            .count();
        surplus[0] = region.shifts.iter().map(|shift| shift.1).sum::<f64>() - in_midpoint as f64;
        surplus
    }

    /// Adds a limit on the surplus if the point violates it.
    fn enforce_surplus(&self, region: &mut Region, point: &Point) -> bool {
        let surplus: f64 = point.shifts.iter().map(|shift| shift.1).sum();
        let limit = surplus.clamp(region.surplus.0, region.surplus.1);
        let is_violated = (surplus - limit).abs() > INTEGRALITY_TOLERANCE;
        if is_violated {
            let mut row = self.surplus(region);
            row[0] -= limit;
            row.iter_mut()
                .for_each(|entry| *entry *= (surplus - limit).signum());
            region.simplex.add_cut(&row, Ceiling::Zero);
        }
        is_violated
    }

    /// A rival to which the point loses more than `level`, or else the worst one known.
    fn separate(&self, region: &mut Region, point: &Point, level: f64) -> Loss {
        let mut loss = point.worst_loss(&region.recent);
        if loss.value < level && (self.rivals == Rivals::Given || crate::tune("POOL", 1.0) > 0.0) {
            loss = self.pool.worst_loss(point);
        }
        if loss.value < level && self.rivals == Rivals::Sought {
            let starts =
                &region.recent[..region.recent.len().min(crate::tune("SEEK", 3.0) as usize)];
            loss = self.pool.seek(point, starts, level).unwrap_or(loss);
        }
        region
            .recent
            .retain(|rival| !Arc::ptr_eq(rival, &loss.rival));
        region.recent.truncate(crate::tune("RECENT", 12.0) as usize);
        region.recent.insert(0, Arc::clone(&loss.rival));
        loss
    }

    /// Adds cuts while they might still prune the region. Returns the norm at the last point.
    fn tighten(&self, region: &mut Region, rounds: usize, least_rounds: usize) -> f64 {
        let mut norm = f64::INFINITY;
        for round in 0..rounds {
            region.simplex.solve(self.record.value() / self.unit);
            let bound = region.simplex.objective() * self.unit;
            if bound >= self.cutoff() {
                return norm;
            }
            crate::count(4);
            let x = region.simplex.point();
            let point = self.pool.point(self.shifts(region, &x));
            if self.enforce_surplus(region, &point) {
                continue;
            }
            let loss = self.separate(region, &point, self.cutoff());
            norm = loss.norm;
            if loss.value < self.cutoff() && (round == 0 || x.iter().all(|&x| fraction(x) == 0.0)) {
                self.try_solution(&self.rounded(region, &x));
            }
            let room = self.cutoff() - bound;
            if loss.value - bound
                < room
                    * if round < least_rounds {
                        0.02
                    } else {
                        crate::tune("ENOUGH", 1.0)
                    }
            {
                return norm;
            }
            let cut = self.cut(&point, &loss.rival, &region.free, &x);
            region.simplex.add_cut(&cut, Ceiling::Objective);
        }
        region.simplex.solve(self.record.value() / self.unit);
        norm
    }

    /// Fixes the items that cannot change without passing the cutoff, and returns the bound.
    fn fix_by_reduced_cost(&self, region: &mut Region) -> f64 {
        let cut = region.simplex.combined_cut();
        let bound = self.unit * (cut[0] + cut[1..].iter().map(|slope| slope.min(0.0)).sum::<f64>());
        if bound < self.cutoff() {
            for (position, slope) in cut[1..].iter().enumerate() {
                if self.prunes(bound + self.unit * slope.abs()) {
                    region.simplex.fix(position, *slope < 0.0);
                }
            }
        }
        bound
    }

    fn compacted(&self, region: Region) -> Region {
        let Region {
            free: items,
            mut shifts,
            simplex,
            ..
        } = region;
        let mut free = Vec::with_capacity(items.len());
        for (&item, fixed) in items.iter().zip(simplex.fixed()) {
            match *fixed {
                None => free.push(item),
                Some(value) if value == self.pool.midpoint[item] => {}
                Some(value) => shifts.push((item, crate::selection::sign(value))),
            }
        }
        Region {
            free,
            shifts,
            simplex: simplex.compacted(),
            ..region
        }
    }

    /// The split whose two sides promise the greatest product of gains, the better side last.
    fn best_split(&self, region: &Region, norm: f64) -> [Step; 2] {
        let x = region.simplex.point();
        let mut best = (0.0, [Step::Item(0, x[0] <= 0.5), Step::Item(0, x[0] > 0.5)]);
        let mut consider = |part: f64, prices: [f64; 2], curvature: f64, [down, up]: [Step; 2]| {
            let gain = |distance: f64, price: f64| distance * (price + distance * curvature + 1e-9);
            let (down_gain, up_gain) = (gain(part, prices[0]), gain(1.0 - part, prices[1]));
            if part > 0.0 && down_gain * up_gain > best.0 {
                best = (
                    down_gain * up_gain,
                    if down_gain < up_gain {
                        [up, down]
                    } else {
                        [down, up]
                    },
                );
            }
        };
        for (position, prices) in region.simplex.basic_items() {
            let variance = self.pool.set.deviations[region.free[position]].powi(2);
            let curvature =
                crate::tune("CURV", 0.25) * variance / (norm.max(self.unit) * self.unit);
            let steps = [false, true].map(|value| Step::Item(position, value));
            consider(fraction(x[position]), prices, curvature, steps);
        }
        let function = self.surplus(region);
        let surplus = function[0] + x.iter().sum::<f64>();
        let (least, greatest) = region.surplus;
        if least < surplus && surplus < greatest && crate::tune("COUNT", 1.0) > 0.0 {
            let steps = [
                Step::Surplus(least, surplus.floor()),
                Step::Surplus(surplus.floor() + 1.0, greatest),
            ];
            consider(
                fraction(surplus),
                region
                    .simplex
                    .prices_of(&function)
                    .map(|p| p * crate::tune("COUNT", 1.0)),
                0.0,
                steps,
            );
        }
        best.1
    }

    fn can_meet_surplus(&self, region: &Region) -> bool {
        let least = self.surplus(region)[0];
        least <= region.surplus.1 && least + region.free.len() as f64 >= region.surplus.0
    }
}

impl Tree for SolutionTree<'_> {
    type Node = Node;

    fn expand(&self, node: Node, children: &mut Vec<Node>) {
        if self.prunes(node.bound) {
            return;
        }
        crate::count(3);
        let mut region = Arc::unwrap_or_clone(node.parent);
        let (mut rounds, mut least_rounds) = (
            crate::tune("ROUNDS", 12.0) as usize,
            crate::tune("LEAST", 0.0) as usize,
        );
        match node.step {
            Step::Root => (rounds, least_rounds) = (200, 200),
            Step::Item(position, value) => region.simplex.fix(position, value),
            Step::Surplus(least, greatest) => region.surplus = (least, greatest),
        }
        let norm = self.tighten(&mut region, rounds, least_rounds);
        let bound = self.fix_by_reduced_cost(&mut region).max(node.bound);
        if self.prunes(bound) {
            return;
        }
        let region = self.compacted(region);
        if !self.can_meet_surplus(&region) {
            return;
        }
        if region.free.is_empty() {
            return self.try_solution(&self.rounded(&region, &[]));
        }
        let steps = self.best_split(&region, norm);
        let parent = Arc::new(region);
        children.extend(steps.map(|step| Node {
            parent: Arc::clone(&parent),
            step,
            bound,
        }));
    }
}

/// The fractional part, or 0 if the value is as good as whole.
fn fraction(value: f64) -> f64 {
    let part = value - value.floor();
    if part.min(1.0 - part) > INTEGRALITY_TOLERANCE {
        part
    } else {
        0.0
    }
}
