//! The rules that users give by a word, as rows.

use regret_solver::{InvalidInput, Row};

use super::NamedInstance;
use crate::any_instance::{AnyInstance, Solution};
use crate::text::{counted, some};

/// Its name may be empty.
pub type NamedRule = (String, Row);

impl NamedInstance {
    /// Adds to those that it has.
    pub fn with_rules(mut self, rules: Vec<NamedRule>) -> Result<Self, InvalidInput> {
        let mut rows = self.instance.rules().to_vec();
        self.rule_names.resize(rows.len(), String::new());
        for (name, row) in rules {
            self.rule_names.push(name);
            rows.push(row);
        }
        Ok(Self { instance: self.instance.with_rules(rows)?, ..self })
    }

    /// That the item is chosen, or that an integer is at least 1.
    pub fn requirement(&self, item: usize) -> Result<NamedRule, String> {
        let label = self.label(item);
        match &self.instance {
            AnyInstance::Scenarios(models)
                if !models.common().columns[models.decisions()[item]].is_integer =>
            {
                Err(format!(
                    "{label:?} is an amount, so give its least value in a rule of your own"
                ))
            }
            AnyInstance::Scenarios(_) | AnyInstance::Items(_) => {
                let row = Row { terms: vec![(item, 1.0)], lower: 1.0, upper: f64::INFINITY };
                Ok((format!("require {label}"), row))
            }
        }
    }

    pub fn ban(&self, item: usize) -> NamedRule {
        (
            format!("forbid {}", self.label(item)),
            Row { terms: vec![(item, 1.0)], lower: 0.0, upper: 0.0 },
        )
    }

    /// From the current solution. Only yes-or-no decisions count.
    pub fn cap(&self, most: usize) -> Result<NamedRule, String> {
        let current = self
            .current
            .as_ref()
            .ok_or("changes are counted from the current solution, so give that too")?;
        if let Some(&item) = current.iter().find(|&&item| !self.is_yes_or_no(item)) {
            return Err(format!(
                "{:?} is no yes-or-no decision, and only those are counted",
                self.label(item)
            ));
        }
        let items = (0..self.instance.items()).filter(|&item| self.is_yes_or_no(item));
        let row = Some(cap_on_changes(items, current, most)).filter(|row| !row.terms.is_empty());
        Ok((
            format!("at most {}", counted(most, "change")),
            row.ok_or("there is no yes-or-no decision")?,
        ))
    }

    /// Such as `breaks the rule "few"`, if it breaks any.
    pub fn breach(&self, solution: &Solution) -> Option<String> {
        let broken = self.instance.broken_rules(solution);
        let names = some(broken.iter().map(|&rule| format!("{:?}", self.rule_name(rule))), 3);
        (!broken.is_empty())
            .then(|| format!("breaks the rule{} {names}", if broken.len() > 1 { "s" } else { "" }))
    }

    /// Or else its place.
    pub fn rule_name(&self, rule: usize) -> String {
        let name = self.rule_names.get(rule).filter(|name| !name.is_empty());
        name.cloned().unwrap_or_else(|| rule.to_string())
    }

    /// Whether it can only be 0 or 1.
    pub(super) fn is_yes_or_no(&self, item: usize) -> bool {
        let AnyInstance::Scenarios(models) = &self.instance else { return true };
        let column = models.common().columns[models.decisions()[item]];
        column.is_integer && column.lower >= 0.0 && column.upper <= 1.0
    }
}

/// That at most so many of the items are taken or dropped. `current` is in ascending order.
pub fn cap_on_changes(items: impl Iterator<Item = usize>, current: &[usize], most: usize) -> Row {
    let terms =
        items.map(|item| (item, if current.binary_search(&item).is_ok() { -1.0 } else { 1.0 }));
    Row {
        terms: terms.collect(),
        lower: f64::NEG_INFINITY,
        upper: most as f64 - current.len() as f64,
    }
}
