//! The solutions on the sheet, each once and with all its roles.

use regret_shared::any_instance::{Solution, nonzero};
use regret_shared::instance_file::is_alike;
use regret_solver::{Answer, Comparison, Status};

use super::terms::{Terms, capitalized};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Answer,
    /// Counted from 2.
    Place(usize),
    Average,
    Cautious,
    Own,
}

pub(super) struct Entry<'a> {
    pub(super) name: String,
    /// Each with whether it is proven.
    pub(super) roles: Vec<(Role, bool)>,
    /// The roles that its name does not tell.
    pub(super) remark: String,
    pub(super) values: Vec<f64>,
    /// What is known of its regret.
    pub(super) answer: &'a Answer,
}

impl Entry<'_> {
    /// Whether it is proven to have this role, if it has it.
    pub(super) fn has(&self, role: Role) -> Option<bool> {
        self.roles.iter().find(|it| it.0 == role).map(|it| it.1)
    }

    pub(super) fn is_infeasible(&self) -> bool {
        self.answer.scenarios.iter().any(|row| row.is_infeasible)
    }
}

/// The answer's comes first. There are none if it has no solution and none was given.
pub(super) fn entries<'a>(
    terms: &Terms,
    all: &'a Comparison,
    given: &[(String, Solution)],
) -> Vec<Entry<'a>> {
    let items = terms.named.instance.items();
    let is_best =
        |it: &Answer| it.regret.is_some_and(|regret| !terms.exceeds(regret, it.lower_bound));
    let answer =
        (Role::Answer, all.answer.status == Status::Optimal || is_best(&all.answer), &all.answer);
    let places = all
        .next_best
        .iter()
        .zip(2..)
        .map(|(it, place)| (Role::Place(place), it.status == Status::Optimal, it));
    let contenders = [(Role::Average, &all.average), (Role::Cautious, &all.cautious)].into_iter();
    let contenders = contenders
        .filter_map(|(role, it)| it.as_ref().map(|it| (role, it.is_proven, &it.evaluation)));
    let mut entries: Vec<Entry> = Vec::new();
    for (role, is_proven, answer) in [answer].into_iter().chain(places).chain(contenders) {
        let Some(solution) = Solution::of(answer.solution.as_ref(), answer.values.as_ref()) else {
            continue;
        };
        let values = solution.values(items);
        match entries.iter_mut().find(|it| are_alike(&it.values, &values)) {
            Some(same) => {
                same.roles.push((role, is_proven));
                same.answer = if same.answer.regret.is_none() && answer.regret.is_some() {
                    answer
                } else {
                    same.answer
                };
            }
            None => {
                let (name, remark) = Default::default();
                entries.push(Entry {
                    name,
                    roles: vec![(role, is_proven)],
                    remark,
                    values,
                    answer,
                });
            }
        }
    }
    let are_options = entries.iter().all(|it| only_item(terms, &it.values).is_some());
    for entry in &mut entries {
        let mut roles = entry.roles.iter().map(|&(role, is_proven)| title(terms, role, is_proven));
        entry.name = match only_item(terms, &entry.values).filter(|_| are_options) {
            Some(item) => terms.named.label(item),
            None => capitalized(&roles.next().unwrap_or_default()),
        };
        entry.remark = roles.collect::<Vec<_>>().join(", ");
    }
    for ((name, solution), answer) in given.iter().zip(&all.given) {
        let (values, roles) = (solution.values(items), vec![(Role::Own, true)]);
        let remark = terms
            .named
            .breach(solution)
            .map_or("yours".into(), |breach| format!("yours; {breach}"));
        let is_taken = entries.iter().any(|it| it.name == *name);
        let name = if is_taken { format!("{name} (yours)") } else { name.clone() };
        entries.push(Entry { name, roles, remark, values, answer });
    }
    entries
}

pub(super) fn are_alike(one: &[f64], other: &[f64]) -> bool {
    one.iter().zip(other).all(|(&a, &b)| is_alike(a, b))
}

fn only_item(terms: &Terms, values: &[f64]) -> Option<usize> {
    let [item] = nonzero(values)[..] else { return None };
    terms.named.instance.of_items().map(|_| item)
}

fn title(terms: &Terms, role: Role, is_proven: bool) -> String {
    let title = match role {
        Role::Answer if terms.is_evaluation => return format!("this {}", terms.solution),
        Role::Answer => "recommended".into(),
        Role::Place(place) => format!("{} best", ordinal(place)),
        Role::Average => "best on average".into(),
        Role::Cautious => "most cautious".into(),
        Role::Own => "yours".into(),
    };
    if is_proven { title } else { format!("{title} (not proven)") }
}

fn ordinal(place: usize) -> String {
    let ending = match (place % 10, place % 100 / 10) {
        (_, 1) | (0 | 4.., _) => "th",
        (last, _) => ["st", "nd", "rd"][last - 1],
    };
    format!("{place}{ending}")
}
