//! The recommendation, in a few sentences.

use regret_shared::text::{counted, significant, some};
use regret_solver::{Answer, Comparison, Criterion, Status};

use super::causes::{Effect, Omission};
use super::entries::{Entry, Role, are_alike};
use super::matrix::Matrix;
use super::terms::capitalized;
use crate::grid::amount;

/// So many of the user's own solutions get a sentence.
const OWN: usize = 3;

/// The headline, and a paragraph for each subject.
pub(super) fn all(matrix: &Matrix, comparison: &Comparison, omissions: &[Omission]) -> Vec<String> {
    let (terms, answer) = (matrix.terms, &comparison.answer);
    let Some(first) = matrix.entries.first().filter(|it| it.has(Role::Answer).is_some()) else {
        return without_solution(matrix, answer);
    };
    let (is_short, size) = (terms.named.is_short(&first.values), terms.size_of(&first.values));
    let words = if is_short {
        terms.named.in_words(&first.values)
    } else {
        format!("this {} of {size}", terms.solution)
    };
    let headline = match (terms.is_evaluation, first.has(Role::Answer)) {
        (true, _) => format!("The regret of {words} is {}.", regret(matrix, first)),
        (false, Some(true)) => format!("Choose {words}."),
        (false, _) => format!("The best that was found is {words}."),
    };
    let listed =
        terms.in_a_paragraph(&first.values).unwrap_or_else(|| "It is listed at the end".into());
    let paragraphs = [
        Vec::from_iter((!is_short).then(|| listed + ".")),
        [guarantee(matrix, first), standing(matrix, first), worst_scenario(matrix, first)].concat(),
        [average(matrix), cautious(matrix), next_best(matrix, comparison)].concat(),
        dependence(matrix, omissions),
        own(matrix),
        gaps(matrix, comparison),
    ];
    let paragraphs =
        paragraphs.into_iter().filter(|it| !it.is_empty()).map(|sentences| sentences.join(" "));
    [headline].into_iter().chain(paragraphs).collect()
}

fn without_solution(matrix: &Matrix, answer: &Answer) -> Vec<String> {
    let headline = match answer.status {
        Status::Infeasible => format!("There is no {}.", matrix.terms.solution),
        status => format!("No {} was found: the solve ended with {status}.", matrix.terms.solution),
    };
    [headline].into_iter().chain(answer.message.iter().map(|it| capitalized(it) + ".")).collect()
}

/// As far as it is known.
pub(super) fn regret(matrix: &Matrix, entry: &Entry) -> String {
    match (entry.answer.regret, entry.answer.upper_bound) {
        _ if entry.is_infeasible() => "infeasible".into(),
        (Some(regret), _) => matrix.terms.regret(regret),
        (None, Some(bound)) => format!("at most {}", matrix.terms.regret(bound)),
        (None, None) => "not known".into(),
    }
}

fn guarantee(matrix: &Matrix, entry: &Entry) -> Vec<String> {
    let (terms, set) = (matrix.terms, matrix.terms.set());
    let Some(bound) = entry.answer.upper_bound else {
        return Vec::from_iter(entry.answer.message.iter().map(|it| capitalized(it) + "."));
    };
    let (most, solution) = (terms.regret(bound), terms.solution);
    let side = if terms.sign > 0.0 { "more" } else { "less" };
    vec![match terms.criterion {
        Criterion::Worst | Criterion::Relative if bound == 0.0 => {
            format!("Whatever happens within {set}, it is the best {solution} in hindsight.")
        }
        Criterion::Worst | Criterion::Relative => format!(
            "Whatever happens within {set}, it {} at most {most} {side} than the best {solution} in hindsight.",
            terms.costs
        ),
        _ => format!("Its regret over {set} is {}.", regret(matrix, entry)),
    }]
}

fn standing(matrix: &Matrix, entry: &Entry) -> Vec<String> {
    let (terms, answer) = (matrix.terms, entry.answer);
    let within = if terms.named.instance.rules().is_empty() { "" } else { " within the rules" };
    let (solution, least) = (terms.solution, terms.regret(answer.lower_bound));
    match (terms.is_evaluation, entry.has(Role::Answer)) {
        (true, _) => Vec::new(),
        (false, Some(true)) => {
            vec![format!("No other {solution}{within} has less regret, and that is proven.")]
        }
        (false, _) => vec![format!(
            "It is not proven to be the best: another {solution}{within} may have a regret as low as {least}."
        )],
    }
}

fn worst_scenario(matrix: &Matrix, entry: &Entry) -> Vec<String> {
    let sentence = || {
        let at = entry.answer.worst_scenario.filter(|_| entry.answer.regret > Some(0.0))?;
        let (column, cost) = (&matrix.columns[at], amount(matrix.outcomes[0][at].cost?));
        let (name, costs, best) = (&column.name, matrix.terms.costs, amount(column.best?));
        Some(format!(
            "Its worst scenario is “{name}”, where it {costs} {cost} and the best {best}."
        ))
    };
    Vec::from_iter(sentence())
}

/// The entry with a role, how much better it is by that role's measure, and what it is called.
fn contender<'a>(
    matrix: &'a Matrix,
    role: Role,
    title: &str,
) -> Option<(&'a Entry<'a>, Option<f64>, String)> {
    let at = matrix.entries.iter().position(|it| it.has(role).is_some())?;
    let cost = |at: usize| {
        Some(matrix.costs[at][usize::from(role == Role::Cautious)]).filter(|it| it.is_exact)?.cost
    };
    let (entry, gain) = (
        &matrix.entries[at],
        cost(0).zip(cost(at)).map(|(own, its)| matrix.terms.sign * (own - its)),
    );
    let found = if entry.has(role) == Some(true) { "" } else { " that was found" };
    let name = if entry.remark.contains(title) && at > 0 {
        format!(", “{}”,", entry.name)
    } else {
        String::new()
    };
    Some((entry, gain, format!("{title} {}{found}{name}", matrix.terms.solution)))
}

fn average(matrix: &Matrix) -> Vec<String> {
    let Some((entry, gain, _)) = contender(matrix, Role::Average, "best on average") else {
        return Vec::new();
    };
    let (terms, side) = (matrix.terms, if matrix.terms.sign > 0.0 { "less" } else { "more" });
    let found =
        if entry.has(Role::Average) == Some(true) { "" } else { " of those that were found" };
    let name = if entry.remark.contains("best on average") {
        format!(", “{}”,", entry.name)
    } else {
        String::new()
    };
    let subject = format!("The best {} on average{found}{name}", terms.solution);
    vec![match gain.filter(|&gain| gain > 0.0) {
        _ if entry.has(Role::Answer).is_some() => {
            format!("It is also the best on average{found}, so caution costs nothing.")
        }
        Some(gain) => format!(
            "{subject} {} {} {side} on average, but its regret is {}. That {1} is the price of caution.",
            terms.costs,
            amount(gain),
            regret(matrix, entry)
        ),
        None => format!("{subject} has a regret of {}.", regret(matrix, entry)),
    }]
}

fn cautious(matrix: &Matrix) -> Vec<String> {
    let Some((entry, gain, title)) = contender(matrix, Role::Cautious, "most cautious") else {
        return Vec::new();
    };
    let (cost, regret) = (matrix.terms.cost, regret(matrix, entry));
    vec![match gain.filter(|&gain| gain > 0.0) {
        _ if entry.has(Role::Answer).is_some() => {
            format!("It is also the {title}, by its worst {cost}.")
        }
        Some(gain) => format!(
            "The {title} has a worst {cost} that is better by {}, and its regret is {regret}.",
            amount(gain)
        ),
        None => format!("The {title} has a regret of {regret}."),
    }]
}

fn next_best(matrix: &Matrix, comparison: &Comparison) -> Vec<String> {
    let (terms, first) = (matrix.terms, &matrix.entries[0]);
    let Some(entry) = matrix.entries.iter().find(|it| it.has(Role::Place(2)).is_some()) else {
        let is_plan = terms.named.instance.of_items().is_none();
        let sentence = if is_plan {
            "No other plan differs from it in an integer decision."
        } else {
            "There is no other to choose."
        };
        return Vec::from_iter(comparison.is_complete.then(|| sentence.into()));
    };
    let found = if entry.has(Role::Place(2)) == Some(true) { "" } else { " that was found" };
    let name = if entry.remark.contains("2nd") {
        format!(", “{}”,", entry.name)
    } else {
        String::new()
    };
    let difference = match (first.answer.regret, entry.answer.regret) {
        (Some(own), Some(its)) if !terms.exceeds(its, own) && !terms.exceeds(own, its) => {
            ", which is a tie".into()
        }
        (Some(own), Some(its)) if its > own && own > 0.0 => {
            format!(", which is {} % more", significant(100.0 * (its / own - 1.0), 2))
        }
        _ => String::new(),
    };
    vec![format!(
        "The regret of the next best{found}{name} is {}{difference}.",
        regret(matrix, entry)
    )]
}

fn dependence(matrix: &Matrix, omissions: &[Omission]) -> Vec<String> {
    let names = |is_wanted: fn(&Effect) -> bool| {
        let wanted = omissions.iter().filter(|it| is_wanted(&it.effect));
        Vec::from_iter(wanted.map(|it| format!("“{}”", matrix.columns[it.scenario].name)))
    };
    let (deciding, harmless) =
        (names(|it| matches!(it, Effect::Better(_))), names(|it| matches!(it, Effect::None)));
    let solution = matrix.terms.solution;
    match (deciding.len(), harmless.len()) {
        (0, 0) => Vec::new(),
        (0, all) if all == matrix.columns.len() => {
            vec!["It stays the best if any one scenario is left out.".into()]
        }
        (0, _) => {
            vec![format!("It stays the best if any one of {} is left out.", some(harmless, 3))]
        }
        (1, _) => vec![format!(
            "The answer rests on the scenario {}: without it, another {solution} is better.",
            deciding[0]
        )],
        _ => vec![format!(
            "The answer rests on the scenarios {}: without any one of them, another {solution} is better.",
            some(deciding, 3)
        )],
    }
}

fn own(matrix: &Matrix) -> Vec<String> {
    let sentence = |entry: &Entry| {
        let infeasible = entry.answer.scenarios.iter().filter(|row| row.is_infeasible).count();
        let breach = entry
            .remark
            .split_once("; ")
            .map(|it| format!(", and it {}", it.1))
            .unwrap_or_default();
        match infeasible {
            _ if are_alike(&entry.values, &matrix.entries[0].values) => {
                format!("“{}” is the same {}.", entry.name, matrix.terms.solution)
            }
            0 => format!("The regret of “{}” is {}{breach}.", entry.name, regret(matrix, entry)),
            _ => format!(
                "“{}” is infeasible in {}{breach}.",
                entry.name,
                counted(infeasible, "scenario")
            ),
        }
    };
    matrix.entries.iter().filter(|it| it.has(Role::Own).is_some()).take(OWN).map(sentence).collect()
}

/// What a limit has kept from the sheet.
fn gaps(matrix: &Matrix, comparison: &Comparison) -> Vec<String> {
    let Comparison { next_best, is_complete, average, cautious, omissions, .. } = comparison;
    let parts = [
        (average.is_none(), "the best on average"),
        (cautious.is_none(), "the most cautious"),
        (next_best.is_empty() && !is_complete, "the next best"),
        (
            omissions.is_empty() && matrix.terms.scenarios > Some(1),
            "the effect of leaving out a scenario",
        ),
    ];
    let missing = some(parts.into_iter().filter(|it| it.0).map(|it| it.1.to_owned()), parts.len());
    let is_wanted = !missing.is_empty() && !matrix.terms.is_evaluation;
    Vec::from_iter(is_wanted.then(|| format!("Not found within the limit: {missing}.")))
}
