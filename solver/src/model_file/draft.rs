//! A linear model as it is read, and its ways to a finished one.

use std::collections::HashMap;
use std::fmt::Display;

use super::variable::Variable;
use crate::model::{
    Column, INFINITE, InvalidInput, LinearModel, MAX_ENTRIES, MAX_ITEMS, MAX_MAGNITUDE, Row, Sense,
    infinite_if_huge,
};

/// What is wrong in a line.
pub(super) struct Fault {
    pub(super) line: usize,
    reason: String,
}

pub(super) type Read<T = ()> = Result<T, Fault>;

pub(super) fn fault<T>(line: usize, reason: impl Display) -> Read<T> {
    Err(Fault { line, reason: reason.to_string() })
}

impl Fault {
    pub(super) fn in_file(self, file: &str) -> InvalidInput {
        InvalidInput::new(file, format!("line {}: {}", self.line, self.reason))
    }
}

impl From<Fault> for InvalidInput {
    fn from(fault: Fault) -> Self {
        fault.in_file("model")
    }
}

/// A word for a message, cut short if it is long.
pub(super) fn quoted(word: &str) -> String {
    format!("{:?}", &word[..word.floor_char_boundary(60)])
}

/// A row, and its name or an empty text.
pub(super) type NamedRow = (Row, String);

#[derive(Default)]
pub(super) struct Draft<'a> {
    pub(super) sense: Option<Sense>,
    /// The objective's, with its line.
    pub(super) constant: (f64, usize),
    pub(super) variables: Vec<Variable>,
    /// What rows had beside their terms, before it moved into their sides.
    pub(super) row_constants: HashMap<usize, f64>,
    rows: Vec<Row>,
    row_names: Vec<String>,
    indices: HashMap<&'a str, usize>,
    entries: usize,
}

impl<'a> Draft<'a> {
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    /// The variable of this name, which is added if it is new.
    pub(super) fn variable(&mut self, name: &'a str, line: usize) -> Read<usize> {
        let index = *self.indices.entry(name).or_insert(self.variables.len());
        if index == self.variables.len() {
            check_room(index, MAX_ITEMS, "variables", line)?;
            self.variables.push(Variable::new(name, line));
        }
        Ok(index)
    }

    /// Adds a row without terms or sides.
    pub(super) fn add_row(&mut self, name: &str, line: usize) -> Read<usize> {
        check_room(self.rows.len(), MAX_ITEMS, "rows", line)?;
        self.rows.push(Row::at_most(Vec::new(), f64::INFINITY));
        self.row_names.push(name.into());
        Ok(self.rows.len() - 1)
    }

    pub(super) fn add_term(&mut self, row: usize, term: (usize, f64), line: usize) -> Read {
        check_room(self.entries, MAX_ENTRIES, "coefficients", line)?;
        self.entries += 1;
        self.rows[row].terms.push((term.0, usable(term.1, line)?));
        Ok(())
    }

    pub(super) fn set_sides(&mut self, row: usize, sides: (f64, f64), line: usize) -> Read {
        [self.rows[row].lower, self.rows[row].upper] = usable_sides(sides, line)?;
        Ok(())
    }

    /// Readers differ in which of two bounds counts, so only a tighter one may follow.
    pub(super) fn bound(
        &mut self,
        index: usize,
        (lower, upper): (Option<f64>, Option<f64>),
        line: usize,
    ) -> Read {
        let variable = &mut self.variables[index];
        let (lower, upper) = (lower.map(infinite_if_huge), upper.map(infinite_if_huge));
        if lower.zip(variable.lower).is_some_and(|(new, old)| new < old)
            || upper.zip(variable.upper).is_some_and(|(new, old)| new > old)
        {
            let name = quoted(variable.name());
            return fault(line, format!("this contradicts an earlier bound on {name}"));
        }
        (variable.lower, variable.upper) = (lower.or(variable.lower), upper.or(variable.upper));
        Ok(())
    }

    /// The model as it stands, with the names of its variables and rows.
    pub(super) fn into_linear(mut self) -> Read<(LinearModel, Vec<Variable>, Vec<String>)> {
        self.rows.iter_mut().for_each(merge_terms);
        let column = |variable: &Variable| {
            let ((least, most), line) = (agreed_range(variable)?, variable.line);
            let ((lower, upper), name) = (variable.bounds(), || quoted(variable.name()));
            if !(least <= most && lower <= upper && least < INFINITE && most > -INFINITE) {
                return fault(line, format!("the bounds of variable {} leave it no value", name()));
            }
            if variable.is_binary && (least < 0.0 || most > 1.0) {
                let cause = "has a bound beyond 0 or 1; readers differ on which counts";
                return fault(line, format!("the binary variable {} {cause}", name()));
            }
            Ok(Column::new(usable(variable.objective, line)?, [lower, upper], variable.is_integer))
        };
        let columns = self.variables.iter().map(column).collect::<Read<_>>()?;
        let mut model = LinearModel::new(self.sense.unwrap_or(Sense::Minimize), columns, self.rows);
        model.constant = usable(self.constant.0, self.constant.1)?;
        Ok((model, self.variables, self.row_names))
    }

    /// Moves constants, the slacks of range rows and the objective's own variable into the sides.
    /// All else must be binary.
    pub(super) fn into_binary(mut self) -> Read<(Vec<Variable>, Vec<NamedRow>)> {
        self.rows.iter_mut().for_each(merge_terms);
        self.fix_by_rows();
        let mut uses = vec![0; self.variables.len()];
        for row in &self.rows {
            // A slack has one use, in an equation.
            let weight = if row.lower == row.upper { 1 } else { 2 };
            row.terms.iter().for_each(|term| uses[term.0] += weight);
        }
        let total = self.spell_out_objective(&uses);
        let removed = self.variables.iter().enumerate().map(|(index, variable)| {
            let ((lower, upper), name) = (agreed_range(variable)?, quoted(variable.name()));
            let is_slack = total == Some(index)
                || (variable.has_range_name() && uses[index] == 1 && variable.objective == 0.0);
            let is_constant = lower == upper && lower.abs() < MAX_MAGNITUDE;
            let kind = match (variable.is_integer, lower >= 0.0 && upper <= 1.0) {
                _ if is_slack && lower <= upper => return Ok(Some((lower, upper))),
                _ if is_constant && lower != 0.0 && lower != 1.0 => {
                    return Ok(Some((lower, upper)));
                }
                (true, true) if lower.is_finite() && upper.is_finite() => return Ok(None),
                (false, _) if is_constant => return Ok(None),
                (true, _) => "a general integer",
                (false, _) => "continuous",
            };
            fault(variable.line, format!("variable {name} is {kind}, but all must be binary"))
        });
        let removed = removed.collect::<Read<Vec<_>>>()?;
        Ok(without(self.variables, self.rows.into_iter().zip(self.row_names).collect(), &removed))
    }

    /// GAMS optimizes one continuous variable, which an equation defines. Gives the objective that
    /// equation's terms, and returns the variable, which is then only its slack.
    fn spell_out_objective(&mut self, uses: &[usize]) -> Option<usize> {
        let can_vary = |variable: &Variable| variable.range().0 < variable.range().1;
        let mut priced =
            self.variables.iter().enumerate().filter(|(_, it)| it.objective != 0.0 && can_vary(it));
        let (total, variable) = priced.next().filter(|_| priced.next().is_none())?;
        if variable.is_integer || uses[total] != 1 {
            return None;
        }
        let weight = |row: &Row| row.terms.iter().find(|term| term.0 == total).map(|term| term.1);
        let (row, weight) = self.rows.iter().find_map(|row| Some((row, weight(row)?)))?;
        let price = variable.objective;
        for &(index, coefficient) in &row.terms {
            self.variables[index].objective -= price * coefficient / weight;
        }
        Some(total)
    }

    /// Pyomo fixes its constant with a row of its own.
    fn fix_by_rows(&mut self) {
        for row in self.rows.iter().filter(|row| row.lower == row.upper) {
            if let [(index, 1.0)] = row.terms[..] {
                let variable = &mut self.variables[index];
                let (lower, upper) = variable.range();
                if !variable.is_integer && (lower..=upper).contains(&row.lower) {
                    (variable.lower, variable.upper) = (Some(row.lower), Some(row.upper));
                }
            }
        }
    }
}

/// Takes out each variable that has a range here: a constant, or a slack in one row.
pub(super) fn without(
    variables: Vec<Variable>,
    mut rows: Vec<NamedRow>,
    removed: &[Option<(f64, f64)>],
) -> (Vec<Variable>, Vec<NamedRow>) {
    let (mut kept, mut places) = (Vec::new(), Vec::new());
    for (variable, range) in variables.into_iter().zip(removed) {
        places.push(kept.len());
        kept.extend(range.is_none().then_some(variable));
    }
    rows.retain_mut(|(Row { terms, lower, upper }, _)| {
        let had_terms = !terms.is_empty();
        terms.retain_mut(|(index, coefficient)| {
            let Some((least, most)) = removed[*index] else {
                *index = places[*index];
                return true;
            };
            let (a, b) = (*coefficient * least, *coefficient * most);
            (*lower, *upper) = (decimal_sum(*lower, -a.max(b)), decimal_sum(*upper, -a.min(b)));
            false
        });
        !(had_terms && terms.is_empty() && (*lower..=*upper).contains(&0.0))
    });
    (kept, rows)
}

/// The sum of two numbers as they were written, where cancellation would spoil the binary one.
pub(super) fn decimal_sum(a: f64, b: f64) -> f64 {
    let decimals = |value: f64| value.to_string().split('.').nth(1).map_or(0, str::len);
    let (sum, places) = (a + b, decimals(a).max(decimals(b)));
    let written: f64 = format!("{sum:.places$}").parse().unwrap_or(sum);
    if (written - sum).abs() > 2.0 * f64::EPSILON * sum.abs() { written } else { sum }
}

/// Orders the terms, adds up those of one variable, and drops zeros.
fn merge_terms(row: &mut Row) {
    row.terms.sort_by_key(|term| term.0);
    row.terms.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 = decimal_sum(kept.1, next.1);
        }
        is_same
    });
    row.terms.retain(|term| term.1 != 0.0);
}

/// A variable's range, unless readers differ on it.
fn agreed_range(variable: &Variable) -> Read<(f64, f64)> {
    if variable.range().1 < 0.0 && variable.lower.is_none() && !variable.is_binary {
        let name = quoted(variable.name());
        let cause = "readers differ on whether its lower bound is then 0 or infinite";
        let reason = format!("variable {name} has only a negative upper bound; {cause}");
        return fault(variable.line, reason);
    }
    Ok(variable.range())
}

pub(super) fn usable_sides(sides: (f64, f64), line: usize) -> Read<[f64; 2]> {
    let lower = if sides.0 <= -INFINITE { f64::NEG_INFINITY } else { usable(sides.0, line)? };
    let upper = if sides.1 >= INFINITE { f64::INFINITY } else { usable(sides.1, line)? };
    if lower > upper {
        return fault(line, format!("the row's lower side {lower} is above its upper {upper}"));
    }
    Ok([lower, upper])
}

pub(super) fn usable(number: f64, line: usize) -> Read<f64> {
    if number.abs() < MAX_MAGNITUDE {
        return Ok(number);
    }
    fault(line, format!("{number:e} is too large: the limit is {MAX_MAGNITUDE:e}"))
}

fn check_room(count: usize, limit: usize, what: &str, line: usize) -> Read {
    if count < limit { Ok(()) } else { fault(line, format!("there are over {limit} {what}")) }
}
