//! A network from a table of arcs, or from a TNTP or DIMACS file.

mod arc_names;
mod direction_columns;
pub(crate) mod directions;
mod formats;
mod links;
mod nodes;
mod reverse_costs;
pub(crate) mod ways;

use regret_shared::InputError;
use regret_shared::instance_file::{NamedArcs, lookalike_nodes};
use regret_solver::{MAX_ITEMS, Problem};

use self::links::Link;
pub(crate) use self::links::Streets;
use self::nodes::Nodes;
use self::reverse_costs::ReverseCosts;
use crate::items::{Items, plain_id};
use crate::reader::{Reader, file_and_sheet};
use crate::request::{Costs, Layout, Trip};
use crate::role::Role;
use crate::table::{Row, Sheet, Table};
use crate::vocabulary::{heads_labels, is_date};

pub(crate) struct Roads {
    pub(crate) problem: Problem,
    pub(crate) items: Items,
    pub(crate) node_names: Vec<String>,
    /// The file's own, which only a spread needs.
    pub(crate) costs: Vec<f64>,
    /// Whether its table has made a street two-way, so that the costs may have one for each way.
    pub(crate) can_split: bool,
    /// Why its two-way streets cannot have one cost each.
    pub(crate) uneven: Option<InputError>,
}

pub(crate) fn read(
    reader: &mut Reader<'_>,
    trip: &Trip,
    costs: &Costs,
    streets: Streets,
) -> Result<Roads, InputError> {
    let (mut table, first_through_node) = read_table(reader, trip, costs)?;
    let ends = table.required_pair(reader, [Role::From, Role::To])?;
    let is_long = reader.has_one_table
        && matches!(costs, Costs::Observations { .. })
        && is_long(reader, &table);
    let key = key_column(reader, &table, is_long)?;
    if reader.has_one_table
        && matches!(costs, Costs::Observations { .. })
        && let Some(pair) = ReverseCosts::find(reader, &table, None)?
    {
        let ways = pair.open_ways(reader, &table)?;
        pair.check_equal(&table, |row| ways[row].backward, "give each direction a row of its own")?;
    }
    let had_repeats =
        is_long && keep_one_row_for_each_arc(reader, &mut table, (ends, key), trip.is_two_way)?;
    check_ends(&table, ends)?;
    let nodes = Nodes::of(&table, ends);
    let written: Vec<_> =
        table.rows().map(|row| ends.map(|end| nodes.name(row.cell(end)))).collect();

    let needs_costs = matches!(costs, Costs::Spread { .. });
    let cost = needs_costs.then(|| {
        table.column_for(reader, Role::Cost)?.ok_or_else(|| table.missing_role(Role::Cost))
    });
    let cost = cost.transpose()?;
    let is_settled = trip.is_two_way || first_through_node.is_some();
    let mut directions = directions::read(reader, &table, &written, ends, cost, is_settled)?;
    if trip.is_two_way {
        links::make_two_way(reader, &table, &mut directions, cost)?;
    }
    let (links, own_costs) = match cost {
        Some(cost) => links::with_costs(reader, &table, &directions, cost)?,
        None => (links::of_rows(&directions.of_rows, streets), Vec::new()),
    };
    let in_order = |link: &Link| {
        let [first, second] = written[link.row];
        if link.is_reversed { [second, first] } else { [first, second] }
    };
    let pairs: Vec<_> = links.iter().map(in_order).collect();
    let (mut items, used) = arc_names::read(reader, &table, (ends, key), &links, &pairs)?;
    items.lack_directions =
        !is_settled && directions.columns.is_empty() && !directions::has_a_way_back(&pairs);
    if !needs_costs && !reader.has_one_table {
        arc_names::warn_of_swapped_ends(reader, &table, &links, &pairs);
    }
    for &column in directions.columns.iter().filter(|_| !trip.is_two_way) {
        reader.note(table.file(), format!("read directions from {}", table.column_name(column)));
    }
    if !reader.has_one_table && first_through_node.is_none() {
        table.note_unused_columns(
            reader,
            &[&used[..], &ends, cost.as_slice(), &directions.columns].concat(),
        );
    }
    reader.has_one_table &= !had_repeats;

    let find = |flag, given: &str| {
        nodes.find(given).map_err(|reason| InputError::new(table.file(), flag, reason))
    };
    let trip_ends = [find("--source", &trip.source)?, find("--target", &trip.target)?];
    let zones_end = first_through_node.unwrap_or_default();
    let (problem, node_names) = build(reader, table.file(), &links, &pairs, trip_ends, zones_end)?;
    let can_split = !trip.is_two_way && links.iter().any(|link| link.ways.backward);
    let advice = "give each direction a row of its own where its costs are";
    let uneven = directions.check_costs_agree(&table, advice).err().filter(|_| can_split);
    Ok(Roads { problem, items, node_names, costs: own_costs, can_split, uneven })
}

fn check_ends(table: &Table, ends: [usize; 2]) -> Result<(), InputError> {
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
    Ok(())
}

/// The problem, and the names of its nodes. Nodes below `zones_end` are TNTP's zones.
fn build(
    reader: &mut Reader<'_>,
    file: &str,
    links: &[Link],
    pairs: &[[&str; 2]],
    [source, target]: [&str; 2],
    zones_end: usize,
) -> Result<(Problem, Vec<String>), InputError> {
    let two_way: Vec<bool> = links.iter().map(|link| link.ways.backward).collect();
    if zones_end > 1 {
        if two_way.contains(&true) {
            return Err(InputError::new(
                file,
                "--two-way",
                "a network with zones has one-way links",
            ));
        }
        reader
            .note(file, format!("nodes below {zones_end} are zones, which no path passes through"));
    }
    let mut arcs = NamedArcs::default();
    for (link, &[tail, head]) in links.iter().zip(pairs) {
        match head.parse::<usize>() {
            // It has costs like any other, but no path takes a loop.
            _ if !link.ways.forward => arcs.push(tail, tail),
            Ok(zone) if zone < zones_end && head != target => {
                arcs.push(tail, &format!("{zone} (arrival)"))
            }
            _ => arcs.push(tail, head),
        }
    }
    if let Some(note) = lookalike_nodes(&arcs.node_names) {
        reader.note(file, note);
    }
    let find =
        |node, flag, reason| arcs.find(node).ok_or_else(|| InputError::new(file, flag, reason));
    let start = find(source, "--source", "no arc leaves this node")?;
    let end = find(target, "--target", "no arc leads to this node")?;
    let (network, node_names) = arcs.into_network(start, end);
    Ok((Problem::path(network, two_way), node_names))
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
    let holds_costs = matches!(costs, Costs::Intervals(table) | Costs::Observations { table, .. } if *table == trip.arcs);
    reader.has_one_table = holds_costs && name == reader.hints.sheet.as_deref();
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

/// Whether a table of arcs and observations may have several rows for each arc.
fn is_long(reader: &Reader<'_>, table: &Table) -> bool {
    let has_labels = || (0..table.width()).any(|column| labels_observations(table, column));
    let is_given = reader.hints.columns.iter().any(|given| given.0 == Role::Observation);
    reader.hints.layout.map_or_else(|| is_given || has_labels(), |layout| layout == Layout::Long)
}

fn labels_observations(table: &Table, column: usize) -> bool {
    let heading = table.heading(column).to_lowercase();
    (heads_labels(&heading) && !["", "id", "index"].contains(&&*heading))
        || is_date(table.row(0).cell(column))
}

/// NetworkX tells parallel arcs apart by a key. In a long table, R calls an observation's label so.
fn key_column(
    reader: &mut Reader<'_>,
    table: &Table,
    is_long: bool,
) -> Result<Option<usize>, InputError> {
    let Some(key) = table.headed("key")? else { return Ok(None) };
    if !is_long {
        return Ok(Some(key));
    }
    let has_labels = match table.given_column(reader, Role::Observation)? {
        Some(given) => given != key,
        None => (0..table.width()).any(|at| at != key && labels_observations(table, at)),
    };
    let are_counts = table.sample().all(|row| plain_id(row.cell(key)).parse::<u16>().is_ok());
    Ok((has_labels && are_counts).then_some(key))
}

/// Returns whether any arc had several.
fn keep_one_row_for_each_arc(
    reader: &mut Reader<'_>,
    table: &mut Table,
    (ends, key): ([usize; 2], Option<usize>),
    is_two_way: bool,
) -> Result<bool, InputError> {
    let name = table.headed("arc")?.or(table.headed("name")?);
    let arc = |row: Row<'_>| {
        let plain = |column: usize| plain_id(row.cell(column)).into_owned();
        let mut pair = ends.map(plain);
        if is_two_way {
            pair.sort();
        }
        (pair, key.map(plain), name.map(|name| row.cell(name).to_owned()))
    };
    if !is_two_way {
        directions::check_constant(reader, table, ends, arc)?;
    }
    Ok(table.remove_repeats(arc))
}
