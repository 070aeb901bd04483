//! The items that the rows of a table of arcs become: one each, none or two.

use regret_shared::InputError;
use regret_shared::text::counted;

use super::directions::Directions;
use super::ways::{BOTH, FORWARD, Ways};
use crate::reader::Reader;
use crate::table::Table;
use crate::vocabulary::is_infinite;

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) row: usize,
    /// Whether it starts at the row's second end.
    pub(super) is_reversed: bool,
    /// Whether the row has another link, which takes its name.
    pub(super) is_second: bool,
    /// As seen from where it starts.
    pub(super) ways: Ways,
}

/// What becomes of a row that is open in both directions.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Streets {
    OneItem,
    /// Each direction is an arc with a cost of its own.
    TwoItems,
}

pub(super) fn of_rows(of_rows: &[Ways], streets: Streets) -> Vec<Link> {
    let links = |(row, &ways): (usize, &Ways)| {
        let first = Link { row, is_reversed: false, is_second: false, ways };
        let back = Link { is_reversed: true, ways: FORWARD, ..first };
        match (ways.forward, ways.backward, streets) {
            (true, true, Streets::TwoItems) => {
                [Some(Link { ways: FORWARD, ..first }), Some(Link { is_second: true, ..back })]
            }
            (false, true, _) => [Some(back), None],
            _ => [Some(first), None],
        }
    };
    of_rows.iter().enumerate().flat_map(links).flatten().collect()
}

/// The links that are open, with the table's own costs for them.
pub(super) fn with_costs(
    reader: &mut Reader<'_>,
    table: &Table,
    directions: &Directions,
    cost: usize,
) -> Result<(Vec<Link>, Vec<f64>), InputError> {
    let back = directions.reverse_costs.filter(|it| it.forward == cost).map(|it| it.backward);
    let streets = if back.is_some() { Streets::TwoItems } else { Streets::OneItem };
    let place = |link: &Link| (link.row, back.filter(|_| link.is_reversed).unwrap_or(cost));
    let mut links = of_rows(&directions.of_rows, streets);
    let all = links.len();
    links.retain(|link| link.ways.forward && !is_infinite(table.row(link.row).cell(place(link).1)));
    if links.len() < all {
        let count = counted(all - links.len(), "arc");
        reader.note(table.file(), format!("left out {count} for being closed or infinitely dear"));
    }
    let costs = table.numbers(reader, links.iter().map(place))?;
    if let Some(link) = costs.iter().position(|&cost| cost < 0.0).map(|at| links[at]) {
        let advice = "if it closes the arc, as in pgRouting, delete such rows";
        let row = table.row_name(table.row(link.row));
        reader.warn(
            table.file(),
            format!("{row} has a negative cost, which was read as a gain; {advice}"),
        );
    }
    Ok((links, costs))
}

/// Makes each row a street with one cost, as the user asked.
pub(super) fn make_two_way(
    reader: &mut Reader<'_>,
    table: &Table,
    directions: &mut Directions,
    cost: Option<usize>,
) -> Result<(), InputError> {
    let one_way = directions.of_rows.iter().position(|&ways| ways != BOTH);
    if let (Some(row), Some(&column)) = (one_way, directions.columns.last()) {
        let (row, column) = (table.row_name(table.row(row)), table.column_name(column));
        reader.warn(
            table.file(),
            format!("--two-way overrides {column}, by which {row} is not two-way"),
        );
    }
    directions.of_rows.fill(BOTH);
    if directions.reverse_costs.is_some_and(|it| Some(it.forward) == cost) {
        directions.check_costs_agree(table, "leave out --two-way, which gives both ways one")?;
    }
    directions.reverse_costs = None;
    Ok(())
}
