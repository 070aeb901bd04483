//! Seeded scenario models: tiny ones of any shape, and plans of capacities over many periods.

use proptest::prelude::*;
use proptest::test_runner::TestRng;
use regret_solver::{Change, Column, Criterion, LinearModel, Row, Scenario, ScenarioModels, Sense};

const INFINITY: f64 = f64::INFINITY;

struct Draws(TestRng);

impl Draws {
    fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    fn whole(&mut self, least: i32, most: i32) -> f64 {
        f64::from(least) + self.below((most - least + 1) as usize) as f64
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    /// Gives the changes their names and weights, of which some are 0, and draws a criterion.
    fn instance(
        &mut self,
        common: LinearModel,
        decisions: Vec<usize>,
        all: Vec<Vec<Change>>,
    ) -> ScenarioModels {
        let weights: Vec<f64> = (0..all.len()).map(|at| self.whole((at == 0).into(), 4)).collect();
        let total: f64 = weights.iter().sum();
        let scenario =
            |(at, changes)| Scenario::new(format!("s{at}"), weights[at] / total, changes);
        let scenarios = all.into_iter().enumerate().map(scenario).collect();
        let cvar = Criterion::Cvar([0.0, 0.3, 0.5, 0.9][self.below(4)]);
        let criteria =
            [Criterion::Worst, Criterion::Worst, Criterion::Relative, Criterion::Mean, cvar];
        ScenarioModels::new(common, decisions, scenarios, criteria[self.below(5)]).unwrap()
    }
}

/// Small enough for brute force. Each decision is bounded, and the optimum is finite if there is one.
pub(super) fn tiny() -> impl Strategy<Value = ScenarioModels> {
    Just(()).prop_perturb(|(), rng| {
        let mut draws = Draws(rng);
        let sense = if draws.one_in(2) { Sense::Minimize } else { Sense::Maximize };
        let (step, sign) =
            ([1.0, 1.0, 0.1][draws.below(3)], if sense == Sense::Minimize { 1.0 } else { -1.0 });
        let (decisions, own, shares) =
            (1 + draws.below(3), draws.below(4), [draws.below(4), draws.below(4)]);
        let mut columns: Vec<Column> = Vec::new();
        for at in 0..decisions + own {
            let continuous = columns.iter().filter(|column| !column.is_integer).count();
            let is_integer =
                continuous == 3 || draws.below(2) < shares[usize::from(at < decisions)];
            let bounds =
                [[0.0, 1.0], [0.0, 1.0], [0.0, 3.0], [-2.0, 1.0], [1.0, 2.0]][draws.below(5)];
            columns.push(Column::new(step * draws.whole(-9, 9), bounds, is_integer));
        }
        let point =
            Vec::from_iter(columns.iter().map(|it| draws.whole(it.lower as i32, it.upper as i32)));
        let mut rows = Vec::new();
        for _ in 0..draws.below(5) {
            let terms =
                (0..columns.len()).map(|at| (at, step * draws.whole(-4, 4) * draws.whole(0, 1)));
            let terms: Vec<_> = terms.filter(|term| term.1 != 0.0).collect();
            let sum: f64 = terms.iter().map(|term| term.1 * point[term.0]).sum();
            let [below, above] =
                [[INFINITY, 1.0], [2.0, INFINITY], [0.0, INFINITY], [1.0, 2.0], [0.0, 0.0]]
                    [draws.below(5)];
            rows.push(Row { terms, lower: sum - step * below, upper: sum + step * above });
        }
        let mut all = vec![Vec::new(); 1 + draws.below(6)];
        for changes in &mut all {
            for _ in 0..1 + draws.below(8) {
                let (at, row) = (draws.below(columns.len()), draws.below(rows.len().max(1)));
                let shift = step * draws.whole(-2, 2);
                changes.push(match (draws.below(12), rows.get(row)) {
                    (0..3, Some(it)) => Change::Sides(row, [it.lower + shift, it.upper + shift]),
                    (3, Some(_)) => Change::Term(row, at, shift),
                    (4, _) => Change::Bounds(
                        at,
                        [columns[at].lower, columns[at].upper + draws.whole(-1, 1)],
                    ),
                    (5, _) if draws.one_in(4) => Change::Integer(at, true),
                    (5, _) => Change::Constant(sign * draws.whole(50, 90)),
                    _ => Change::Cost(at, step * draws.whole(-9, 9)),
                });
            }
        }
        // A dear way out of a row, which has no bound.
        if let Some(row) = rows.first_mut().filter(|_| draws.one_in(2)) {
            row.terms.push((columns.len(), if row.lower.is_finite() { 1.0 } else { -1.0 }));
            columns.push(Column::new(sign * draws.whole(1, 20), [0.0, INFINITY], false));
        }
        let mut common = LinearModel::new(sense, columns, rows);
        common.constant = [0.0, 70.0 * sign, -70.0 * sign][draws.below(3)];
        draws.instance(common, (0..decisions).rev().collect(), all)
    })
}

/// Plants are built, and then run over so many periods that cuts are worth their while.
pub(super) fn capacities() -> impl Strategy<Value = ScenarioModels> {
    Just(()).prop_perturb(|(), rng| {
        let mut draws = Draws(rng);
        let (plants, periods) = (2 + draws.below(2), 20 + draws.below(60));
        let (may_shed, has_store, is_whole) = (draws.one_in(2), draws.one_in(2), draws.one_in(4));
        let (most, size) = ([INFINITY, 60.0][draws.below(2)], [1.0, 1.0, 1e3][draws.below(3)]);
        let sign = if draws.one_in(3) { -1.0 } else { 1.0 };
        let capital = |draws: &mut Draws| sign * periods as f64 * draws.whole(10, 40) / 10.0;
        let mut columns = Vec::new();
        for plant in 0..plants {
            let is_integer = is_whole && (plant == 0 || draws.one_in(2));
            columns.push(Column::new(capital(&mut draws), [0.0, size * most], is_integer));
        }
        let (mut rows, mut all) = (Vec::new(), vec![Vec::new(); 2 + draws.below(7)]);
        let fuels: Vec<Vec<f64>> =
            all.iter().map(|_| (0..plants).map(|_| draws.whole(1, 9)).collect()).collect();
        let growths: Vec<f64> = all.iter().map(|_| size * draws.whole(7, 14) / 10.0).collect();
        let mut level = None;
        for _ in 0..periods {
            let mut supply = Vec::new();
            for plant in 0..plants {
                let run = columns.len();
                for (changes, fuel) in all.iter_mut().zip(&fuels) {
                    changes.push(Change::Cost(run, sign * fuel[plant]));
                    changes.extend(
                        (plant == 0)
                            .then(|| Change::Term(rows.len(), 0, draws.whole(-10, 0) / 10.0)),
                    );
                }
                columns.push(Column::default());
                rows.push(Row {
                    terms: vec![(plant, -1.0), (run, 1.0)],
                    lower: -INFINITY,
                    upper: 0.0,
                });
                supply.push((run, 1.0));
            }
            supply.extend(level.map(|level| (level, 0.9)));
            if has_store {
                supply.push((*level.insert(columns.len()), -1.0));
                columns.push(Column::new(0.0, [0.0, 8.0 * size], false));
            }
            if may_shed {
                supply.push((columns.len(), 1.0));
                columns.push(Column::new(sign * 50.0, [0.0, INFINITY], false));
            }
            let load = draws.whole(5, 30);
            for (changes, growth) in all.iter_mut().zip(&growths) {
                changes.push(Change::Sides(rows.len(), [growth * load; 2]));
            }
            rows.push(Row { terms: supply, lower: 0.0, upper: 0.0 });
        }
        all.iter_mut().for_each(|changes| changes.push(Change::Cost(0, capital(&mut draws))));
        let sense = if sign > 0.0 { Sense::Minimize } else { Sense::Maximize };
        draws.instance(LinearModel::new(sense, columns, rows), (0..plants).collect(), all)
    })
}
