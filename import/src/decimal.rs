//! One number, with a decimal point or a decimal comma, and perhaps with grouped thousands.

/// The typographic sign.
const MINUS: char = '\u{2212}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

use DecimalMark::{Comma, Point};

impl DecimalMark {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Point => "point",
            Comma => "comma",
        }
    }

    pub(crate) fn parse(self, cell: &str) -> Option<f64> {
        let is_plain = |byte| matches!((byte, self), (b'0'..=b'9' | b'-', _) | (b'.', Point));
        if cell.bytes().all(is_plain) {
            return cell.parse().ok();
        }
        if let Some(percent) = cell.strip_suffix('%').filter(|rest| !rest.ends_with('%')) {
            // Moving the mark rounds once, so 1.1 % is exactly what 0.011 is.
            return format!("{}e-2", self.parse(percent.trim_end())?).parse().ok();
        }
        let (mark, other) = match self {
            Point => ('.', ','),
            Comma => (',', '.'),
        };
        if cell.contains(MINUS) {
            return self.parse(&cell.replace(MINUS, "-"));
        }
        let (whole, rest) = cell.split_at(cell.find([mark, 'e', 'E']).unwrap_or(cell.len()));
        let digits = whole.trim_start_matches(['+', '-']);
        let separators = [other, ' ', '\'', '’'];
        let is_grouped = digits.contains(separators);
        let is_by_thousands = || {
            let mut sizes = digits.split(separators).map(str::len);
            matches!(sizes.next(), Some(1..=3))
                && sizes.all(|size| size == 3)
                && !digits.starts_with('0')
                && !rest.contains(['e', 'E'])
        };
        if rest.contains(other) || (is_grouped && !is_by_thousands()) {
            return None;
        }
        let number = if is_grouped || rest.contains(',') {
            (whole.replace(separators, "") + &rest.replace(',', ".")).parse()
        } else {
            cell.parse()
        };
        // Rust would also take "inf" and "nan".
        number.ok().filter(|_| cell.contains(|c: char| c.is_ascii_digit()))
    }
}

pub(crate) fn is_number(cell: &str) -> bool {
    Point.parse(cell).or_else(|| Comma.parse(cell)).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_is_a_number_only_if_its_marks_fit() {
        let cases = [
            ("-12", Some(-12.0), Some(-12.0)),
            ("−.5", Some(-0.5), None),
            ("+1,5E-3", None, Some(0.0015)),
            ("0,125", None, Some(0.125)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("1.234,5", None, Some(1234.5)),
            ("1 234.5", Some(1234.5), None),
            ("12,34.5", None, None),
            ("01.02.2024", None, None),
            ("1 2", None, None),
            ("--1", None, None),
            ("1.1%", Some(0.011), None),
            ("-2,5 %", None, Some(-0.025)),
            ("5%%", None, None),
            ("NaN", None, None),
            ("inf", None, None),
            ("", None, None),
        ];
        for (cell, with_point, with_comma) in cases {
            assert_eq!((Point.parse(cell), Comma.parse(cell)), (with_point, with_comma), "{cell}");
        }
    }
}
