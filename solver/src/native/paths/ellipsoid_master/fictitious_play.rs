//! Weights for the rivals under which few paths look good.
//!
//! In turns, a rival answers all paths played so far, and a path answers all rivals played so far.
//! How often a rival was played is its weight. Each new path is also a candidate as the incumbent.

use super::judge::{Path, PathJudge};
use crate::native::paths::routes::Budget;
use crate::numerics::deadline::Deadline;
use crate::numerics::graph::Graph;
use crate::numerics::incumbent::Incumbent;
use crate::numerics::linalg::{add_scaled, argmax};
use crate::numerics::selection::{Selection, chosen, sign, total};
use crate::relaxation::{Ellipsoid, Stop};

const TURNS: usize = 40;

/// The sum of the played rivals' losses is about linearᵀx + Σ weights · xᵀQx + a constant.
struct Mixture {
    linear: Vec<f64>,
    weights: Vec<f64>,
    budgets: Vec<Budget>,
    /// Their prices at the last step, for a unit of weight.
    prices: Vec<f64>,
}

pub(super) struct Weights {
    /// For the square (x − y)ᵀQ(x − y) of each of the pool's first rivals. They add up to 1.
    pub(super) rivals: Vec<f64>,
    /// The budgets' prices beside that mean.
    pub(super) prices: Vec<f64>,
}

pub(super) fn rival_weights(
    set: &Ellipsoid,
    graph: &Graph,
    judge: &PathJudge,
    incumbent: &Incumbent,
    deadline: &Deadline,
) -> Result<Weights, Stop> {
    let mut paths = vec![Path::new(set, incumbent.solution())];
    let mut played = vec![0];
    // For each rival, the loss to it of each path.
    let mut losses: Vec<Vec<f64>> = Vec::new();
    let budgets = judge.routes.budgets();
    let (linear, prices) = (vec![0.0; set.items()], vec![0.0; budgets.len()]);
    let mut mixture = Mixture { linear, weights: Vec::new(), budgets, prices };
    for _ in (0..TURNS).take_while(|_| incumbent.value() > 0.0) {
        deadline.check()?;
        let rivals = judge.pool.rivals();
        losses.resize(rivals.len(), Vec::new());
        for (rival, losses) in rivals.iter().zip(&mut losses) {
            for path in &paths[losses.len()..] {
                let items: Vec<usize> = chosen(&path.selection).collect();
                losses.push(rival.gain_over(&items, path.cost, path.square));
            }
        }
        let totals = losses.iter().map(|losses| played.iter().map(|&path| losses[path]).sum());
        let answer = argmax(totals).expect("there is a rival");
        let norm = incumbent.value() - paths[0].cost + rivals[answer].cost;
        mixture.add(set, answer, &rivals[answer], norm.max(incumbent.value() / 4.0));
        drop(rivals);

        let next = mixture.step(set, graph, &paths[mixture.best_of(&paths)]);
        if paths.iter().all(|path| path.selection != next) {
            judge.try_solution(&chosen(&next).collect::<Vec<_>>(), incumbent);
            paths.push(Path::new(set, next));
        }
        played.push(mixture.best_of(&paths));
    }
    let sum: f64 = mixture.weights.iter().sum();
    Ok(Weights {
        rivals: mixture.weights.iter().map(|weight| weight / sum).collect(),
        prices: mixture.prices,
    })
}

impl Mixture {
    /// Adds the loss to a rival, with its root replaced by the tangent at `norm`.
    fn add(&mut self, set: &Ellipsoid, index: usize, rival: &Path, norm: f64) {
        self.weights.resize(self.weights.len().max(index + 1), 0.0);
        self.weights[index] += 0.5 / norm;
        add_scaled(&mut self.linear, 1.0, &set.center);
        add_scaled(&mut self.linear, -1.0 / norm, &rival.field);
    }

    fn best_of(&self, paths: &[Path]) -> usize {
        let weight: f64 = self.weights.iter().sum();
        let value = |path: &Path| {
            let tolls = self.budgets.iter().zip(&self.prices);
            let toll: f64 =
                tolls.map(|(it, price)| price * total(&it.weights, &path.selection)).sum();
            total(&self.linear, &path.selection) + weight * (path.square + toll)
        };
        argmax(paths.iter().map(|path| -value(path))).expect("there is a path")
    }

    /// The shortest path under each arc's marginal cost next to `from`.
    fn step(&mut self, set: &Ellipsoid, graph: &Graph, from: &Path) -> Selection {
        let weight: f64 = self.weights.iter().sum();
        let marginal = |item: usize| {
            let own = sign(!from.selection[item]) * set.deviations[item].powi(2);
            self.linear[item] + weight * (2.0 * from.field[item] + own)
        };
        let mut costs = Vec::from_iter((0..set.items()).map(marginal));
        if !self.budgets.is_empty() {
            let prices = Budget::prices(&self.budgets, graph, &graph.by_arc(&costs));
            add_scaled(&mut costs, 1.0, &Budget::sum(&self.budgets, &prices, set.items()).weights);
            self.prices = prices.iter().map(|price| price / weight).collect();
        }
        graph.short_path(&costs)
    }
}
