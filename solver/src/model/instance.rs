//! A problem with its uncertainty set.

use super::error::InvalidInput;
use super::problem::Problem;
use super::row::{Row, checked_rules};
use super::uncertainty::Uncertainty;

/// A min-max regret instance, valid once built.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    problem: Problem,
    uncertainty: Uncertainty,
    rules: Vec<Row>,
}

impl Instance {
    /// Checks that the sizes agree, that every number is usable and that a network has a path.
    pub fn new(problem: Problem, uncertainty: Uncertainty) -> Result<Self, InvalidInput> {
        problem.validate()?;
        uncertainty.validate(problem.items())?;
        Ok(Self::unchecked(problem, uncertainty, Vec::new()))
    }

    /// Sets the rows that bind the choice, but not the best choice in hindsight.
    pub fn with_rules(self, rules: Vec<Row>) -> Result<Self, InvalidInput> {
        Ok(Self { rules: checked_rules(rules, self.items(), "item")?, ..self })
    }

    /// For another form of a valid instance, which may pass the size limits.
    pub(crate) fn unchecked(problem: Problem, uncertainty: Uncertainty, rules: Vec<Row>) -> Self {
        Self { problem, uncertainty, rules }
    }

    /// See [`Self::with_rules`].
    pub fn rules(&self) -> &[Row] {
        &self.rules
    }

    /// The feasible set.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The uncertainty set.
    pub fn uncertainty(&self) -> &Uncertainty {
        &self.uncertainty
    }

    /// How many items there are to choose from.
    pub fn items(&self) -> usize {
        self.problem.items()
    }
}
