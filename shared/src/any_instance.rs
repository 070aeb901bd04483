//! An instance of either family, and a solution of it.

use regret_solver::{
    AMOUNTS_GAP, Answer, Event, GAP, Instance, InvalidInput, Network, Options, Problem, Row,
    ScenarioModels, Sense, Uncertainty,
};

#[derive(Clone, Debug, PartialEq)]
pub enum AnyInstance {
    /// A 0-1 problem under a set of costs.
    Items(Instance),
    Scenarios(ScenarioModels),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Solution {
    /// The items that are 1. All others are 0.
    Items(Vec<usize>),
    /// A number for each item.
    Values(Vec<f64>),
}

impl AnyInstance {
    pub const SCENARIO_KIND: &str = "scenario-models";

    pub fn of_items(&self) -> Option<&Instance> {
        if let Self::Items(instance) = self { Some(instance) } else { None }
    }

    /// Its problem's, as files and results call it.
    pub fn kind(&self) -> &'static str {
        match self.of_items().map(Instance::problem) {
            None => Self::SCENARIO_KIND,
            Some(Problem::Unconstrained { .. }) => "unconstrained",
            Some(Problem::ShortestPath(_)) => "shortest-path",
            Some(Problem::TwoWayPath(_)) => "two-way-path",
            Some(Problem::MixedPath { .. }) => "mixed-path",
            Some(Problem::BinaryProgram(_)) => "binary-program",
            Some(_) => unreachable!("every kind of problem has a file format"),
        }
    }

    pub fn items(&self) -> usize {
        match self {
            Self::Items(instance) => instance.items(),
            Self::Scenarios(models) => models.decisions().len(),
        }
    }

    pub fn sense(&self) -> Sense {
        match self {
            Self::Items(instance) => instance.problem().sense(),
            Self::Scenarios(models) => models.common().sense,
        }
    }

    pub fn network(&self) -> Option<&Network> {
        self.of_items()?.problem().network()
    }

    /// Of a program, or of the common model.
    pub fn rows(&self) -> &[Row] {
        match (self, self.of_items().map(Instance::problem)) {
            (Self::Scenarios(models), _) => &models.common().rows,
            (_, Some(Problem::BinaryProgram(program))) => &program.rows,
            _ => &[],
        }
    }

    pub fn rules(&self) -> &[Row] {
        match self {
            Self::Items(instance) => instance.rules(),
            Self::Scenarios(models) => models.rules(),
        }
    }

    /// In place of those that it has.
    pub fn with_rules(self, rules: Vec<Row>) -> Result<Self, InvalidInput> {
        match self {
            Self::Items(instance) => instance.with_rules(rules).map(Self::Items),
            Self::Scenarios(models) => models.with_rules(rules).map(Self::Scenarios),
        }
    }

    /// Their places.
    pub fn broken_rules(&self, solution: &Solution) -> Vec<usize> {
        match self {
            Self::Items(instance) => instance.broken_rules(&solution.items()),
            Self::Scenarios(models) => models.broken_rules(&solution.values(self.items())),
        }
    }

    /// For a solution that is offered as an answer.
    pub fn check_rules(&self, solution: &Solution) -> Result<(), String> {
        let broken = self.broken_rules(solution).into_iter().next();
        broken
            .map_or(Ok(()), |rule| Err(format!("the solution breaks rule {rule}, counted from 0")))
    }

    /// The cost vectors of a finite set.
    pub fn finite_set(&self) -> Option<&[Vec<f64>]> {
        let Uncertainty::Finite { scenarios } = self.of_items()?.uncertainty() else { return None };
        Some(scenarios)
    }

    pub fn allowed_gap(&self) -> f64 {
        allowed_gap(self.kind())
    }

    pub fn solve(&self, options: &Options, observer: &mut dyn FnMut(Event<'_>)) -> Answer {
        match self {
            Self::Items(instance) => {
                regret_solver::solve_with_progress(instance, options, observer)
            }
            Self::Scenarios(models) => models.solve(options, observer),
        }
    }
}

/// The relative gap within which an answer is optimal, for a problem of this kind.
pub fn allowed_gap(kind: &str) -> f64 {
    if kind == AnyInstance::SCENARIO_KIND { AMOUNTS_GAP } else { GAP }
}

impl Solution {
    /// That of an answer.
    pub fn of(items: Option<&Vec<usize>>, values: Option<&Vec<f64>>) -> Option<Self> {
        values.cloned().map(Self::Values).or_else(|| items.cloned().map(Self::Items))
    }

    /// Those that are not 0.
    pub fn items(&self) -> Vec<usize> {
        match self {
            Self::Items(items) => items.clone(),
            Self::Values(values) => nonzero(values),
        }
    }

    /// Listed items must be among so many.
    pub fn values(&self, count: usize) -> Vec<f64> {
        match self {
            Self::Items(items) => {
                let mut values = vec![0.0; count];
                items.iter().for_each(|&item| values[item] = 1.0);
                values
            }
            Self::Values(values) => values.clone(),
        }
    }
}

/// The items that a number for each of them has chosen.
pub fn nonzero(values: &[f64]) -> Vec<usize> {
    (0..values.len()).filter(|&item| values[item] != 0.0).collect()
}
