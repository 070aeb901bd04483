//! The numbers of a table, which share one decimal mark, and its gaps.

use regret_shared::InputError;

use super::headed::Table;
use super::sheet::{Row, clean, quoted};
use crate::decimal::DecimalMark::{self, Comma, Point};
use crate::decimal::is_number;
use crate::reader::Reader;
use crate::vocabulary::is_gap;

/// The solver's limit, checked here so that the message can name the cell.
const MAX_MAGNITUDE: f64 = 1e15;

/// A row below the header, and a column.
type Place = (usize, usize);

impl Table {
    /// The numbers in these places, none of which may be a gap.
    pub(crate) fn numbers(
        &self,
        reader: &mut Reader<'_>,
        places: impl Iterator<Item = Place> + Clone,
    ) -> Result<Vec<f64>, InputError> {
        let numbers = self.numbers_or_gaps(reader, places.clone().map(Some))?;
        match places.zip(&numbers).find(|(_, number)| number.is_nan()) {
            Some((place, _)) => Err(self.gap_fault(place, "")),
            None => Ok(numbers),
        }
    }

    /// NaN stands for a gap, and for a place that the table does not have.
    pub(crate) fn numbers_or_gaps<'a>(
        &'a self,
        reader: &mut Reader<'_>,
        places: impl Iterator<Item = Option<Place>> + Clone,
    ) -> Result<Vec<f64>, InputError> {
        let codes: Vec<_> = reader.hints.missing_values.iter().map(|code| clean(code)).collect();
        let cells = places.clone().flatten().map(|(row, column)| (self.row(row), column));
        let cells =
            cells.filter(|&(row, column)| !codes.iter().any(|code| code == row.cell(column)));
        let mark = match reader.hints.decimal_mark {
            Some(mark) => mark,
            None => self.infer_mark(reader, cells.clone())?,
        };
        let values: Vec<f64> =
            codes.iter().filter_map(|it| Point.parse(it).or(mark.parse(it))).collect();
        let is_code = |number: Option<f64>| number.is_some_and(|it| values.contains(&it));
        // The first number other than 0 without a percent sign, and the first with one.
        let mut kinds: [Option<&str>; 2] = [None; 2];
        let mut number = |((row, column), cell): (Place, &'a str)| {
            let fault = match mark.parse(cell) {
                _ if codes.iter().any(|code| code == cell) => return Ok(f64::NAN),
                value if is_code(value) => return Ok(f64::NAN),
                _ if !values.is_empty()
                    && is_code(cell.strip_suffix('%').and_then(|it| mark.parse(it.trim()))) =>
                {
                    return Ok(f64::NAN);
                }
                Some(0.0) => return Ok(0.0),
                Some(value) if value.abs() < MAX_MAGNITUDE => {
                    let kind = usize::from(cell.ends_with('%'));
                    kinds[kind].get_or_insert(cell);
                    let Some(other) = kinds[1 - kind] else { return Ok(value) };
                    format!("and {} mix percentages with plain numbers", quoted(other))
                }
                Some(_) => format!("is too large: the limit is {MAX_MAGNITUDE:e}"),
                None if is_gap(cell) => return Ok(f64::NAN),
                None if is_number(cell) => {
                    format!("does not fit this table's decimal {}", mark.name())
                }
                None => "is not a number".into(),
            };
            Err(self.fault(self.row(row), column, format!("{} {fault}", quoted(cell))))
        };
        let numbers =
            self.cells_at(places).map(|cell| cell.map_or(Ok(f64::NAN), &mut number)).collect();
        if let [_, Some(cell)] = kinds
            && let Some(value) = mark.parse(cell)
        {
            reader.note(self.file(), format!("read percentages as fractions: {cell} is {value}"));
        }
        numbers
    }

    /// Fetches many at a time, so that the cache misses of scattered places overlap.
    fn cells_at(
        &self,
        places: impl Iterator<Item = Option<Place>>,
    ) -> impl Iterator<Item = Option<(Place, &str)>> {
        const BATCH: usize = 256;
        let mut rows = places.map(|place| place.map(|place| (place, self.row(place.0))));
        let batch = move || {
            let rows: Vec<_> = rows.by_ref().take(BATCH).collect();
            let cells = rows.iter().map(|it| it.map(|(place, row)| (place, row.cell(place.1))));
            (!rows.is_empty()).then(|| cells.collect::<Vec<_>>())
        };
        std::iter::from_fn(batch).flatten()
    }

    pub(crate) fn gap_fault(&self, (row, column): Place, advice: &str) -> InputError {
        let row = self.row(row);
        let reason = match row.cell(column) {
            "" => "the cell is empty".into(),
            cell if is_number(cell) => format!("{} marks a missing value", quoted(cell)),
            cell => format!("{} is not a number", quoted(cell)),
        };
        self.fault(row, column, reason + advice)
    }

    /// The mark that the cells show. A cell such as 1,234 shows none: it is a number either way.
    fn infer_mark<'a>(
        &self,
        reader: &mut Reader<'_>,
        cells: impl Iterator<Item = (Row<'a>, usize)>,
    ) -> Result<DecimalMark, InputError> {
        let (mut points, mut commas, mut has_whole_numbers) = (0, 0, false);
        // The first such cell with a point, and with a comma.
        let mut open: [Option<(Row<'_>, usize)>; 2] = [None, None];
        let has_commas = self.sheet.has_commas();
        for (row, column) in cells {
            if points > 1000 && !has_commas {
                return Ok(Point);
            }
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
        let separator = self.sheet.separator;
        let usual = if separator == Some(b';') { Comma } else { Point };
        let (mark, to_note) = match open {
            // A workbook's numbers come with a point, whatever its text cells have.
            [_, None] if separator.is_none() => (Point, None),
            _ if separator.is_some() && commas > points => (Comma, open[0]),
            _ if separator.is_some() && points > 0 => (Point, open[1]),
            [None, None] => (Point, None),
            [Some(_), None] if usual == Point => (Point, None),
            [None, Some(_)] if usual == Comma => (Comma, open[1]),
            // Were these thousands, some number would be below 1000, and whole.
            [Some(_), None] if !has_whole_numbers => (Point, open[0]),
            [None, Some(_)] if !has_whole_numbers && separator.is_some_and(|it| it != b',') => {
                (Comma, open[1])
            }
            [_, Some((row, column))] | [Some((row, column)), _] => {
                let cell = quoted(row.cell(column));
                let reason = format!(
                    "{cell} can be read in two ways: add --decimal point or --decimal comma"
                );
                return Err(self.fault(row, column, reason));
            }
        };
        if let Some((row, column)) = to_note
            && let Some(value) = mark.parse(row.cell(column))
        {
            let (cell, row) = (quoted(row.cell(column)), row.number);
            let note = format!("read {cell} in row {row} as {value}; --decimal overrides this");
            reader.note(self.file(), note);
        }
        Ok(mark)
    }
}
