//! The values that an experiment may give to a parameter of an outside program.

use regret_shared::experiment::Setting;
use serde::Deserialize;

/// Either `values`, or the numbers from `min` to `max`, which are whole if both ends are.
#[derive(Debug, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "{ values = [...] } or { min = ..., max = ..., default = ... }"
)]
pub(super) struct Parameter {
    #[serde(default)]
    values: Vec<Setting>,
    min: Option<Setting>,
    max: Option<Setting>,
    /// The first of `values` if not given.
    default: Option<Setting>,
}

impl Parameter {
    pub(super) fn check(&self) -> Result<(), String> {
        if self.values.is_empty() == self.range().is_none() {
            return Err("give either `values`, or the numbers `min` and `max`".into());
        }
        self.argument(None).map(drop)
    }

    /// What the program gets for a setting. It is made from the declaration, so that an experiment
    /// can put no text of its own into a command.
    pub(super) fn argument(&self, setting: Option<&str>) -> Result<String, String> {
        let default = self.default.as_ref().or(self.values.first()).map(Setting::to_string);
        let wanted = setting.or(default.as_deref()).ok_or("a range needs a `default`")?;
        let Some((min, max)) = self.range() else {
            let mut allowed = self.values.iter().map(Setting::to_string);
            let list = || allowed_list(&self.values);
            return allowed
                .find(|value| value == wanted)
                .ok_or_else(|| format!("{wanted:?} is not one of {}", list()));
        };
        let is_whole =
            matches!((&self.min, &self.max), (Some(Setting::Whole(_)), Some(Setting::Whole(_))));
        let number = wanted.parse::<f64>().ok().filter(|number| (min..=max).contains(number));
        let argument = match is_whole {
            true => number.and(wanted.parse::<i64>().ok()).map(|whole| whole.to_string()),
            false => number.map(|number| number.to_string()),
        };
        let kind = if is_whole { "whole number" } else { "number" };
        argument.ok_or_else(|| format!("{wanted:?} is not a {kind} from {min} to {max}"))
    }

    fn range(&self) -> Option<(f64, f64)> {
        let number = |end: &Option<Setting>| match *end {
            Some(Setting::Whole(whole)) => Some(whole as f64),
            Some(Setting::Real(real)) => Some(real),
            _ => None,
        };
        number(&self.min).zip(number(&self.max))
    }
}

fn allowed_list(values: &[Setting]) -> String {
    values.iter().map(Setting::to_string).collect::<Vec<_>>().join(", ")
}
