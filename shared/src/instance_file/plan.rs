//! A plan for scenario models as a user types it, and what is plainly wrong with one.

use regret_solver::{Answer, LinearModel, ScenarioModels};

use super::NamedInstance;
use super::solution::Spelling;
use crate::InputError;
use crate::any_instance::Solution;

/// Beyond this, the solver too takes a row or a bound for broken.
const TOLERANCE: f64 = 1e-6;

impl NamedInstance {
    /// A list of items, in which one with an amount is followed by it: `open[Leeds], size[Leeds]=42.5`.
    /// The others that it lists are 1, and the rest 0.
    pub fn parse_plan(
        &self,
        list: &str,
        spelling: Option<Spelling>,
    ) -> Result<Solution, InputError> {
        let as_items = self.parse_solution(list, spelling);
        if self.instance.of_items().is_some() || as_items.is_ok() {
            return as_items.map(Solution::Items);
        }
        let refuse = |reason| Err(InputError::new("", "--solution", reason));
        let (mut pieces, mut rest) = (Vec::new(), list);
        while !rest.trim().is_empty() {
            let (names, amount, after) = next_amount(rest);
            pieces.push((names, amount));
            rest = after;
        }
        // All are read in one way, so that the end of `size=1,000` is not taken for an index.
        let all = Vec::from_iter(pieces.iter().map(|piece| piece.0)).join(",");
        let mut items = self.items_as_listed(&all, spelling)?.into_iter();
        let mut values = vec![0.0; self.instance.items()];
        for (names, amount) in pieces {
            let read = |spelling| self.items_as_listed(names, Some(spelling));
            let count = read(Spelling::Names).or_else(|_| read(Spelling::Indices))?.len();
            let own = Vec::from_iter(items.by_ref().take(count));
            own.iter().for_each(|&item| values[item] = 1.0);
            match (own.last(), amount) {
                (Some(&item), Some(amount)) => values[item] = amount,
                (None, Some(_)) => return refuse("an amount follows no name"),
                (_, None) => {}
            }
        }
        Ok(Solution::Values(values))
    }

    /// The bound, or the row over decisions alone, that the plan breaks in its first infeasible scenario.
    pub(super) fn why_infeasible(
        &self,
        models: &ScenarioModels,
        answer: &Answer,
    ) -> Option<String> {
        let is_infeasible = |&at: &usize| answer.scenarios[at].is_infeasible;
        let mut infeasible = (0..answer.scenarios.len()).filter(is_infeasible);
        let first = infeasible.next()?;
        let cause = self.broken_by(answer.values.as_ref()?, &models.model(first), models)?;
        Some(match infeasible.next() {
            Some(_) => format!("in the first, {cause}"),
            None => cause,
        })
    }

    fn broken_by(
        &self,
        plan: &[f64],
        model: &LinearModel,
        models: &ScenarioModels,
    ) -> Option<String> {
        let mut values = vec![None; model.columns.len()];
        let is_outside = |value: f64, lower: f64, upper: f64| {
            (lower - value).max(value - upper) > TOLERANCE * value.abs().max(1.0)
        };
        for (item, (&at, &value)) in models.decisions().iter().zip(plan).enumerate() {
            let (column, name) = (model.columns[at], self.label(item));
            if is_outside(value, column.lower, column.upper) {
                return Some(match value < column.lower {
                    true => format!("{name:?} must be at least {}", column.lower),
                    false => format!("{name:?} must be at most {}", column.upper),
                });
            }
            if column.is_integer && value.fract() != 0.0 {
                return Some(format!("{name:?} must be a whole number"));
            }
            values[at] = Some(value);
        }
        let broken = model.rows.iter().position(|row| {
            let sum: Option<f64> =
                row.terms.iter().map(|term| Some(term.1 * values[term.0]?)).sum();
            sum.is_some_and(|sum| is_outside(sum, row.lower, row.upper))
        })?;
        Some(match self.row_names.get(broken).filter(|name| !name.is_empty()) {
            Some(name) => format!("it breaks row {name:?}"),
            None => format!("it breaks row {broken}, counted from 0"),
        })
    }
}

/// What comes before the first `=` that a number and the end of an entry follow, that number, and the rest.
fn next_amount(list: &str) -> (&str, Option<f64>, &str) {
    let split = |(at, _): (usize, &str)| {
        let (amount, rest) =
            list[at + 1..].split_once([',', '\n']).unwrap_or((&list[at + 1..], ""));
        let is_quoted = list[..at].matches('"').count() % 2 == 1;
        Some((&list[..at], Some(amount.trim().parse().ok().filter(|_| !is_quoted)?), rest))
    };
    list.match_indices('=').find_map(split).unwrap_or((list, None, ""))
}
