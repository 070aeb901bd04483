//! What decides the answer: the scenarios that it cannot do without, or the costs of its worst case.

use regret_shared::any_instance::Solution;
use regret_shared::instance_file::is_alike;
use regret_shared::text::{counted, some};
use regret_solver::{Answer, Status};

use super::entries::are_alike;
use super::matrix::Matrix;
use crate::grid::{Cell, Grid, amount};
use crate::sheet::Block;

const MAX_COSTS: usize = 10;

/// What happens if a scenario is left out.
pub(super) struct Omission {
    pub(super) scenario: usize,
    pub(super) effect: Effect,
    /// The least regret then, or a bound on it.
    regret: Option<f64>,
}

pub(super) enum Effect {
    /// The recommendation is still among the best.
    None,
    /// A solution, by its name or in words, that then beats it.
    Better(String),
    Unknown,
}

pub(super) fn omissions(matrix: &Matrix, answers: &[(usize, Answer)]) -> Vec<Omission> {
    let Matrix { terms, entries, .. } = matrix;
    let omission = |(scenario, answer): &(usize, Answer)| {
        let solution = Solution::of(answer.solution.as_ref(), answer.values.as_ref());
        let values = solution.map(|it| it.values(entries[0].values.len()));
        let (own, is_proven) =
            (regret_without(matrix, *scenario), answer.status == Status::Optimal);
        let effect = match (values, own, answer.upper_bound) {
            (Some(values), ..) if is_proven && are_alike(&values, &entries[0].values) => {
                Effect::None
            }
            (_, Some((own, _)), _) if !terms.exceeds(own, answer.lower_bound) => Effect::None,
            (Some(values), Some((own, true)), Some(other)) if terms.exceeds(own, other) => {
                let known = entries.iter().find(|it| are_alike(&it.values, &values));
                let words = || {
                    format!(
                        "another {} ({})",
                        terms.solution,
                        terms.named.beside(&values, &entries[0].values)
                    )
                };
                Effect::Better(known.map_or_else(words, |it| format!("“{}”", it.name)))
            }
            (_, Some((_, true)), _) if is_proven => Effect::None,
            _ => Effect::Unknown,
        };
        Omission { scenario: *scenario, effect, regret: answer.regret.filter(|_| is_proven) }
    };
    answers.iter().map(omission).collect()
}

/// A bound on the recommendation's, and whether it is exact.
fn regret_without(matrix: &Matrix, scenario: usize) -> Option<(f64, bool)> {
    let rest = Vec::from_iter((0..matrix.columns.len()).filter(|&at| at != scenario));
    let regrets: Vec<f64> =
        rest.iter().map(|&at| matrix.outcomes[0][at].regret).collect::<Option<_>>()?;
    let total: f64 = rest.iter().map(|&at| matrix.columns[at].weight).sum();
    let weights = Vec::from_iter(rest.iter().map(|&at| matrix.columns[at].weight / total));
    let shares = matrix.terms.criterion.shares(&regrets, &weights);
    let is_exact = shares.iter().all(|it| matrix.outcomes[0][rest[it.0]].is_exact);
    Some((shares.iter().map(|&(at, share)| share * regrets[at]).sum(), is_exact))
}

pub(super) fn of_scenarios(matrix: &Matrix, omissions: &[Omission]) -> Vec<Block> {
    let terms = matrix.terms;
    if omissions.is_empty() {
        return Vec::new();
    }
    let row = |Omission { scenario, effect, regret }: &Omission| {
        let is_worst = matrix.entries.iter().filter(|it| {
            it.answer.worst_scenario == Some(*scenario) && it.answer.regret > Some(0.0)
        });
        let names = some(is_worst.map(|it| it.name.clone()), 3);
        let effect = match effect {
            Effect::None => "the recommendation stands".into(),
            Effect::Better(other) => format!("{other} is better"),
            Effect::Unknown => "not settled within the limit".into(),
        };
        let regret = Cell::number(regret.map(|it| terms.regret(it)).unwrap_or_default());
        vec![
            Cell::text(&matrix.columns[*scenario].name),
            Cell::text(names),
            Cell::text(effect),
            regret,
        ]
    };
    let headings = ["Scenario", "Is the worst for", "If it is left out"].map(Cell::text);
    let headings = headings.into_iter().chain([Cell::number("Least regret then")]).collect();
    let mut blocks = vec![Block::Grid(Grid::new(
        [headings].into_iter().chain(omissions.iter().map(row)).collect(),
    ))];
    if omissions.len() < matrix.columns.len() {
        let (tried, all) = (omissions.len(), counted(matrix.columns.len(), "scenario"));
        blocks.push(Block::note(format!(
            "The problem was solved again without each of these {tried} of the {all}."
        )));
    }
    blocks
}

/// The items in which the first solution differs from the best in its worst case, by how much their move
/// from the usual adds to its regret.
pub(super) fn of_costs(matrix: &Matrix) -> Vec<Block> {
    let Matrix { terms, entries, .. } = matrix;
    let (answer, values) = (entries[0].answer, &entries[0].values);
    let (Some(instance), Some(worst), Some(regret)) =
        (terms.named.instance.of_items(), &answer.worst_case, answer.regret.filter(|&it| it > 0.0))
    else {
        return Vec::new();
    };
    let ([usual, _], rival) = (
        instance.usual_and_worst_costs(&[]),
        Solution::Items(worst.solution.clone()).values(values.len()),
    );
    let mut items = Vec::from_iter((0..values.len()).filter(|&item| values[item] != rival[item]));
    let harm = |item: usize| {
        terms.sign * (values[item] - rival[item]) * (worst.costs[item] - usual[item]) + 0.0
    };
    items.sort_by(|&a, &b| harm(b).total_cmp(&harm(a)));
    let (moves, greatest) = (items.iter().map(|&item| harm(item)).sum::<f64>(), harm(items[0]));
    let (cost, solution) = (terms.cost, terms.solution);
    let row = |&item: &usize| {
        vec![
            Cell::text(terms.named.label(item)),
            Cell::text(if values[item] > 0.0 {
                format!("this {solution}")
            } else {
                "the one in hindsight".into()
            }),
            Cell::number(amount(usual[item])),
            Cell::number(amount(worst.costs[item])),
            Cell::text(amount(harm(item))).shaded(harm(item), greatest),
        ]
    };
    let numbers = [format!("Mean {cost}"), "In the worst case".into(), "Adds to the regret".into()]
        .map(Cell::number);
    let headings = ["Item", "Only in"].map(Cell::text).into_iter().chain(numbers).collect();
    let side = match amount((moves - regret).abs()) {
        _ if is_alike(moves, regret) => "as good".into(),
        size => format!("{size} {}", if moves > regret { "worse" } else { "better" }),
    };
    let mut blocks = vec![
        Block::text(format!(
            "In the worst case of “{}”, the best {solution} in hindsight differs from it in {}. At the mean {cost}s that one \
             is {side}. The {cost}s below move from their means by {} in all, which leaves the regret of {}.",
            entries[0].name,
            counted(items.len(), "item"),
            amount(moves),
            amount(regret),
        )),
        Block::Grid(Grid::new(
            [headings].into_iter().chain(items.iter().take(MAX_COSTS).map(row)).collect(),
        )),
    ];
    if let rest @ [_, ..] = &items[MAX_COSTS.min(items.len())..] {
        let sum = amount(rest.iter().map(|&item| harm(item)).sum());
        blocks
            .push(Block::note(format!("{} add {sum} together.", counted(rest.len(), "more item"))));
    }
    blocks
}
