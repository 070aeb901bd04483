//! The words of an LP file.

use std::cmp::Ordering;

use crate::model_file::draft::quoted;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Name,
    Number(f64),
    /// 1 or −1.
    Sign(f64),
    Comparison(Ordering),
    Colon,
    Times,
    /// No linear model has it.
    Stray,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) line: usize,
    pub(super) starts_line: bool,
    pub(super) is_indented: bool,
}

impl Token<'_> {
    pub(super) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub(super) fn shown(&self) -> String {
        if self.kind == Kind::End { "the end of the file".into() } else { quoted(self.text) }
    }
}

/// A place in the text. A copy looks ahead.
#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    pub(super) next: Token<'a>,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let next =
            Token { kind: Kind::End, text: "", line: 1, starts_line: true, is_indented: false };
        let mut tokens = Self { next, rest: text };
        tokens.take();
        tokens.next.starts_line = true;
        tokens
    }

    pub(super) fn take(&mut self) -> Token<'a> {
        let (mut line, mut is_indented) = (self.next.line, false);
        while let Some(first) = self.rest.chars().next() {
            let length = match first {
                '\\' => self.rest.find('\n').unwrap_or(self.rest.len()),
                _ if first.is_whitespace() => first.len_utf8(),
                _ => break,
            };
            (line, is_indented) = (line + usize::from(first == '\n'), first != '\n');
            self.rest = &self.rest[length..];
        }
        let (kind, length) = first_token(self.rest);
        let (text, rest) = self.rest.split_at(length);
        let starts_line = line > self.next.line || kind == Kind::End;
        let line = if kind == Kind::End { self.next.line } else { line };
        self.rest = rest;
        std::mem::replace(&mut self.next, Token { kind, text, line, starts_line, is_indented })
    }

    /// The token after the next.
    pub(super) fn second(mut self) -> Token<'a> {
        self.take();
        self.next
    }
}

fn first_token(text: &str) -> (Kind, usize) {
    use Ordering::{Equal, Greater, Less};
    match text.as_bytes() {
        [] => (Kind::End, 0),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(text),
        [b'-', b'>', ..] | [b':', b':', ..] => (Kind::Stray, 2),
        [b'+', ..] => (Kind::Sign(1.0), 1),
        [b'-', ..] => (Kind::Sign(-1.0), 1),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Comparison(Less), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Comparison(Greater), 2),
        [b'=', b'=', ..] => (Kind::Comparison(Equal), 2),
        [b'<', ..] => (Kind::Comparison(Less), 1),
        [b'>', ..] => (Kind::Comparison(Greater), 1),
        [b'=', ..] => (Kind::Comparison(Equal), 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'*', ..] => (Kind::Times, 1),
        [b'[' | b']' | b'^' | b'/' | ..0x20 | 0x7F, ..] => (Kind::Stray, 1),
        _ => (Kind::Name, name_length(text)),
    }
}

fn number(text: &str) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let past_digits =
        |from: usize| from + bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mut end = past_digits(0);
    if bytes.get(end) == Some(&b'.') {
        end = past_digits(end + 1);
    }
    end = match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => past_digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => past_digits(end + 2),
        _ => end,
    };
    match (&bytes[end..], text[..end].parse()) {
        // Such as 0,3 or 1.2.3.
        ([b',' | b'.', b'0'..=b'9', ..], _) => (Kind::Stray, end + name_length(&text[end..])),
        (_, number) => (number.map_or(Kind::Stray, Kind::Number), end),
    }
}

/// A name ends at a space or an operator, but its index may hold anything: `x[a-b, 2]`.
fn name_length(text: &str) -> usize {
    let mut end = 0;
    while let Some(next) = text[end..].chars().next() {
        end += match (next, index_length(&text[end..]).filter(|_| end > 0)) {
            (_, Some(length)) => length,
            ('\\' | ':' | '+' | '-' | '*' | '^' | '<' | '>' | '=' | '[' | ']', _) => break,
            _ if next.is_whitespace() || next.is_ascii_control() => break,
            _ => next.len_utf8(),
        };
    }
    end
}

/// Of an index in brackets that close in this line. Round ones may hold a space only after a comma.
fn index_length(text: &str) -> Option<usize> {
    const LONGEST: usize = 255;
    let (open, close) = match text.as_bytes() {
        [b'[', ..] => (b'[', b']'),
        [b'(', ..] => (b'(', b')'),
        _ => return None,
    };
    let (mut depth, mut last) = (0, open);
    for (at, byte) in text.bytes().enumerate().take(LONGEST) {
        if byte.is_ascii_control() || (byte == b' ' && open == b'(' && last != b',') {
            break;
        }
        (depth, last) = (depth + i32::from(byte == open) - i32::from(byte == close), byte);
        if depth == 0 {
            return Some(at + 1);
        }
    }
    None
}
