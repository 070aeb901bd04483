//! What the arcs are called, and how else a table of costs may spell them.

use std::collections::{HashMap, HashSet};

use regret_shared::InputError;
use regret_shared::instance_file::arc_label;

use super::links::Link;
use crate::items::{Items, keyed_label, plain_id};
use crate::reader::Reader;
use crate::role::Role;
use crate::table::{Table, quoted};

/// What may stand between an arc's ends.
const JOINTS: [&str; 7] = ["->", " -> ", "→", "-", "_", " ", " to "];

/// The arcs as items, and the columns that name them. `pairs` are the links' ends.
pub(super) fn read(
    reader: &mut Reader<'_>,
    table: &Table,
    (ends, key): ([usize; 2], Option<usize>),
    links: &[Link],
    pairs: &[[&str; 2]],
) -> Result<(Items, Vec<usize>), InputError> {
    let mut column = table.given_column(reader, Role::Name)?;
    for heading in ["arc", "name"] {
        column = column.map_or_else(|| table.headed(heading), |found| Ok(Some(found)))?;
    }
    let mut items = named(reader, table, column, links, pairs);
    items.has_keys = key.is_some();
    warn_of_both_directions(reader, table, links, pairs);

    let names: HashSet<String> = items.names.iter().cloned().collect();
    let mut aliases = table.columns_for(Role::Name)?;
    aliases.retain(|alias| !ends.contains(alias));
    aliases.extend(column.filter(|column| !aliases.contains(column)));
    for (item, (link, pair)) in links.iter().zip(pairs).enumerate() {
        let row = table.row(link.row);
        let written = ends.map(|end| row.cell(end));
        let plain = pair.map(plain_id);
        let mut spellings = vec![*pair, [&plain[0], &plain[1]]];
        spellings.extend((!link.is_second).then_some(written));
        spellings.dedup();
        if link.ways.backward {
            spellings.extend(spellings.clone().into_iter().map(|[tail, head]| [head, tail]));
        }
        for [tail, head] in spellings {
            for joint in JOINTS {
                items.add_spelling(item, &[tail, joint, head].concat());
            }
            // As Python prints a pair.
            items.add_spelling(item, &format!("({tail}, {head})"));
            items.add_spelling(item, &format!("('{tail}', '{head}')"));
            if let Some(key) = key.map(|key| plain_id(row.cell(key))) {
                let parts = [tail, head, &key];
                items.add_spelling(item, &keyed_label(parts));
                items.add_spelling(item, &format!("('{tail}', '{head}', {key})"));
                for joint in ["-", "_", " "] {
                    items.add_alias(item, &parts.join(joint));
                }
            }
        }
        let others = aliases.iter().filter(|_| !link.is_second).map(|&alias| row.cell(alias));
        for alias in others.filter(|alias| !alias.is_empty() && !names.contains(*alias)) {
            items.add_alias(item, alias);
        }
    }
    aliases.extend(key);
    Ok((items, aliases))
}

/// An arc has its own name if no other shares it, and otherwise goes by its ends.
fn named(
    reader: &mut Reader<'_>,
    table: &Table,
    column: Option<usize>,
    links: &[Link],
    pairs: &[[&str; 2]],
) -> Items {
    let own = |arc: usize| {
        let column = column.filter(|_| !links[arc].is_second);
        column.map_or("", |column| table.row(links[arc].row).cell(column))
    };
    let mut uses: HashMap<&str, usize> = HashMap::new();
    (0..pairs.len()).for_each(|arc| *uses.entry(own(arc)).or_default() += 1);
    let is_own = |name: &str| !name.is_empty() && uses.get(name) == Some(&1);
    if let Some(column) = column
        && let Some(arc) = (0..pairs.len()).find(|&arc| !is_own(own(arc)) && !links[arc].is_second)
    {
        let (column, example) =
            (table.column_name(column), arc_label(pairs[arc][0], pairs[arc][1]));
        let note = format!(
            "names in {column} repeat or are blank; those arcs go by their ends, as {example:?}"
        );
        reader.note(table.file(), note);
    }
    let (mut items, mut copies) = (Items::new(table.file()), HashMap::<String, usize>::new());
    let mut first_parallel = None;
    for (arc, [tail, head]) in pairs.iter().enumerate() {
        if is_own(own(arc)) {
            _ = items.push(own(arc));
            continue;
        }
        let label = arc_label(tail, head);
        let mut name = label.clone();
        while is_own(&name) || items.push(&name).is_err() {
            let count = copies.entry(label.clone()).or_insert(1);
            *count += 1;
            name = format!("{label} ({count})");
            first_parallel.get_or_insert((arc, name.clone()));
        }
    }
    if let Some((arc, name)) = first_parallel {
        let (row, name) = (table.row(links[arc].row).number, quoted(&name));
        let advice = "a column headed \"arc\" can name them";
        reader.note(
            table.file(),
            format!("parallel arcs are numbered, as {name} in row {row}; {advice}"),
        );
    }
    items
}

fn warn_of_both_directions(
    reader: &mut Reader<'_>,
    table: &Table,
    links: &[Link],
    pairs: &[[&str; 2]],
) {
    let mut seen = HashSet::new();
    let is_reverse = |&(_, &[tail, head]): &(&Link, &[&str; 2])| {
        seen.insert([tail.to_owned(), head.to_owned()]);
        tail != head && seen.contains(&[head.to_owned(), tail.to_owned()])
    };
    let mut streets = links.iter().zip(pairs).filter(|(link, _)| link.ways.backward);
    if let Some((link, _)) = streets.find(is_reverse) {
        let row = table.row(link.row).number;
        let cause = "as both are two-way, these are two streets, each with a cost of its own";
        reader.warn(table.file(), format!("row {row} reverses an earlier row; {cause}"));
    }
}

/// A row that leads backward has two spellings, and one of them may be another arc's.
pub(super) fn warn_of_swapped_ends(
    reader: &mut Reader<'_>,
    table: &Table,
    links: &[Link],
    pairs: &[[&str; 2]],
) {
    let turned = || links.iter().zip(pairs).filter(|(link, _)| link.is_reversed && !link.is_second);
    let all: HashSet<_> = turned().next().map(|_| pairs.iter().collect()).unwrap_or_default();
    let is_taken = |&(_, &[tail, head]): &(&Link, &[&str; 2])| all.contains(&[head, tail]);
    if let Some((link, [tail, head])) = turned().find(is_taken) {
        let (row, own) = (table.row(link.row).number, arc_label(tail, head));
        let other = arc_label(head, tail);
        let finding = format!("row {row} leads backward, so costs must call it {own:?}");
        reader.warn(table.file(), format!("{finding}; {other:?} is another arc"));
    }
}
