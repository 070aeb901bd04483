//! Which ways each row of a table of arcs may be travelled.
//!
//! A column that may say so is read or refused. Only `--skip-column` passes over it.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use regret_shared::InputError;

use super::direction_columns::{Kind, may_give_directions, which_reading};
use super::reverse_costs::ReverseCosts;
use super::ways::{BACKWARD, BOTH, FORWARD, Ways};
use crate::reader::{Objection, Reader, skip_flag};
use crate::role::Role;
use crate::table::{Row, SAMPLE_ROWS, Table, quoted};
use crate::vocabulary::truth;

pub(crate) struct Directions {
    pub(crate) of_rows: Vec<Ways>,
    /// The columns that they were read from.
    pub(super) columns: Vec<usize>,
    pub(super) reverse_costs: Option<ReverseCosts>,
}

impl Directions {
    /// For a table whose rows each get one cost, whichever way they are travelled.
    pub(crate) fn check_costs_agree(&self, table: &Table, advice: &str) -> Result<(), InputError> {
        let is_street = |row: usize| self.of_rows[row] == BOTH;
        self.reverse_costs.map_or(Ok(()), |pair| pair.check_equal(table, is_street, advice))
    }
}

/// `pairs` are the rows' ends, and `cost` is the column of the arcs' own costs if those are used.
/// Where the user overrides the directions, doubts about them do not matter.
pub(crate) fn read(
    reader: &mut Reader<'_>,
    table: &Table,
    pairs: &[[&str; 2]],
    ends: [usize; 2],
    cost: Option<usize>,
    is_overridden: bool,
) -> Result<Directions, InputError> {
    let reverse_costs = ReverseCosts::find(reader, table, cost)?;
    let open = reverse_costs.map(|it| it.open_ways(reader, table)).transpose()?;
    // osm2pgrouting has codes of its own for what its costs say too.
    let is_settled = open.as_ref().is_some_and(|open| open.iter().any(|&ways| ways != BOTH));
    let given = given_columns(reader, table)?;

    let (mut stated, mut columns, mut unread) =
        (None::<(usize, Vec<Ways>)>, Vec::new(), Vec::new());
    for column in (0..table.width().min(SAMPLE_ROWS)).filter(|column| !ends.contains(column)) {
        let Some(kind) = Kind::of(table, column, given) else {
            unread.push(column);
            continue;
        };
        if table.is_skipped(reader, column) {
            continue;
        }
        let ways = match kind.read(table, column) {
            Err(objection) if kind == Kind::Access => {
                reader.warn_of(objection);
                continue;
            }
            Err(_) if is_overridden && !matches!(kind, Kind::Closed(_)) => continue,
            Err(_) if is_settled && matches!(kind, Kind::OneWay | Kind::TwoWay) => continue,
            Err(objection) => return Err(reader.refusal(objection)),
            Ok(None) => continue,
            Ok(Some(ways)) => ways,
        };
        let ways = match stated {
            Some((other, earlier)) => merged(&earlier, &ways).ok_or_else(|| {
                let reason =
                    format!("this gives other directions than {}", table.column_name(other));
                let flag = Role::OneWay.flag();
                let advice = format!("{flag}=HEADING says which of them counts");
                reader.refusal(Objection::new(table.heading_fault(column, reason), advice))
            })?,
            None => ways,
        };
        columns.push(column);
        stated = Some((column, ways));
    }

    let of_rows = match (stated, open) {
        (Some((_, stated)), Some(open)) => {
            let both = |(a, b): (Ways, Ways)| Ways {
                forward: a.forward && b.forward,
                backward: a.backward && b.backward,
            };
            stated.into_iter().zip(open).map(both).collect()
        }
        (Some((_, stated)), None) if is_overridden => stated,
        (Some((column, stated)), None) => unless_listed_twice(
            reader,
            table,
            (column, given.contains(&Some(column))),
            pairs,
            stated,
        )?,
        (None, Some(open)) => open,
        (None, None) => {
            if !is_overridden {
                warn_of_unread(reader, table, &unread, pairs);
            }
            vec![FORWARD; table.height()]
        }
    };
    columns.extend(reverse_costs.iter().flat_map(|it| [it.forward, it.backward]));
    Ok(Directions { of_rows, columns, reverse_costs })
}

/// A long table has a row for each arc and observation, and its directions are read from each
/// arc's first. `arc` tells which a row is of.
pub(super) fn check_constant<K: Eq + Hash>(
    reader: &mut Reader<'_>,
    table: &Table,
    ends: [usize; 2],
    arc: impl Fn(Row<'_>) -> K,
) -> Result<(), InputError> {
    let given = given_columns(reader, table)?;
    for column in (0..table.width().min(SAMPLE_ROWS)).filter(|column| !ends.contains(column)) {
        if Kind::of(table, column, given).is_none() || table.is_skipped(reader, column) {
            continue;
        }
        let mut firsts = HashMap::new();
        for row in table.rows() {
            let first: &Row<'_> = firsts.entry(arc(row)).or_insert(row);
            let [was, is] = [first.cell(column), row.cell(column)];
            if was != is && !is.is_empty() && (truth(was).is_none() || truth(was) != truth(is)) {
                let cause = "but an arc has its directions in all observations";
                let reason = format!("this differs from row {}, {cause}", first.number);
                return Err(table.fault(row, column, reason));
            }
        }
    }
    Ok(())
}

fn given_columns(reader: &mut Reader<'_>, table: &Table) -> Result<[Option<usize>; 2], InputError> {
    Ok([table.given_column(reader, Role::OneWay)?, table.given_column(reader, Role::TwoWay)?])
}

/// Two columns agree if they make the same rows one-way. Only one may be able to say which way.
fn merged(first: &[Ways], second: &[Ways]) -> Option<Vec<Ways>> {
    let is_blind = [first, second].iter().any(|ways| !ways.contains(&BACKWARD));
    let of_row = |pair: (&Ways, &Ways)| match pair {
        (a, b) if a == b => Some(*a),
        (&FORWARD, &BACKWARD) | (&BACKWARD, &FORWARD) if is_blind => Some(BACKWARD),
        _ => None,
    };
    first.iter().zip(second).map(of_row).collect()
}

/// OSMnx has a row for each direction of a two-way street, and other tools one for both.
fn unless_listed_twice(
    reader: &mut Reader<'_>,
    table: &Table,
    (column, is_given): (usize, bool),
    pairs: &[[&str; 2]],
    stated: Vec<Ways>,
) -> Result<Vec<Ways>, InputError> {
    let is_street = |&row: &usize| stated[row] == BOTH && pairs[row][0] != pairs[row][1];
    let streets: Vec<usize> = (0..pairs.len()).filter(is_street).collect();
    let listed: HashSet<[&str; 2]> = streets.iter().map(|&row| pairs[row]).collect();
    let is_alone = |&&row: &&usize| !listed.contains(&[pairs[row][1], pairs[row][0]]);
    match streets.iter().filter(is_alone).collect::<Vec<_>>()[..] {
        [] => {
            Ok(stated.into_iter().map(|ways| if ways == BOTH { FORWARD } else { ways }).collect())
        }
        // A few streets run side by side.
        ref alone if is_given || 2 * alone.len() > streets.len() => Ok(stated),
        [&row, ..] => {
            let reason =
                "most two-way streets have a row for each direction, but this one has none back";
            let finding = table.fault(table.row(row), column, reason);
            let (heading, skip) = (quoted(table.heading(column)), skip_flag(table.heading(column)));
            let role =
                if Role::TwoWay.fits(table.heading(column)) { Role::TwoWay } else { Role::OneWay };
            let advice = format!(
                "if each row is a street of its own, add {}={heading}; \
                 if each is one direction, add {skip}",
                role.flag()
            );
            Err(reader.refusal(Objection::new(finding, advice)))
        }
    }
}

/// Whether some row leads back along another.
pub(super) fn has_a_way_back(pairs: &[[&str; 2]]) -> bool {
    let listed: HashSet<_> = pairs.iter().collect();
    pairs.iter().any(|&[tail, head]| tail != head && listed.contains(&[head, tail]))
}

/// In a table that has no way back along any street, another column may give it.
fn warn_of_unread(reader: &mut Reader<'_>, table: &Table, columns: &[usize], pairs: &[[&str; 2]]) {
    let is_doubtful =
        |&&column: &&usize| may_give_directions(table, column) && !table.is_skipped(reader, column);
    if let Some(&column) = columns.iter().find(is_doubtful).filter(|_| !has_a_way_back(pairs)) {
        let reason = "this may give directions, but each row was read as a one-way arc";
        reader.warn_of(which_reading(table, column, table.heading_fault(column, reason)));
    }
}
