//! What an instance's numbers and solutions are called.

use regret_shared::any_instance::{AnyInstance, nonzero};
use regret_shared::instance_file::NamedInstance;
use regret_shared::text::{counted, criterion_in_words, sense_in_words, significant};
use regret_solver::{Criterion, Sense, Uncertainty};

use crate::grid::amount;

/// In characters.
const PARAGRAPH: usize = 400;

pub(super) struct Terms<'a> {
    pub(super) named: &'a NamedInstance,
    pub(super) is_evaluation: bool,
    pub(super) criterion: Criterion,
    /// How many there are, if the set is a list of them.
    pub(super) scenarios: Option<usize>,
    /// 1 for costs, and −1 for profits.
    pub(super) sign: f64,
    /// "cost" or "profit", "costs" or "earns", and "solution" or "plan".
    pub(super) cost: &'static str,
    pub(super) costs: &'static str,
    pub(super) solution: &'static str,
}

impl<'a> Terms<'a> {
    pub(super) fn of(named: &'a NamedInstance, is_evaluation: bool) -> Self {
        let (sign, cost, costs) = match named.instance.sense() {
            Sense::Minimize => (1.0, "cost", "costs"),
            Sense::Maximize => (-1.0, "profit", "earns"),
        };
        let (criterion, scenarios, solution) = match &named.instance {
            AnyInstance::Scenarios(models) => {
                (models.criterion(), Some(models.scenarios().len()), "plan")
            }
            items => {
                let solution = if items.network().is_some() { "route" } else { "solution" };
                (Criterion::Worst, items.finite_set().map(<[_]>::len), solution)
            }
        };
        Self { named, is_evaluation, criterion, scenarios, sign, cost, costs, solution }
    }

    pub(super) fn regret(&self, regret: f64) -> String {
        match self.criterion {
            Criterion::Relative => format!("{}\u{a0}%", significant(100.0 * regret, 4)),
            _ => amount(regret),
        }
    }

    /// Whether one regret is greater than another, by more than a proof leaves open.
    pub(super) fn exceeds(&self, regret: f64, other: f64) -> bool {
        regret > other * (1.0 + 2.0 * self.named.instance.allowed_gap())
    }

    /// Such as "the 3 scenarios".
    pub(super) fn set(&self) -> String {
        match (self.scenarios, self.named.instance.of_items().map(|it| it.uncertainty())) {
            (Some(1), _) => "the one scenario".into(),
            (Some(count), _) => format!("the {}", counted(count, "scenario")),
            (_, Some(Uncertainty::Interval { .. })) => format!("the ranges of the {}s", self.cost),
            _ => format!("the ellipsoid of {}s", self.cost),
        }
    }

    /// What a claim about all solutions needs after it.
    pub(super) fn within(&self) -> &'static str {
        if self.named.instance.rules().is_empty() { "" } else { " within the rules" }
    }

    /// Two costs, with the digits that show their difference.
    pub(super) fn apart(&self, costs: [f64; 2]) -> [String; 2] {
        let lost = (costs[0].abs() / (costs[0] - costs[1]).abs()).log10().min(12.0) as usize;
        costs.map(|cost| if lost < 3 { amount(cost) } else { significant(cost, lost + 3) })
    }

    /// Such as "12 arcs".
    pub(super) fn size_of(&self, values: &[f64]) -> String {
        let noun = if self.named.instance.network().is_some() { "arc" } else { "item" };
        counted(nonzero(values).len(), noun)
    }

    /// All of a solution, unless that is too long for the recommendation.
    pub(super) fn in_a_paragraph(&self, values: &[f64]) -> Option<String> {
        Some(self.named.in_words(values)).filter(|words| words.chars().count() <= PARAGRAPH)
    }

    pub(super) fn facts(&self) -> Vec<String> {
        let instance = &self.named.instance;
        let noun = [["decision", "item"][usize::from(instance.of_items().is_some())], "arc"];
        let items = counted(instance.items(), noun[usize::from(instance.network().is_some())]);
        let (sense, set, criterion) =
            (sense_in_words(instance.sense()), self.set(), criterion_in_words(self.criterion));
        let middle = match instance.of_items().map(|it| it.uncertainty()) {
            Some(Uncertainty::Interval { .. }) => {
                " A mean or an average takes the middle of each range."
            }
            _ => "",
        };
        vec![
            format!("{items}, {sense}, over {set}.{middle}"),
            format!(
                "A regret is what a {} loses to the best one in hindsight. What counts is {criterion}.",
                self.solution
            ),
        ]
    }
}

pub(super) fn capitalized(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}
