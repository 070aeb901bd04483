//! Scenario models.

mod against_brute_force;
mod answers;
mod brute_force;
mod crews;
mod files;
mod magnitudes;
mod random;
mod rules;

use regret_solver::{AMOUNTS_GAP, Answer, Options, ScenarioModels};

fn solved(instance: &ScenarioModels, options: &Options) -> Answer {
    instance.solve(options, &mut |_| {})
}

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    let tolerance = AMOUNTS_GAP * expected.abs() + 1e-6;
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected}");
}
