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
    let within = terms.within();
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
        let (name, costs) = (&matrix.columns[at].name, matrix.terms.costs);
        let [cost, best] =
            matrix.terms.apart([matrix.outcomes[0][at].cost?, matrix.columns[at].best?]);
        Some(format!(
            "Its worst scenario is “{name}”, where it {costs} {cost} and the best {best}."
        ))
    };
    Vec::from_iter(sentence())
}

/// The entry with a role, how much better it is by that role's measure, and the words that follow its title.
fn contender<'a>(
    matrix: &'a Matrix,
    role: Role,
    title: &str,
) -> Option<(&'a Entry<'a>, Option<f64>, String)> {
    let at = matrix.entries.iter().position(|it| it.has(role).is_some())?;
    let cost = |at: usize| {
        Some(matrix.costs[at][usize::from(role == Role::Cautious)]).filter(|it| it.is_exact)?.cost
    };
    let gain = cost(0).zip(cost(at)).map(|(own, its)| matrix.terms.sign * (own - its));
    let entry = &matrix.entries[at];
    Some((entry, gain.filter(|&gain| gain > 0.0), qualified(matrix, entry, role, title)))
}

/// Among which solutions it has the role, and its name if that is not its title.
fn qualified(matrix: &Matrix, entry: &Entry, role: Role, title: &str) -> String {
    let found = if entry.has(role) == Some(true) { "" } else { " that was found" };
    let is_named = entry.remark.contains(title) && entry.has(Role::Answer).is_none();
    let name = if is_named { format!(", “{}”,", entry.name) } else { String::new() };
    format!("{found}{}{name}", matrix.terms.within())
}

fn average(matrix: &Matrix) -> Vec<String> {
    let Some((entry, gain, which)) = contender(matrix, Role::Average, "best on average") else {
        return Vec::new();
    };
    let (terms, side) = (matrix.terms, if matrix.terms.sign > 0.0 { "less" } else { "more" });
    let (subject, regret) =
        (format!("best {} on average{which}", terms.solution), regret(matrix, entry));
    let is_riskier = matrix.entries[0]
        .answer
        .upper_bound
        .zip(entry.answer.regret)
        .is_some_and(|(own, its)| terms.exceeds(its, own));
    vec![match gain.map(amount) {
        _ if entry.has(Role::Answer).is_some() => {
            format!("It is also the {subject}, so caution costs nothing.")
        }
        Some(gain) if is_riskier => format!(
            "The {subject} {} {gain} {side} on average, but its regret is {regret}. That {gain} is the price of caution.",
            terms.costs,
        ),
        _ => format!("The {subject} has a regret of {regret}."),
    }]
}

fn cautious(matrix: &Matrix) -> Vec<String> {
    let Some((entry, gain, which)) = contender(matrix, Role::Cautious, "most cautious") else {
        return Vec::new();
    };
    let (cost, regret) = (matrix.terms.cost, regret(matrix, entry));
    let subject = format!("most cautious {}{which}", matrix.terms.solution);
    vec![match gain.map(amount) {
        _ if entry.has(Role::Answer).is_some() => {
            format!("By its worst {cost}, “{}” is also the {subject}.", entry.name)
        }
        Some(gain) => format!(
            "The {subject} has a worst {cost} that is better by {gain}, and its regret is {regret}."
        ),
        None => format!("The {subject} has a regret of {regret}."),
    }]
}

fn next_best(matrix: &Matrix, comparison: &Comparison) -> Vec<String> {
    let (terms, first) = (matrix.terms, &matrix.entries[0]);
    let Some(entry) = matrix.entries.iter().find(|it| it.has(Role::Place(2)).is_some()) else {
        let (solution, within) = (terms.solution, terms.within());
        let sentence = match terms.named.instance.of_items() {
            Some(_) => format!("There is no other {solution}{within}."),
            None => format!("No other plan{within} differs from it in an integer decision."),
        };
        return Vec::from_iter(comparison.is_complete.then_some(sentence));
    };
    let which = qualified(matrix, entry, Role::Place(2), "2nd");
    let difference = match (first.answer.regret, entry.answer.regret) {
        (Some(own), Some(its)) if !terms.exceeds(its, own) && !terms.exceeds(own, its) => {
            ", which is a tie".into()
        }
        (Some(own), Some(its)) if its > own && own > 0.0 => {
            format!(", which is {}\u{a0}% more", significant(100.0 * (its / own - 1.0), 2))
        }
        _ => String::new(),
    };
    vec![format!("The regret of the next best{which} is {}{difference}.", regret(matrix, entry))]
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
    let fault = matrix.terms.named.current_solution().and_then(Result::err);
    let fault = fault.map(|it| format!("The current {} is left out: {it}.", matrix.terms.solution));
    let own = matrix.entries.iter().filter(|it| it.has(Role::Own).is_some());
    own.take(OWN).map(sentence).chain(fault).collect()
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
    if matrix.terms.is_evaluation {
        return Vec::new();
    }
    let is_open =
        !missing.is_empty() || matrix.entries.iter().flat_map(|it| &it.roles).any(|role| !role.1);
    let missing = (!missing.is_empty()).then(|| format!("Not found within the limit: {missing}."));
    missing
        .into_iter()
        .chain(is_open.then(|| "More time and effort may settle what is open.".into()))
        .collect()
}
