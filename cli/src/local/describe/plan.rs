//! A plan over scenario models, as a planner would show it.

use std::fmt::{self, Formatter};

use regret_shared::answer::{AnswerRecord, ScenarioRecord};
use regret_shared::instance_file::NamedInstance;
use regret_shared::text::{criterion_in_words, printable, sense_in_words, significant};
use regret_solver::{AMOUNTS_GAP, Criterion, ScenarioModels, Sense};

use super::layout::{field, list, number, table};

/// Among more decisions than this, those that are 0 in every plan shown are only counted.
const FEW_DECISIONS: usize = 20;

/// So many digits of an amount are enough to type the plan again, and keep it feasible.
const AMOUNT_DIGITS: usize = 13;

/// How many deciding scenarios are named below the table.
const NAMED: usize = 10;

pub(super) struct Plan<'a> {
    pub(super) named: &'a NamedInstance,
    pub(super) models: &'a ScenarioModels,
    pub(super) answer: &'a AnswerRecord,
}

impl Plan<'_> {
    pub(super) fn write(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Some(values) = &self.answer.values else { return Ok(()) };
        field(out, "Criterion", &criterion_in_words(self.models.criterion()))?;
        field(out, "Sense", sense_in_words(self.models.common().sense))?;
        self.decisions(out, values)?;
        let deciding = self.deciding();
        self.scenarios(out, &deciding)?;
        match (self.answer.regret, self.models.criterion()) {
            (None, _) => Ok(()),
            (Some(0.0), _) => {
                writeln!(out, "\nNo other plan does better in any scenario that counts.")
            }
            (_, Criterion::Mean) => writeln!(out, "\nEvery scenario counts, by its weight."),
            _ => {
                let mut names: Vec<_> = deciding
                    .iter()
                    .take(NAMED)
                    .map(|&at| self.answer.scenarios[at].name.clone())
                    .collect();
                names.extend(
                    (deciding.len() > NAMED)
                        .then(|| format!("and {} more", deciding.len() - NAMED)),
                );
                writeln!(out)?;
                list(out, "Decided by", names.into_iter(), ", ")
            }
        }
    }

    /// Beside the plan that would have been best in its worst scenario.
    fn decisions(&self, out: &mut Formatter<'_>, values: &[f64]) -> fmt::Result {
        let worst = self.answer.worst_case.as_ref().filter(|_| self.answer.regret != Some(0.0));
        let rival =
            worst.and_then(|worst| Some((worst.scenario.as_ref()?, worst.values.as_ref()?)));
        let mut headings = vec!["This plan".to_owned()];
        headings.extend(rival.map(|(name, _)| format!("Best in {}", printable(name))));
        let mut rows = vec![("Decision".to_owned(), headings, "")];
        for (item, &value) in values.iter().enumerate() {
            let theirs = rival.map(|(_, values)| values[item]);
            if values.len() <= FEW_DECISIONS || value != 0.0 || theirs.is_some_and(|it| it != 0.0) {
                let cells =
                    [significant(value, AMOUNT_DIGITS)].into_iter().chain(theirs.map(number));
                rows.push((self.named.label(item), cells.collect(), ""));
            }
        }
        table(out, &rows)?;
        match values.len() + 1 - rows.len() {
            0 => Ok(()),
            more => writeln!(out, "  and {more} more, which are 0"),
        }
    }

    fn scenarios(&self, out: &mut Formatter<'_>, deciding: &[usize]) -> fmt::Result {
        let (criterion, scenarios) = (self.models.criterion(), &self.answer.scenarios);
        let (noun, [worse, better]) = match self.models.common().sense {
            Sense::Minimize => ("Cost", ["<= ", ">= "]),
            Sense::Maximize => ("Profit", [">= ", "<= "]),
        };
        let is_weighted = matches!(criterion, Criterion::Mean | Criterion::Cvar(_));
        let headings =
            ["Weight", noun, "Best in hindsight", "Regret"].into_iter().skip((!is_weighted).into());
        let mut rows = vec![("Scenario".to_owned(), headings.map(String::from).collect(), "")];
        for ScenarioRecord { name, weight, cost, best, regret, exact, infeasible } in scenarios {
            let cell = |value: &Option<f64>, bound: &str, show: fn(f64) -> String| match value {
                Some(value) => format!("{}{}", if *exact { "" } else { bound }, show(*value)),
                None => "unknown".into(),
            };
            let percent = |share| format!("{} %", significant(100.0 * share, 5));
            let mut cells = vec![
                significant(*weight, 4),
                cell(cost, worse, number),
                cell(best, better, number),
                cell(
                    regret,
                    "<= ",
                    if criterion == Criterion::Relative { percent } else { number },
                ),
            ];
            if *infeasible {
                (cells[1], cells[3]) = ("infeasible".into(), String::new());
            }
            rows.push((name.clone(), cells.split_off((!is_weighted).into()), ""));
        }
        deciding.iter().for_each(|&at| rows[at + 1].2 = "decides");
        table(out, &rows)
    }

    /// The scenarios whose regrets make the criterion's value, the worst first, unless all do.
    fn deciding(&self) -> Vec<usize> {
        let (criterion, scenarios) = (self.models.criterion(), &self.answer.scenarios);
        if criterion == Criterion::Mean || self.answer.regret.is_none_or(|regret| regret == 0.0) {
            return Vec::new();
        }
        let (regrets, weights): (Vec<f64>, Vec<f64>) =
            scenarios.iter().map(|row| (row.regret.unwrap_or_default(), row.weight)).unzip();
        let least = criterion.shares(&regrets, &weights).last().map_or(0.0, |last| regrets[last.0]);
        let counts = |at: usize| weights[at] > 0.0 || !matches!(criterion, Criterion::Cvar(_));
        let decides = |&at: &usize| {
            counts(at)
                && scenarios[at].exact
                && regrets[at] > 0.0
                && regrets[at] >= least * (1.0 - 2.0 * AMOUNTS_GAP)
        };
        let mut deciding: Vec<usize> = (0..scenarios.len()).filter(decides).collect();
        deciding.sort_by(|&a, &b| regrets[b].total_cmp(&regrets[a]));
        deciding
    }
}
