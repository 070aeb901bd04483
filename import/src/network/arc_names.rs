//! What the arcs are called, and how else a table of costs may spell them.

use std::collections::{HashMap, HashSet};

use regret_shared::InputError;
use regret_shared::instance_file::arc_label;

use super::nodes::Nodes;
use crate::items::{Items, plain_id};
use crate::reader::Reader;
use crate::table::{Role, Table, quoted};

/// What may stand between an arc's ends.
const JOINTS: [&str; 7] = ["->", " -> ", "→", "-", "_", " ", " to "];

/// The arcs as items, and the columns that name them.
pub(super) fn read(
    reader: &mut Reader<'_>,
    table: &Table,
    ends: [usize; 2],
    nodes: &Nodes<'_>,
    is_two_way: bool,
) -> Result<(Items, Vec<usize>), InputError> {
    let mut column = table.given_column(reader, Role::Name)?;
    for heading in ["arc", "name"] {
        column = column.map_or_else(|| table.headed(heading), |found| Ok(Some(found)))?;
    }
    let pairs: Vec<_> = table.rows().map(|row| ends.map(|end| nodes.name(row.cell(end)))).collect();
    let mut items = named(reader, table, column, &pairs);
    if is_two_way {
        warn_of_both_directions(reader, table, &pairs);
    }

    let names: HashSet<String> = items.names.iter().cloned().collect();
    let mut aliases = table.columns_for(Role::Name)?;
    aliases.retain(|alias| !ends.contains(alias));
    aliases.extend(column.filter(|column| !aliases.contains(column)));
    for (item, (row, pair)) in table.rows().zip(&pairs).enumerate() {
        let mut spellings = vec![*pair, ends.map(|end| row.cell(end))];
        let plain = pair.map(plain_id);
        spellings.push([&plain[0], &plain[1]]);
        spellings.dedup();
        if is_two_way {
            spellings.extend(spellings.clone().into_iter().map(|[tail, head]| [head, tail]));
        }
        for [tail, head] in spellings {
            for joint in JOINTS {
                items.add_spelling(item, &[tail, joint, head].concat());
            }
            // As Python prints a pair.
            items.add_spelling(item, &format!("({tail}, {head})"));
            items.add_spelling(item, &format!("('{tail}', '{head}')"));
        }
        let others = aliases.iter().map(|&alias| row.cell(alias));
        for alias in others.filter(|alias| !alias.is_empty() && !names.contains(*alias)) {
            items.add_alias(item, alias);
        }
    }
    Ok((items, aliases))
}

/// An arc has its own name if no other shares it, and otherwise goes by its ends.
fn named(
    reader: &mut Reader<'_>,
    table: &Table,
    column: Option<usize>,
    pairs: &[[&str; 2]],
) -> Items {
    let own = |arc: usize| column.map_or("", |column| table.row(arc).cell(column));
    let mut uses: HashMap<&str, usize> = HashMap::new();
    (0..pairs.len()).for_each(|arc| *uses.entry(own(arc)).or_default() += 1);
    let is_own = |name: &str| !name.is_empty() && uses.get(name) == Some(&1);
    if let Some(column) = column
        && let Some(arc) = (0..pairs.len()).find(|&arc| !is_own(own(arc)))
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
        let (row, name) = (table.row(arc).number, quoted(&name));
        let advice = "a column headed \"arc\" can name them";
        reader.note(
            table.file(),
            format!("parallel arcs are numbered, as {name} in row {row}; {advice}"),
        );
    }
    items
}

fn warn_of_both_directions(reader: &mut Reader<'_>, table: &Table, pairs: &[[&str; 2]]) {
    let mut seen = HashSet::new();
    let is_reverse = |&[tail, head]: &[&str; 2]| {
        seen.insert([tail.to_owned(), head.to_owned()]);
        tail != head && seen.contains(&[head.to_owned(), tail.to_owned()])
    };
    if let Some(arc) = pairs.iter().position(is_reverse) {
        let row = table.row(arc).number;
        let cause = "with --two-way these are two streets, each with a cost of its own";
        reader.warn(table.file(), format!("row {row} reverses an earlier row; {cause}"));
    }
}
