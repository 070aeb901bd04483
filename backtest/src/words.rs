//! A backtest as a table and a verdict.

use std::collections::HashSet;
use std::fmt::{self, Display, Formatter};

use regret_shared::text::{counted, significant, some};
use regret_solver::Sense;

use crate::chance::{LEVEL, chances};
use crate::outcome::{Backtest, Choice, is_less};
use crate::score::Score;
use crate::split::Split;

impl Backtest {
    pub fn cost_heading(&self) -> &'static str {
        if self.sense == Sense::Maximize { "mean profit" } else { "mean cost" }
    }

    /// Such as "worst regret".
    pub fn score_heading(&self) -> String {
        format!("{} regret", self.score)
    }

    /// The header, and a line for each choice.
    pub fn table(&self) -> Vec<Vec<String>> {
        let lines = Vec::from_iter(self.choices.iter().map(|choice| self.line(choice)));
        let header = lines[0].iter().map(|cell| cell.0.clone()).collect();
        let cells = lines.into_iter().map(|line| line.into_iter().map(|cell| cell.1).collect());
        [header].into_iter().chain(cells).collect()
    }

    /// Each cell with its heading.
    fn line(&self, choice: &Choice) -> Vec<(String, String)> {
        let worst = || choice.folds.iter().map(|fold| fold.scores.worst_regret);
        let (least, most) = (worst().fold(f64::NAN, f64::min), worst().fold(f64::NAN, f64::max));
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
        let range = if least.is_nan() {
            String::new()
        } else {
            format!("{} to {}", regret(least), regret(most))
        };
        let mut line = vec![
            ("set".into(), choice.set.into()),
            ("radius".into(), choice.radius.map(|radius| radius.to_string()).unwrap_or_default()),
            (self.cost_heading().into(), column(|it| it.scores.mean_cost, choice.scores.mean_cost)),
            ("mean regret".into(), column(|it| it.scores.mean_regret, choice.scores.mean_regret)),
            ("worst regret".into(), regret(choice.scores.worst_regret)),
            (format!("worst by {}", self.split.noun()), range),
            ("wins".into(), count(choice.wins)),
            ("losses".into(), count(choice.losses)),
            ("chance".into(), choice.chance.map(percent).unwrap_or_default()),
            ("changes".into(), choice.changes.to_string()),
            ("proven".into(), format!("{} of {}", choice.proven, choice.folds.len())),
        ];
        if let Score::Percentile(_) = self.score {
            line.insert(
                4,
                (self.score_heading(), column(|it| it.scores.score, choice.scores.score)),
            );
        }
        line
    }

    /// What the table shows, in sentences.
    pub fn caption(&self) -> [String; 4] {
        let (rows, folds, noun) = (self.rows, self.midpoint().folds.len(), self.split.noun());
        let split = match self.split {
            Split::Folds(_) => {
                format!(
                    "{rows} observations in {folds} folds, each judged by the solution fitted to the others."
                )
            }
            Split::Walk { fit, judge } => format!(
                "{} of {rows} observations in {} of {judge}, each judged by the solution fitted to the {fit} before it.",
                rows - fit,
                counted(folds, noun)
            ),
        };
        [
            split,
            format!(
                "Wins and losses count the {noun}s whose {} is below and above the midpoint's.",
                self.score_heading()
            ),
            "Chance is how often luck alone gives one of the sets such a lead over the midpoint."
                .into(),
            format!(
                "Changes count the items that are taken or dropped from one {noun} to the next."
            ),
        ]
    }

    /// Sentences on which choice to take, and how far to trust that.
    pub fn verdict(&self) -> &[String] {
        self.verdict.get_or_init(|| self.weigh())
    }

    fn weigh(&self) -> Vec<String> {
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
        let [score, score_before, cost, cost_before] =
            [own.score, midpoint.score, own.mean_cost, midpoint.mean_cost]
                .map(|it| significant(it, 5));
        let (name, measure, heading) = (winner.title(), self.score_heading(), self.cost_heading());
        let (Choice { wins, losses, .. }, folds) =
            (winner, counted(winner.folds.len(), self.split.noun()));
        let chance = winner.chance.unwrap_or(1.0);
        let side = if chance > LEVEL { "within" } else { "beyond" };
        let mut sentences = vec![
            format!(
                "Best is {name}, with the least {measure}: {score} against the midpoint's {score_before}."
            ),
            format!(
                "Its {heading} is {cost} against {cost_before}. It wins in {wins} of the {folds}, and loses in {losses}."
            ),
            format!(
                "That lead is {side} chance: luck alone gives one as great {} of the time.",
                percent(chance)
            ),
        ];
        let others = self.choices[1..]
            .iter()
            .filter(|it| !std::ptr::eq(*it, winner) && !it.scores.score.is_nan());
        let (behind, tied): (Vec<_>, Vec<_>) =
            others.partition(|it| is_less(own.score, it.scores.score));
        let is_close = |other: &&Choice| {
            chances(self.score, &other.regrets(), &[&winner.regrets()])[0] > LEVEL
        };
        let close = Vec::from_iter(behind.into_iter().filter(is_close));
        for (others, finding) in
            [(&tied, "It ties with"), (&close, "Its lead is within chance over")]
        {
            let names = some(others.iter().map(|it| it.name()), 4);
            sentences.extend((!others.is_empty()).then(|| format!("{finding} {names}.")));
        }
        if self.score == Score::Worst && (chance > LEVEL || !tied.is_empty()) {
            sentences.push(
                "One bad row makes a worst regret. A score such as q95 or mean rests on more."
                    .into(),
            );
        }
        sentences
    }

    fn on_midpoint(&self) -> Vec<String> {
        let mut sentences = vec![format!(
            "No robust choice beats the midpoint: none has a lower {}.",
            self.score_heading()
        )];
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

fn percent(share: f64) -> String {
    format!("{} %", significant(100.0 * share, 2))
}

impl Display for Backtest {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}\n", self.caption().join("\n"))?;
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
