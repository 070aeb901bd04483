//! Remarks below a table, such as its source or a copyright.

use super::decimal::is_number;
use super::sheet::{Row, Sheet};

/// The number of the row at which they start. A remark has no number for a cell, and a blank line
/// or its first word tells it from an item whose numbers are missing.
pub(super) fn start(sheet: &Sheet, header: usize) -> Option<usize> {
    let width = sheet.row(header).width().max(2);
    let may_be_remark = |&index: &usize| {
        let row = sheet.row(index);
        row.width() < width && !row.cells().any(is_number)
    };
    let lines_before = |index: usize| sheet.row(index).number - sheet.row(index - 1).number;
    let starts_remarks = |&index: &usize| {
        let is_sentence = sheet.row(index).cell(0).split(' ').count() > 2;
        is_marked(sheet.row(index))
            || (is_sentence && lines_before(index) > lines_before(index - 1))
    };
    let last_rows = (header + 2..sheet.height()).rev().take_while(may_be_remark);
    last_rows.filter(starts_remarks).last().map(|index| sheet.row(index).number)
}

fn is_marked(row: Row<'_>) -> bool {
    const MARKS: [&str; 8] =
        ["# ", "* ", "©", "copyright ", "source:", "sources:", "note:", "notes:"];
    let text = row.cell(0).to_lowercase();
    MARKS.iter().any(|mark| text.starts_with(mark))
}
