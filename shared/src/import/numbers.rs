//! Numbers with a decimal point or a decimal comma, and perhaps with grouped thousands.

use super::Reader;
use super::table::{Row, Table, quoted};
use crate::InputError;

/// The solver's limit, checked here so that the message can name the cell.
const MAX_MAGNITUDE: f64 = 1e15;

/// The typographic sign.
const MINUS: char = '\u{2212}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

use DecimalMark::{Comma, Point};

impl DecimalMark {
    fn name(self) -> &'static str {
        match self {
            Point => "point",
            Comma => "comma",
        }
    }

    fn parse(self, cell: &str) -> Option<f64> {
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

pub(super) fn is_number(cell: &str) -> bool {
    Point.parse(cell).or_else(|| Comma.parse(cell)).is_some()
}

/// The numbers in these columns, row by row. One decimal mark holds for them all.
pub(super) fn read(
    reader: &mut Reader<'_>,
    table: &Table,
    columns: &[usize],
) -> Result<Vec<Vec<f64>>, InputError> {
    let mark = match reader.hints.decimal_mark {
        Some(mark) => mark,
        None => infer_mark(reader, table, columns)?,
    };
    let number = |row: &Row, column| {
        let cell = table.filled(row, column)?;
        let fault = match mark.parse(cell) {
            Some(value) if value.abs() < MAX_MAGNITUDE => return Ok(value),
            Some(_) => format!("is too large: the limit is {MAX_MAGNITUDE:e}"),
            None if is_number(cell) => format!("does not fit this table's decimal {}", mark.name()),
            None => "is not a number".into(),
        };
        Err(table.fault(row, column, format!("{} {fault}", quoted(cell))))
    };
    let numbers = |row| columns.iter().map(|&column| number(row, column)).collect();
    table.rows.iter().map(numbers).collect()
}

/// The mark that the cells show. A cell such as 1,234 shows none: it is a number either way.
fn infer_mark(
    reader: &mut Reader<'_>,
    table: &Table,
    columns: &[usize],
) -> Result<DecimalMark, InputError> {
    let (mut points, mut commas, mut has_whole_numbers) = (0, 0, false);
    // The first such cell with a point, and with a comma.
    let mut open: [Option<(&Row, usize)>; 2] = [None, None];
    for row in &table.rows {
        for &column in columns {
            let cell = row.cell(column);
            match (Point.parse(cell), Comma.parse(cell)) {
                (Some(_), None) => points += 1,
                (None, Some(_)) => commas += 1,
                (Some(a), Some(b)) if a != b => {
                    open[usize::from(cell.contains(','))].get_or_insert((row, column));
                }
                (whole, _) => has_whole_numbers |= whole.is_some(),
            }
        }
    }
    let usual = if table.separator == b';' { Comma } else { Point };
    let (mark, to_note) = match open {
        _ if commas > points => (Comma, open[0]),
        _ if points > 0 => (Point, open[1]),
        [None, None] => (Point, None),
        [Some(_), None] if usual == Point => (Point, None),
        [None, Some(_)] if usual == Comma => (Comma, open[1]),
        // Were these thousands, some number would be below 1000, and whole.
        [Some(_), None] if !has_whole_numbers => (Point, open[0]),
        [None, Some(_)] if !has_whole_numbers && table.separator != b',' => (Comma, open[1]),
        [_, Some((row, column))] | [Some((row, column)), _] => {
            let cell = quoted(row.cell(column));
            let reason =
                format!("{cell} can be read in two ways: add --decimal point or --decimal comma");
            return Err(table.fault(row, column, reason));
        }
    };
    if let Some((row, column)) = to_note
        && let Some(value) = mark.parse(row.cell(column))
    {
        let (cell, row) = (quoted(row.cell(column)), row.number);
        reader.note(
            &table.file,
            format!("read {cell} in row {row} as {value}; --decimal overrides this"),
        );
    }
    Ok(mark)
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
            ("5%", None, None),
            ("NaN", None, None),
            ("inf", None, None),
            ("", None, None),
        ];
        for (cell, with_point, with_comma) in cases {
            assert_eq!((Point.parse(cell), Comma.parse(cell)), (with_point, with_comma), "{cell}");
        }
    }
}
