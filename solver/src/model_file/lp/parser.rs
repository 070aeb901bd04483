//! The grammar. A keyword starts a line, and a row or a bound ends one.

use std::cmp::Ordering;

use super::section::Section;
use super::tokens::{Kind, Token, Tokens};
use crate::model_file::draft::{Draft, Read, decimal_sum, fault};

pub(in crate::model_file) fn read(text: &str) -> Read<Draft<'_>> {
    let tokens = Tokens::new(text);
    let mut parser = Parser { tokens, keyword: tokens.next, draft: Draft::default() };
    if tokens.next.kind != Kind::End {
        parser.sections()?;
    }
    Ok(parser.draft)
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    /// Of the current section.
    keyword: Token<'a>,
    draft: Draft<'a>,
}

impl<'a> Parser<'a> {
    fn sections(&mut self) -> Read {
        loop {
            self.keyword = self.tokens.next;
            let Some((section, after)) = Section::at(&self.tokens) else {
                return match self.keyword.kind {
                    Kind::End => fault(self.keyword.line, "End is missing; is the file cut short?"),
                    _ => self.expected("a keyword of CPLEX's LP format, such as Minimize"),
                };
            };
            self.tokens = after;
            match section {
                Section::Objective(sense) => {
                    if self.draft.sense.replace(sense).is_some() {
                        return fault(self.keyword.line, "this is a second objective");
                    }
                    self.objective()?;
                }
                Section::Rows => self.each(Self::row)?,
                Section::Bounds => self.each(Self::bound)?,
                Section::Generals | Section::Binaries => self.each(|parser| {
                    let index = parser.variable()?;
                    let variable = &mut parser.draft.variables[index];
                    variable.is_integer = true;
                    variable.is_binary |= section == Section::Binaries;
                    Ok(())
                })?,
                Section::Unsupported(what) => self.each(|parser| {
                    fault(parser.keyword.line, format!("a linear model has no {what}"))
                })?,
                Section::End if after.next.kind == Kind::End => return Ok(()),
                Section::End => return self.expected("nothing after End"),
            }
        }
    }

    fn each(&mut self, entry: impl Fn(&mut Self) -> Read) -> Read {
        while !self.is_at_section_end() {
            entry(self)?;
        }
        Ok(())
    }

    fn is_at_section_end(&self) -> bool {
        let Some((section, after)) = Section::at(&self.tokens) else {
            return self.tokens.next.kind == Kind::End;
        };
        // A variable may be called `bin` or `end`. Writers set their keywords apart from it.
        let (word, keyword) = (self.tokens.next, self.keyword);
        let is_capital = |token: Token| token.text.starts_with(char::is_uppercase);
        let is_set_apart = (word.is_indented && !keyword.is_indented)
            || is_capital(word) != is_capital(keyword)
            || (!after.next.starts_line && matches!(after.next.kind, Kind::Comparison(_)));
        let ends_file = section == Section::End && after.next.kind == Kind::End;
        ends_file || !is_set_apart || self.draft.find(word.text).is_none()
    }

    fn objective(&mut self) -> Read {
        self.label();
        if !self.is_at_section_end() {
            let constant = self.sum(|draft, (index, coefficient), _| {
                draft.variables[index].objective += coefficient;
                Ok(())
            })?;
            self.draft.constant = (constant, self.keyword.line);
        }
        if self.is_at_section_end() { Ok(()) } else { self.expected("+, - or a keyword") }
    }

    /// `terms <= 4`, `1 <= terms` or `1 <= terms <= 4`.
    fn row(&mut self) -> Read {
        let line = self.tokens.next.line;
        let name = self.label();
        let row = self.draft.add_row(name, line)?;
        let left = self.left_side();
        let constant = match self.tokens.next.kind {
            Kind::Comparison(_) => 0.0,
            _ => self.sum(|draft, term, line| draft.add_term(row, term, line))?,
        };
        let (lower, upper) = self.sides(left, "+, - or a comparison")?;
        let side = |side: f64| if constant == 0.0 { side } else { decimal_sum(side, -constant) };
        let sides = (lower.map_or(f64::NEG_INFINITY, side), upper.map_or(f64::INFINITY, side));
        self.draft.row_constants.extend((constant != 0.0).then_some((row, constant)));
        self.draft.set_sides(row, sides, line)
    }

    /// `x free`, `x <= 1`, `0 <= x` or `0 <= x <= 1`.
    fn bound(&mut self) -> Read {
        let line = self.tokens.next.line;
        let left = self.left_side();
        let index = self.variable()?;
        let sides = if left.is_none() && self.tokens.next.is("free") {
            self.tokens.take();
            (Some(f64::NEG_INFINITY), Some(f64::INFINITY))
        } else {
            self.sides(left, "a comparison or \"free\"")?
        };
        self.draft.bound(index, sides, line)
    }

    /// A number and a comparison, if a variable follows them.
    fn left_side(&mut self) -> Option<(Ordering, f64)> {
        let mut ahead = self.tokens;
        let value = signed_number(&mut ahead)?;
        let Kind::Comparison(order) = ahead.take().kind else { return None };
        let mut past_number = ahead;
        if signed_number(&mut past_number).is_some() && past_number.next.starts_line {
            return None;
        }
        self.tokens = ahead;
        Some((order.reverse(), value))
    }

    /// Reads to the end of a row or a bound, and gives its lower and upper side.
    fn sides(
        &mut self,
        left: Option<(Ordering, f64)>,
        wanted: &str,
    ) -> Read<(Option<f64>, Option<f64>)> {
        let right = match (self.tokens.next.kind, left) {
            (Kind::Comparison(order), Some((first, _)))
                if order.is_eq() || order != first.reverse() =>
            {
                return fault(self.tokens.next.line, "a range needs <= twice or >= twice");
            }
            (Kind::Comparison(order), _) => {
                self.tokens.take();
                let Some(value) = signed_number(&mut self.tokens) else {
                    return self.expected("a number; variables belong on the left");
                };
                Some((order, value))
            }
            (_, Some(_)) => None,
            (_, None) => return self.expected(wanted),
        };
        if !self.tokens.next.starts_line {
            return self.expected("the end of the line");
        }
        let side = |other| [left, right].into_iter().flatten().find(|side| side.0 != other);
        let [lower, upper] = [Ordering::Less, Ordering::Greater].map(side);
        Ok((lower.map(|side| side.1), upper.map(|side| side.1)))
    }

    /// Hands each term to `add`, with its line, and returns the sum of the constants.
    fn sum(&mut self, add: impl Fn(&mut Draft<'a>, (usize, f64), usize) -> Read) -> Read<f64> {
        let mut constant = 0.0;
        loop {
            let mut coefficient = signs(&mut self.tokens);
            let mut has_variable = true;
            if let Kind::Number(number) = self.tokens.next.kind {
                coefficient *= number;
                self.tokens.take();
                has_variable = match self.tokens.next.kind {
                    Kind::Times => self.tokens.take().kind == Kind::Times,
                    Kind::Name => !self.is_at_section_end() && !self.is_at_label(),
                    _ => false,
                };
            }
            let line = self.tokens.next.line;
            if has_variable {
                let index = self.variable()?;
                add(&mut self.draft, (index, coefficient), line)?;
            } else {
                constant = decimal_sum(constant, coefficient);
            }
            if !matches!(self.tokens.next.kind, Kind::Sign(_)) {
                return Ok(constant);
            }
        }
    }

    fn variable(&mut self) -> Read<usize> {
        if self.tokens.next.kind != Kind::Name || self.is_at_section_end() {
            return self.expected("a variable");
        }
        let name = self.tokens.take();
        self.draft.variable(name.text, name.line)
    }

    fn is_at_label(&self) -> bool {
        self.tokens.next.starts_line && self.tokens.second().kind == Kind::Colon
    }

    /// Takes the name before a colon, if there is one.
    fn label(&mut self) -> &'a str {
        let is_word = matches!(self.tokens.next.kind, Kind::Name | Kind::Number(_));
        if !is_word || self.tokens.second().kind != Kind::Colon {
            return "";
        }
        let name = self.tokens.take().text;
        self.tokens.take();
        name
    }

    fn expected<T>(&self, wanted: &str) -> Read<T> {
        let found = self.tokens.next;
        let hint = match (found.kind, found.text) {
            (_, "[" | "^" | "*") => "; a model must be linear",
            (_, "->") => "; a linear model has no indicator constraints",
            (_, "::") => "; a linear model has no special ordered sets",
            (Kind::Stray, text) if text.contains(',') => "; a number needs a decimal point",
            _ => "",
        };
        fault(found.line, format!("found {}, but expected {wanted}{hint}", found.shown()))
    }
}

fn signs(tokens: &mut Tokens<'_>) -> f64 {
    let mut product = 1.0;
    while let Kind::Sign(sign) = tokens.next.kind {
        product *= sign;
        tokens.take();
    }
    product
}

fn signed_number(tokens: &mut Tokens<'_>) -> Option<f64> {
    let sign = signs(tokens);
    let size = match tokens.next {
        Token { kind: Kind::Number(size), .. } => size,
        word if word.is("inf") || word.is("infinity") => f64::INFINITY,
        _ => return None,
    };
    tokens.take();
    Some(sign * size)
}
