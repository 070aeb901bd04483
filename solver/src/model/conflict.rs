//! Rows and rules that cannot all be met.

/// How many of them a message names.
const NAMED: usize = 8;

/// Why an instance has no solution. Unless a limit has struck, none of these can be left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// Places among the problem's rows, or among those of the scenarios that the message names.
    pub rows: Vec<usize>,
    /// Places among the rules.
    pub rules: Vec<usize>,
}

/// A member of a conflict.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Condition {
    Row(usize),
    Rule(usize),
}

impl Conflict {
    pub(crate) fn of(conditions: &[Condition]) -> Option<Self> {
        let mut conflict = Self::default();
        conditions.iter().for_each(|condition| match *condition {
            Condition::Row(at) => conflict.rows.push(at),
            Condition::Rule(at) => conflict.rules.push(at),
        });
        (!conditions.is_empty()).then_some(conflict)
    }

    /// Such as `rule "few" and row "demand" cannot both be met`. Without a name, the place is given.
    pub fn describe(&self, row_names: &[String], rule_names: &[String]) -> String {
        let named = |kind: &'static str, names: &[String], at: usize| match names
            .get(at)
            .filter(|name| !name.is_empty())
        {
            Some(name) => format!("{kind} {name:?}"),
            None => format!("{kind} {at} (counted from 0)"),
        };
        let rules = self.rules.iter().map(|&at| named("rule", rule_names, at));
        let rows = self.rows.iter().map(|&at| named("row", row_names, at));
        let mut names: Vec<String> = rules.chain(rows).take(NAMED).collect();
        let more = self.rules.len() + self.rows.len() - names.len();
        names.extend((more > 0).then(|| format!("{more} more")));
        match &names[..] {
            [one, other] => format!("{one} and {other} cannot both be met"),
            [others @ .., last] if !others.is_empty() => {
                format!("{} and {last} cannot all be met", others.join(", "))
            }
            _ => format!("{} cannot be met", names.concat()),
        }
    }
}
