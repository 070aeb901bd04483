//! A backtest as a table and a verdict.

use std::collections::HashSet;
use std::fmt::{self, Display, Formatter};

use regret_shared::text::significant;
use regret_solver::Sense;

use crate::outcome::{Backtest, Choice, is_less};

/// Those after the set, the radius and the cost.
const LATER_HEADINGS: [&str; 6] =
    ["mean regret", "worst regret", "worst by fold", "wins", "losses", "proven"];

impl Backtest {
    pub fn cost_heading(&self) -> &'static str {
        if self.sense == Sense::Maximize { "mean profit" } else { "mean cost" }
    }

    /// The header, and a line for each choice.
    pub fn table(&self) -> Vec<Vec<String>> {
        let header = ["set", "radius", self.cost_heading()].into_iter().chain(LATER_HEADINGS);
        let lines = self.choices.iter().map(|choice| self.line(choice));
        [header.map(String::from).collect()].into_iter().chain(lines).collect()
    }

    fn line(&self, choice: &Choice) -> Vec<String> {
        let worst = || choice.folds.iter().map(|fold| fold.scores.worst_regret);
        let (least, most) = (worst().fold(f64::NAN, f64::min), worst().fold(f64::NAN, f64::max));
        let (wins, losses) = self.wins_and_losses(choice);
        let count =
            |count: usize| if choice.set == "midpoint" { String::new() } else { count.to_string() };
        // As many decimals in a whole column as show five digits of its greatest number.
        let column = |score: fn(&Choice) -> f64, value: f64| {
            let largest = self.choices.iter().map(|it| score(it).abs()).fold(0.0, f64::max);
            let decimals =
                if largest > 0.0 { (4.0 - largest.log10().floor()).clamp(0.0, 15.0) } else { 0.0 };
            if value.is_nan() { String::new() } else { format!("{value:.*}", decimals as usize) }
        };
        let regret = |value| column(|it| it.scores.worst_regret, value);
        vec![
            choice.set.into(),
            choice.radius.map(|radius| radius.to_string()).unwrap_or_default(),
            column(|it| it.scores.mean_cost, choice.scores.mean_cost),
            column(|it| it.scores.mean_regret, choice.scores.mean_regret),
            regret(choice.scores.worst_regret),
            if least.is_nan() {
                String::new()
            } else {
                format!("{} to {}", regret(least), regret(most))
            },
            count(wins),
            count(losses),
            format!("{} of {}", choice.proven, choice.folds.len()),
        ]
    }

    /// What the table shows.
    pub fn caption(&self) -> String {
        let (rows, folds) = (self.rows, self.midpoint().folds.len());
        format!(
            "{rows} observations in {folds} folds, each judged by the solution fitted to the others. \
             Wins and losses count the folds whose worst regret is below and above the midpoint's."
        )
    }

    /// Sentences on which choice to take, and how far to trust that.
    pub fn verdict(&self) -> Vec<String> {
        let midpoint = self.midpoint();
        let mut sentences = match self.best() {
            _ if midpoint.scores.worst_regret.is_nan() => {
                vec!["The midpoint has no solution within the time limit, so nothing can be compared.".into()]
            }
            0 => self.on_midpoint(),
            winner => self.on_winner(&self.choices[winner]),
        };
        let open: usize = self.choices.iter().map(|it| it.folds.len() - it.proven).sum();
        if open > 0 {
            sentences.push(format!(
                "Solves without a proof: {open}. Their best solutions so far, if any, were judged."
            ));
        }
        if self.open_rows > 0 {
            sentences.push(format!("The best choice in hindsight is unproven for {} of the rows, whose regrets may be higher.", self.open_rows));
        }
        sentences
    }

    fn on_winner(&self, winner: &Choice) -> Vec<String> {
        let (own, midpoint) = (winner.scores, self.midpoint().scores);
        let [worst, worst_before, cost, cost_before] =
            [own.worst_regret, midpoint.worst_regret, own.mean_cost, midpoint.mean_cost]
                .map(|it| significant(it, 5));
        let (wins, losses) = self.wins_and_losses(winner);
        let folds = winner.folds.len();
        let trust = match 2 * wins > folds {
            true => format!("It wins in {wins} of the {folds} folds."),
            false => format!(
                "It wins in only {wins} of the {folds} folds and loses in {losses}, so this may be chance."
            ),
        };
        let (name, heading) = (winner.title(), self.cost_heading());
        let finding = format!(
            "Best is {name}, with the least worst regret: {worst} against the midpoint's {worst_before}."
        );
        vec![finding, format!("Its {heading} is {cost} against {cost_before}. {trust}")]
    }

    fn on_midpoint(&self) -> Vec<String> {
        let mut sentences =
            vec!["No robust choice beats the midpoint: none has a lower worst regret.".to_owned()];
        let solutions: HashSet<Vec<_>> = self
            .choices
            .iter()
            .map(|it| it.folds.iter().map(|fold| &fold.solution).collect())
            .collect();
        let mean = |choice: &Choice| choice.scores.mean_regret;
        let better = self.choices.iter().filter(|it| is_less(mean(it), mean(self.midpoint())));
        if solutions.len() == 1 {
            sentences.push("All chose the midpoint's solution in every fold.".into());
        } else if let Some(best) = better.min_by(|a, b| mean(a).total_cmp(&mean(b))) {
            sentences.push(format!("In mean regret alone, {} does better.", best.title()));
        }
        sentences
    }
}

impl Display for Backtest {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}\n", self.caption().replacen(". ", ".\n", 1))?;
        let table = self.table();
        let width = |column: usize| table.iter().map(|line| line[column].len()).max().unwrap_or(0);
        for line in &table {
            write!(out, "{:1$}", line[0], width(0))?;
            (1..line.len())
                .try_for_each(|column| write!(out, "  {:>1$}", line[column], width(column)))?;
            writeln!(out)?;
        }
        writeln!(out, "\n{}", self.verdict().join("\n"))
    }
}
