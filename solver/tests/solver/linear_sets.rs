//! The native trees for intervals and scenarios, on each structure that they tell apart.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use regret_solver::{
    BinaryProgram, Instance, Method, Problem, Row, Sense, Status, Uncertainty, solve,
};

use crate::against_brute_force::{check, check_most};
use crate::brute_force::{least_regret, solutions};
use crate::programs::{
    count_of, generalized_assignments, knapsacks, nearly_unimodular_programs, selections,
    structured_programs, tight_programs,
};
use crate::random::{LINEAR_SETS, Units, for_each, instances, programs, unconstrained};
use crate::{assert_close, using};

/// Costs within some percent of a usual one, which may follow the item's first weight. They are
/// whole, decimal or on no grid at all.
fn around_usual_costs(problem: Problem) -> impl Strategy<Value = Instance> {
    let mut weights = vec![50.0; problem.items()];
    if let Problem::BinaryProgram(program) = &problem {
        let terms = program.rows.iter().rev().flat_map(|row| &row.terms);
        terms.for_each(|&(item, weight)| weights[item] = weight.abs().clamp(10.0, 100.0));
    }
    let table = select(&[2, 2, 2, 5, 60][..]).prop_flat_map({
        let items = problem.items();
        move |count| vec(vec(-1.0..1.0, items), count + 1)
    });
    let shape = (select(&[0.0, 0.5][..]), select(&[0.03, 0.3][..]), select(&[1.0, 100.0, 3e9][..]));
    (table, shape).prop_map(
        move |(table, (scatter, spread, grid)): (Vec<Vec<f64>>, (f64, f64, f64))| {
            let cost = |i: usize, shift: f64| {
                (weights[i] * (1.0 + scatter * table[0][i]) * (1.0 + spread * shift) * grid).round()
                    / grid
            };
            let costs = |row: &[f64], shift: fn(f64) -> f64| {
                row.iter().enumerate().map(|(i, &draw)| cost(i, shift(draw))).collect()
            };
            let set = match &table[1..] {
                [down, up] => Uncertainty::Interval {
                    lower: costs(down, |it| -it.abs()),
                    upper: costs(up, f64::abs),
                },
                rows => Uncertainty::Finite {
                    scenarios: rows.iter().map(|row| costs(row, |it| it)).collect(),
                },
            };
            Instance::new(problem.clone(), set).expect("a valid instance")
        },
    )
}

fn check_on<S: Strategy<Value = Problem> + 'static>(problems: impl Fn() -> S, cases: u32) {
    let mut threaded = using(Method::Native);
    threaded.threads = 2;
    let common = prop_oneof![
        instances(problems(), LINEAR_SETS, Units::Common),
        problems().prop_flat_map(around_usual_costs)
    ];
    for_each(common, cases, |it| check(it, [using(Method::Native), threaded.clone()]));
    check_most(instances(problems(), LINEAR_SETS, Units::Wild), cases / 3, &[Method::Native], 0.02);
}

#[test]
fn free_choice() {
    check_on(|| unconstrained(1..=11), 100);
}

#[test]
fn selection() {
    check_on(selections, 300);
}

#[test]
fn knapsack() {
    check_on(knapsacks, 400);
}

#[test]
fn unimodular_rows_and_their_near_misses() {
    check_on(nearly_unimodular_programs, 400);
}

#[test]
fn generalized_assignment() {
    check_on(generalized_assignments, 100);
}

#[test]
fn rows_of_every_kind() {
    check_on(|| prop_oneof![structured_programs(), programs(4..=11), tight_programs(4..=11)], 150);
}

fn program_of(instance: &Instance) -> (&BinaryProgram, &[f64], &[f64]) {
    match (instance.problem(), instance.uncertainty()) {
        (Problem::BinaryProgram(program), Uncertainty::Interval { lower, upper }) => {
            (program, lower, upper)
        }
        _ => unreachable!("a program under intervals"),
    }
}

/// Independent blocks of a minimization, as one instance.
fn side_by_side(blocks: &[Instance]) -> Instance {
    let (mut rows, mut lower, mut upper) = (Vec::new(), Vec::new(), Vec::new());
    for (program, least, most) in blocks.iter().map(program_of) {
        let shifted = |row: &Row| Row {
            terms: row.terms.iter().map(|&(item, weight)| (lower.len() + item, weight)).collect(),
            ..*row
        };
        rows.extend(program.rows.iter().map(shifted));
        lower.extend(least);
        upper.extend(most);
    }
    let program = BinaryProgram { items: lower.len(), sense: Sense::Minimize, rows };
    Instance::new(Problem::BinaryProgram(program), Uncertainty::Interval { lower, upper }).unwrap()
}

/// These are wide enough for a tableau to leave out most columns.
#[test]
fn the_regrets_of_independent_blocks_add_up() {
    const BLOCK: usize = 12;
    let block = (vec((0..400, 0..40), BLOCK), vec(1..=3, BLOCK), 1..=4, any::<bool>());
    let block = block.prop_map(|(costs, weights, need, is_exact)| {
        let terms = weights.into_iter().map(f64::from).enumerate().collect();
        let upper = if is_exact { f64::from(need + 2) } else { f64::INFINITY };
        let rows = vec![Row { terms, lower: f64::from(need), upper }];
        let (lower, upper) =
            costs.into_iter().map(|(a, b)| (f64::from(a), f64::from(a + b))).unzip();
        let program = BinaryProgram { items: BLOCK, sense: Sense::Minimize, rows };
        Instance::new(Problem::BinaryProgram(program), Uncertainty::Interval { lower, upper })
            .unwrap()
    });
    for_each(vec(block, 20).prop_map(|blocks| side_by_side(&blocks)), 6, |instance| {
        let (program, lower, upper) = program_of(instance);
        let least_of = |(index, row): (usize, &Row)| {
            let terms = row.terms.iter().map(|&(item, weight)| (item % BLOCK, weight)).collect();
            let rows = vec![Row { terms, ..*row }];
            let problem = Problem::BinaryProgram(BinaryProgram { items: BLOCK, rows, ..*program });
            let [lower, upper] =
                [lower, upper].map(|costs| costs[index * BLOCK..][..BLOCK].to_vec());
            let block = Instance::new(problem, Uncertainty::Interval { lower, upper }).unwrap();
            least_regret(&block, &solutions(block.problem())).unwrap()
        };
        let answer = solve(instance, &using(Method::Native));
        assert_eq!(answer.status, Status::Optimal, "{:?}", answer.message);
        assert_close(answer.regret.unwrap(), program.rows.iter().enumerate().map(least_of).sum());
    });
}

/// Without an order among equal items, each of these has more tied solutions than could be listed.
#[test]
fn identical_items_are_not_searched_in_every_order() {
    let weighed = |weight: fn(usize) -> f64, upper| Row {
        terms: (0..60).map(|item| (item, weight(item))).collect(),
        lower: f64::NEG_INFINITY,
        upper,
    };
    let selection = vec![count_of(0..60, 30.0, 30.0)];
    let groups = vec![count_of(0..30, 15.0, 15.0), count_of(30..60, 15.0, 15.0)];
    let knapsack = vec![weighed(|item| if item < 59 { 3.0 } else { 100.0 }, 61.0)];
    for (rows, chosen) in [(selection, 30.0), (groups, 30.0), (knapsack, 20.0)] {
        let problem =
            Problem::BinaryProgram(BinaryProgram { items: 60, sense: Sense::Maximize, rows });
        let set = Uncertainty::Interval { lower: vec![9.0; 60], upper: vec![11.0; 60] };
        let answer = solve(&Instance::new(problem, set).unwrap(), &using(Method::Native));
        assert_eq!((answer.status, answer.regret), (Status::Optimal, Some(2.0 * chosen)));
    }
}
