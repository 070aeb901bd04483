//! An answer in words, and in the user's names.

mod layout;
mod plan;

use std::fmt::{self, Display, Formatter};

use regret_shared::answer::{AlternativeRecord, AnswerRecord, WorstCaseRecord, gap_percent};
use regret_shared::any_instance::{AnyInstance, Solution};
use regret_shared::instance_file::NamedInstance;
use regret_shared::text::{printable, sense_in_words, significant};
use regret_solver::{GAP, Sense, Status};

pub(super) use self::layout::LABEL_WIDTH;
use self::layout::{field, list, number, table};
use self::plan::Plan;

/// The longest table of worst-case costs that is printed.
const MAX_DIFFERENCES: usize = 20;

pub(super) struct Description<'a> {
    pub(super) named: &'a NamedInstance,
    pub(super) answer: &'a AnswerRecord,
    /// Whether the solution was given, not sought.
    pub(super) is_evaluation: bool,
    pub(super) midpoint: Option<&'a AnswerRecord>,
}

impl Display for Description<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let answer = self.answer;
        field(out, "Status", &self.status())?;
        if let Some(regret) = answer.regret {
            field(out, "Regret", &number(regret))?;
        }
        if !matches!(answer.status, Status::Optimal | Status::Infeasible) {
            self.bounds(out)?;
        }
        if let AnyInstance::Scenarios(models) = &self.named.instance {
            Plan { named: self.named, models, answer }.write(out)?;
            return self.alternatives(out);
        }
        let Some(solution) = &answer.solution else {
            return Ok(());
        };
        self.solution(out, solution)?;
        field(out, "Sense", sense_in_words(self.named.instance.sense()))?;
        if let Some(worst_case) = &answer.worst_case {
            self.worst_case(out, solution, worst_case)?;
        }
        self.alternatives(out)?;
        match (self.midpoint, answer.regret) {
            (Some(midpoint), Some(regret)) => self.midpoint(out, midpoint, regret),
            _ => Ok(()),
        }
    }
}

impl Description<'_> {
    fn status(&self) -> String {
        let AnswerRecord { status, seconds, message, solution, .. } = self.answer;
        let meaning = match status {
            Status::Infeasible
                if self.named.instance.of_items().is_none()
                    || !self.named.instance.rules().is_empty() =>
            {
                return format!(
                    "{status} after {seconds:.3} s: {}",
                    message.as_deref().unwrap_or_default()
                );
            }
            Status::Optimal if self.is_evaluation => "the regret of this solution is proven",
            Status::Optimal if !self.named.instance.rules().is_empty() => {
                "no solution within the rules has less regret"
            }
            Status::Optimal => "no solution has less regret",
            Status::Feasible => "no proof of optimality was sought",
            Status::Infeasible => "no choice of items satisfies the model",
            Status::GapLimit => "the bounds are as close as was asked for",
            _ if self.is_evaluation => "the worst case of this solution is not proven",
            _ if solution.is_none() => "no solution was found",
            _ if self.answer.alternatives.is_some()
                && self.answer.regret.is_some_and(|it| {
                    it - self.answer.lower_bound <= self.named.instance.allowed_gap() * it
                }) =>
            {
                "this is the best, but the next places are not all proven"
            }
            _ => "this is the best so far",
        };
        let cause = (message.as_ref()).map_or(String::new(), |cause| format!("{cause}; "));
        format!("{status} after {seconds:.3} s: {cause}{meaning}")
    }

    fn bounds(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let AnswerRecord { lower_bound, upper_bound, .. } = *self.answer;
        let lower = number(lower_bound);
        let sentence = match (upper_bound.map(number), self.is_evaluation) {
            (Some(upper), false) => {
                format!("this solution's regret is at most {upper}, and none has less than {lower}")
            }
            (Some(upper), true) => {
                format!("this solution's regret is at most {upper}, and at least {lower}")
            }
            (None, false) => format!("no solution has less regret than {lower}"),
            (None, true) => format!("this solution's regret is at least {lower}"),
        };
        field(out, "Bounds", &sentence)?;
        upper_bound.map_or(Ok(()), |upper| field(out, "Gap", &gap(lower_bound, upper)))
    }

    fn solution(&self, out: &mut Formatter<'_>, items: &[usize]) -> fmt::Result {
        let name = |&item: &usize| self.named.listed(item);
        let Some((arcs, nodes)) = self.named.in_travel_order(items) else {
            return match items {
                [] => field(out, "Items", "none"),
                _ => list(out, "Items", items.iter().map(name), ", "),
            };
        };
        list(out, "Route", nodes.iter().map(|&node| self.named.node_names[node].clone()), " -> ")?;
        match self.named.item_names {
            Some(_) => list(out, "Arcs", arcs.iter().map(name), ", "),
            None => list(out, "Arcs", arcs.iter().map(usize::to_string), ", "),
        }
    }

    fn worst_case(
        &self,
        out: &mut Formatter<'_>,
        chosen: &[usize],
        worst: &WorstCaseRecord,
    ) -> fmt::Result {
        let (best, costs) = (&worst.solution[..], &worst.costs);
        let only_in = |ours: &[usize], theirs: &[usize], owner| {
            let own = ours.iter().filter(|item| theirs.binary_search(item).is_err());
            own.map(|&item| (item, owner)).collect::<Vec<_>>()
        };
        let mut differences = only_in(chosen, best, "this solution");
        differences.extend(only_in(best, chosen, "the best one"));
        if differences.is_empty() {
            return writeln!(out, "\nThis solution is best in every case.");
        }
        let (verb, noun) = match self.named.instance.sense() {
            Sense::Maximize => ("earns", "Profit"),
            Sense::Minimize => ("costs", "Cost"),
        };
        let total = |items: &[usize]| number(items.iter().map(|&item| costs[item]).sum());
        let (ours, theirs) = (total(chosen), total(best));
        let scenario = worst.scenario.as_ref().filter(|_| !self.named.scenario_names.is_empty());
        let scenario = scenario.map(|name| format!(", {name:?},")).unwrap_or_default();
        writeln!(
            out,
            "\nIn its worst case{scenario} this solution {verb} {ours}, and the best one {verb} {theirs}:"
        )?;
        self.solution(out, best)?;

        let shown = differences.iter().take(MAX_DIFFERENCES);
        let mut rows = vec![("Item".to_owned(), vec![noun.to_owned()], "Only in")];
        rows.extend(
            shown.map(|&(item, owner)| (self.named.label(item), vec![number(costs[item])], owner)),
        );
        table(out, &rows)?;
        match differences.len().saturating_sub(MAX_DIFFERENCES) {
            0 => Ok(()),
            more => writeln!(out, "  and {more} more; --json gives them all"),
        }
    }

    /// A long one is shown by how it differs from the best.
    fn alternatives(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (answer, items) = (self.answer, self.named.instance.items());
        let best = Solution::of(answer.solution.as_ref(), answer.values.as_ref())
            .map(|it| it.values(items));
        let (Some(alternatives), Some(best)) = (&answer.alternatives, best) else {
            return Ok(());
        };
        if alternatives.is_empty() {
            return writeln!(
                out,
                "\n{}",
                match (answer.status, &answer.values) {
                    (Status::Optimal, None) => "There is no other solution.",
                    (Status::Optimal, Some(_)) =>
                        "No other plan differs from this one in an integer decision.",
                    _ => "No next best was found within the limit.",
                }
            );
        }
        let words = |it: &AlternativeRecord| {
            let words = self.named.beside(
                &Solution::of(Some(&it.solution), it.values.as_ref())?.values(items),
                &best,
            );
            Some(printable(&words) + if it.proven { "" } else { " (this place is not proven)" })
        };
        let words = Vec::from_iter(alternatives.iter().filter_map(words));
        let mut rows = vec![("Next best".to_owned(), vec!["Regret".to_owned()], "")];
        for ((it, words), place) in alternatives.iter().zip(&words).zip(2..) {
            let bound = it.upper_bound.map(|bound| format!("<= {}", number(bound)));
            rows.push((
                format!("{place}"),
                vec![it.regret.map(number).or(bound).unwrap_or_default()],
                words,
            ));
        }
        table(out, &rows)
    }

    fn midpoint(
        &self,
        out: &mut Formatter<'_>,
        midpoint: &AnswerRecord,
        regret: f64,
    ) -> fmt::Result {
        write!(out, "\nThe midpoint solution, which is best on average, ")?;
        match (&midpoint.solution, midpoint.regret) {
            (solution, _) if *solution == self.answer.solution => writeln!(out, "is this one.")?,
            (Some(solution), Some(its_regret)) => {
                let comparison = compare(its_regret, regret);
                writeln!(out, "has regret {}{comparison}:", number(its_regret))?;
                self.solution(out, solution)?;
            }
            _ => writeln!(out, "was not evaluated in time: try --method midpoint.")?,
        }
        let instance = self.named.instance.of_items();
        if instance.is_some_and(|it| it.uncertainty().is_symmetric() && it.rules().is_empty()) {
            writeln!(
                out,
                "For a symmetric set like this, its regret is guaranteed within a factor of 2 of the least."
            )?;
        }
        Ok(())
    }
}

/// What is known of the least regret, in one line.
pub(super) fn bounds(answer: &AnswerRecord) -> String {
    let lower = number(answer.lower_bound);
    let Some(upper) = answer.upper_bound else {
        return format!("lower bound {lower}, no upper bound yet");
    };
    let label = if answer.regret.is_some() { "best regret" } else { "regret at most" };
    let gap = gap(answer.lower_bound, upper);
    format!("lower bound {lower}, {label} {}, gap {gap}", number(upper))
}

fn gap(lower_bound: f64, upper_bound: f64) -> String {
    format!("{:.2} %", gap_percent(lower_bound, upper_bound))
}

fn compare(other: f64, regret: f64) -> String {
    if (other - regret).abs() <= GAP * regret {
        return ", the same".into();
    }
    if regret == 0.0 {
        return String::new();
    }
    let percent = significant(100.0 * (other / regret - 1.0).abs(), 3);
    format!(", {percent} % {}", if other > regret { "more" } else { "less" })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_a_limit(upper_bound: Option<f64>) -> AnswerRecord {
        let solution = upper_bound.map(|_| vec![0]);
        AnswerRecord {
            lower_bound: 31.2,
            upper_bound,
            solution,
            ..AnswerRecord::empty(Status::TimeLimit)
        }
    }

    fn words(answer: &AnswerRecord, is_evaluation: bool) -> String {
        let json = r#"{"problem": {"kind": "unconstrained", "items": 1}, "item_names": ["rye"],
            "uncertainty": {"kind": "interval", "lower": [-40], "upper": [35]}}"#;
        let named = &NamedInstance::from_json("test", json).unwrap();
        Description { named, answer, is_evaluation, midpoint: None }.to_string()
    }

    #[test]
    fn a_limit_is_told_with_both_bounds() {
        let answer = at_a_limit(Some(35.0));
        assert_eq!(
            words(&answer, false),
            "Status       time_limit after 0.000 s: this is the best so far\n\
             Bounds       this solution's regret is at most 35, and none has less than 31.2\n\
             Gap          10.86 %\n\
             Items        rye\n\
             Sense        minimizing costs\n"
        );
        assert!(words(&answer, true).contains("regret is at most 35, and at least 31.2\n"));
        assert_eq!(bounds(&answer), "lower bound 31.2, regret at most 35, gap 10.86 %");
    }

    #[test]
    fn without_a_solution_nothing_is_called_the_best() {
        let answer = at_a_limit(None);
        assert_eq!(
            words(&answer, false),
            "Status       time_limit after 0.000 s: no solution was found\n\
             Bounds       no solution has less regret than 31.2\n"
        );
        assert_eq!(bounds(&answer), "lower bound 31.2, no upper bound yet");
    }
}
