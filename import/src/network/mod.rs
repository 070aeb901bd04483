//! A network from a table of arcs, or from a TNTP or DIMACS file.

mod arc_names;
mod formats;
mod nodes;

use regret_shared::InputError;
use regret_shared::instance_file::{NamedArcs, lookalike_nodes};
use regret_solver::{MAX_ITEMS, Problem};

use self::nodes::Nodes;
use crate::items::{Items, plain_id};
use crate::reader::{Reader, file_and_sheet};
use crate::request::{Costs, Layout, Trip};
use crate::table::{Role, Sheet, Table};
use crate::vocabulary::{heads_labels, is_date};

pub(crate) struct Roads {
    pub(crate) problem: Problem,
    pub(crate) items: Items,
    pub(crate) node_names: Vec<String>,
    /// The file's own, which only a spread needs.
    pub(crate) costs: Vec<f64>,
}

pub(crate) fn read(
    reader: &mut Reader<'_>,
    trip: &Trip,
    costs: &Costs,
) -> Result<Roads, InputError> {
    let (mut table, first_through_node) = read_table(reader, trip, costs)?;
    let ends = table.required_pair(reader, [Role::From, Role::To])?;
    let is_long = reader.has_one_table
        && matches!(costs, Costs::Observations { .. })
        && keep_one_row_for_each_arc(reader, &mut table, ends, trip.is_two_way)?;
    if table.height() > MAX_ITEMS {
        let reason = format!("has {} arcs, and the limit is {MAX_ITEMS}", table.height());
        return Err(InputError::new(table.file(), "", reason));
    }
    for row in table.rows() {
        ends.iter().try_for_each(|&end| table.filled(row, end).map(drop))?;
        if ends.iter().all(|&end| row.cell(end).eq_ignore_ascii_case(table.heading(end)))
            && ends.iter().any(|&end| table.heading(end).len() > 1)
        {
            return Err(table.row_fault(row, "the header is repeated here"));
        }
    }
    let nodes = Nodes::of(&table, ends);
    let (items, mut used) = arc_names::read(reader, &table, ends, &nodes, trip.is_two_way)?;
    let mut own_costs = Vec::new();
    if let Costs::Spread { .. } = costs {
        let column =
            table.column_for(reader, Role::Cost)?.ok_or_else(|| table.missing_role(Role::Cost))?;
        own_costs = table.numbers(reader, (0..table.height()).map(|row| (row, column)))?;
        used.push(column);
    }
    if !reader.has_one_table && first_through_node.is_none() {
        table.note_unused_columns(reader, &[&used[..], &ends].concat());
    }
    reader.has_one_table &= !is_long;

    let find = |flag, given: &str| {
        let unknown =
            || InputError::new(table.file(), flag, format!("no arc starts or ends at {given:?}"));
        nodes.find(given).ok_or_else(unknown)
    };
    let (source, target) = (find("--source", &trip.source)?, find("--target", &trip.target)?);
    let zones_end = first_through_node.unwrap_or_default();
    if zones_end > 1 {
        if trip.is_two_way {
            return Err(InputError::new(
                table.file(),
                "--two-way",
                "a network with zones has one-way links",
            ));
        }
        reader.note(
            table.file(),
            format!("nodes below {zones_end} are zones, which no path passes through"),
        );
    }
    let mut arcs = NamedArcs::default();
    for row in table.rows() {
        let [tail, head] = ends.map(|end| nodes.name(row.cell(end)));
        match head.parse::<usize>() {
            Ok(zone) if zone < zones_end && head != target => {
                arcs.push(tail, &format!("{zone} (arrival)"))
            }
            _ => arcs.push(tail, head),
        }
    }
    if let Some(note) = lookalike_nodes(&arcs.node_names) {
        reader.note(table.file(), note);
    }
    let start = arcs
        .find(source)
        .ok_or_else(|| InputError::new(table.file(), "--source", "no arc leaves this zone"))?;
    let end = arcs.find(target).expect("the target keeps its name");
    let (network, node_names) = arcs.into_network(start, end);
    let problem =
        if trip.is_two_way { Problem::TwoWayPath(network) } else { Problem::ShortestPath(network) };
    Ok(Roads { problem, items, node_names, costs: own_costs })
}

/// Also gives the first node that a path may pass through, unless the file is a plain table.
fn read_table(
    reader: &mut Reader<'_>,
    trip: &Trip,
    costs: &Costs,
) -> Result<(Table, Option<usize>), InputError> {
    // In a workbook that also holds the costs, `--sheet` is for those.
    let shares_file =
        costs.files().any(|file| file_and_sheet(file).0 == file_and_sheet(&trip.arcs).0);
    let name = reader
        .hints
        .sheet
        .as_deref()
        .filter(|_| !shares_file || matches!(costs, Costs::Intervals(_)));
    reader.has_one_table &= name == reader.hints.sheet.as_deref();
    let mut first_through_node = None;
    let sheet = Sheet::read_as(reader, &trip.arcs, name, &mut |text| {
        let Some(converted) = formats::to_table(&trip.arcs, &text, trip.is_two_way)? else {
            return Ok(text);
        };
        first_through_node = Some(converted.first_through_node);
        Ok(converted.table)
    })?;
    let table = Table::with_roles(reader, sheet, [Role::From, Role::To])?;
    Ok((table, first_through_node))
}

/// Returns whether the table is a long one of observations, in which each arc has several rows.
fn keep_one_row_for_each_arc(
    reader: &Reader<'_>,
    table: &mut Table,
    ends: [usize; 2],
    is_two_way: bool,
) -> Result<bool, InputError> {
    let labels_observations = |column| {
        let heading = table.heading(column).to_lowercase();
        (heads_labels(&heading) && !["", "id", "index"].contains(&&*heading))
            || is_date(table.row(0).cell(column))
    };
    let is_long = reader
        .hints
        .layout
        .map_or_else(|| (0..table.width()).any(labels_observations), |it| it == Layout::Long);
    let name = table.headed("arc")?.or(table.headed("name")?);
    Ok(is_long
        && table.remove_repeats(|row| {
            let mut pair = ends.map(|end| plain_id(row.cell(end)).into_owned());
            if is_two_way {
                pair.sort();
            }
            (pair, name.map(|name| row.cell(name).to_owned()))
        }))
}
