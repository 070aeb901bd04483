//! Remarks below a table, such as its source or a copyright.

use super::sheet::Sheet;
use crate::decimal::is_number;
use crate::vocabulary::names_an_observation;

const MARKS: [&str; 6] = ["©", "copyright ", "source:", "sources:", "note:", "notes:"];

/// The number of the row at which they start. A remark has no number for a cell, and its first word
/// tells it from an item whose numbers are missing. Below dates, a blank line or a sign does too.
pub(super) fn start(sheet: &Sheet, header: usize) -> Option<usize> {
    let width = sheet.row(header).width().max(2);
    let may_be_remark = |&index: &usize| {
        let row = sheet.row(index);
        row.width() < width && !row.cells().any(is_number)
    };
    let lines_before = |index: usize| sheet.row(index).number - sheet.row(index - 1).number;
    let starts_remarks = |&index: &usize| {
        let (text, above) = (sheet.row(index).cell(0).to_lowercase(), sheet.row(index - 1).cell(0));
        let stands_apart =
            text.starts_with(['#', '*']) || lines_before(index) > lines_before(index - 1);
        let is_no_label =
            text.split(' ').count() > 2 && (is_number(above) || names_an_observation(above));
        MARKS.iter().any(|mark| text.starts_with(mark)) || (stands_apart && is_no_label)
    };
    let last_rows = (header + 2..sheet.height()).rev().take_while(may_be_remark);
    last_rows.filter(starts_remarks).last().map(|index| sheet.row(index).number)
}
