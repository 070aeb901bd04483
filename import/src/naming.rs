//! The columns that say which item a row is about.

use regret_shared::InputError;
use regret_shared::instance_file::arc_label;

use crate::decimal::is_number;
use crate::items::{Items, keyed_label, plain_id};
use crate::numbering::Numbering;
use crate::reader::Reader;
use crate::role::Role;
use crate::table::{Row, SAMPLE_ROWS, Table, quoted};
use crate::vocabulary::{DATE_HEADINGS, LABEL_HEADINGS, is_date, names_an_observation, truth};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Naming {
    Column(usize),
    Ends([usize; 2]),
    /// The ends, and the key of parallel arcs.
    Keyed([usize; 3]),
}

impl Naming {
    /// Prefers columns whose headings say so, then any whose cells name the items.
    pub(crate) fn find(
        reader: &mut Reader<'_>,
        table: &Table,
        items: Option<&Items>,
        excluded: &[usize],
    ) -> Result<Option<Self>, InputError> {
        if items.is_some_and(|items| items.lack_directions) {
            refuse_directions(reader, table)?;
        }
        if let Some(column) = table.given_column(reader, Role::Name)? {
            return Ok(Some(Self::Column(column)));
        }
        let named = table.columns_for(Role::Name)?.into_iter().map(Self::Column);
        let by_ends = table.ends(reader)?.map(|ends| Self::by_ends(table, ends, items));
        let headed: Vec<Self> = named.chain(by_ends.transpose()?).collect();
        let others =
            (0..table.width().min(SAMPLE_ROWS)).filter(|column| !excluded.contains(column));
        let Some(items) = items else {
            let is_filled =
                |naming: &&Self| table.sample().all(|row| !naming.cells(row)[0].is_empty());
            let mut texts = others.filter(|&column| holds_names(table, column));
            let only_text = texts.next().filter(|_| texts.next().is_none()).map(Self::Column);
            return Ok(headed.iter().find(is_filled).or(headed.first()).copied().or(only_text));
        };
        let hits =
            |naming: &Self| table.sample().filter(|&row| naming.item(row, items).is_some()).count();
        let rows = table.sample().count();
        // Under a heading that does not say so, numbers may be counts or costs that look like names.
        let unheaded = others.filter(|&column| {
            !table.sample().all(|row| is_number(row.cell(column)))
                || (column == 0 && table.heading(0).is_empty())
        });
        let all: Vec<Self> = headed.iter().copied().chain(unheaded.map(Self::Column)).collect();
        let best = all.iter().rev().max_by_key(|naming| hits(naming));
        Ok(best.filter(|naming| 2 * hits(naming) > rows).or(headed.first()).copied())
    }

    fn by_ends(
        table: &Table,
        [from, to]: [usize; 2],
        items: Option<&Items>,
    ) -> Result<Self, InputError> {
        let Some(items) = items.filter(|items| items.has_keys) else {
            return Ok(Self::Ends([from, to]));
        };
        let keyed = table.headed("key")?.map(|key| Self::Keyed([from, to, key]));
        let fits = |keyed: &Self| table.sample().any(|row| keyed.item(row, items).is_some());
        Ok(keyed.filter(fits).unwrap_or(Self::Ends([from, to])))
    }

    pub(crate) fn columns(&self) -> &[usize] {
        match self {
            Self::Column(column) => std::slice::from_ref(column),
            Self::Ends(columns) => columns,
            Self::Keyed(columns) => columns,
        }
    }

    fn cells(self, row: Row<'_>) -> [&str; 3] {
        std::array::from_fn(|part| self.columns().get(part).map_or("", |&column| row.cell(column)))
    }

    pub(crate) fn name(self, row: Row<'_>) -> String {
        self.joined(self.cells(row))
    }

    fn joined(self, cells: [&str; 3]) -> String {
        match self {
            Self::Column(_) => cells[0].into(),
            Self::Ends(_) => arc_label(cells[0], cells[1]),
            Self::Keyed(_) => keyed_label(cells),
        }
    }

    pub(crate) fn item(self, row: Row<'_>, items: &Items) -> Option<usize> {
        let plain = self.cells(row).map(plain_id);
        items
            .find(&self.name(row))
            .or_else(|| items.find(&self.joined(plain.each_ref().map(|it| &**it))))
    }

    /// The item of each row. Without `items`, `own` gets them in the order in which they come.
    pub(crate) fn items_of_rows(
        self,
        table: &Table,
        items: Option<&Items>,
        own: &mut Items,
    ) -> Result<Vec<u32>, InputError> {
        let mut resolve = |row: Row<'_>| {
            self.columns().iter().try_for_each(|&column| table.filled(row, column).map(drop))?;
            let name = self.name(row);
            let Some(items) = items else {
                return Ok(own.push(&name).unwrap_or_else(|earlier| earlier));
            };
            self.item(row, items)
                .ok_or_else(|| table.fault(row, self.columns()[0], items.unknown(&name)))
        };
        let (mut names, mut items_of_names) = (Numbering::new(), Vec::new());
        let mut found = Vec::with_capacity(table.height());
        for row in table.rows() {
            let name = names.number(self.cells(row));
            if name == items_of_names.len() {
                items_of_names.push(resolve(row)? as u32);
            }
            found.push(items_of_names[name]);
        }
        Ok(found)
    }

    /// For a table with one row for each item: their names, and their rows.
    pub(crate) fn row_of_each_item(
        self,
        reader: &Reader<'_>,
        table: &Table,
        items: Option<&Items>,
    ) -> Result<(Vec<String>, Vec<usize>), InputError> {
        if let Some(items) =
            items.filter(|it| reader.has_one_table && it.names.len() == table.height())
        {
            return Ok((items.names.clone(), (0..table.height()).collect()));
        }
        let mut own = Items::new(table.file());
        let items_of_rows = self.items_of_rows(table, items, &mut own)?;
        let items = items.unwrap_or(&own);
        let mut rows = vec![None; items.names.len()];
        for (index, item) in items_of_rows.into_iter().enumerate() {
            if let Some(first) = rows[item as usize].replace(index) {
                let (row, first) = (table.row(index), table.row(first).number);
                let mut reason =
                    format!("{} is a duplicate of row {first}", quoted(&self.name(row)));
                if let Self::Ends(_) = self {
                    reason += "; parallel arcs need a column \"key\" or \"arc\" in each table";
                }
                items.has_repeat.set(true);
                return Err(table.fault(row, self.columns()[0], reason));
            }
        }
        let place = table.column_name(self.columns()[0]);
        items.all_found(&rows, "row").map_err(|reason| InputError::new(table.file(), place, reason))
    }
}

/// They would be skipped in a table of costs.
fn refuse_directions(reader: &mut Reader<'_>, table: &Table) -> Result<(), InputError> {
    for (role, one_way) in [(Role::OneWay, true), (Role::TwoWay, false)] {
        for column in table.columns_for(role)? {
            let has_effect = table.cells(column).any(|cell| truth(cell) != Some(one_way));
            if has_effect && !table.is_skipped(reader, column) && !reader.has_one_table {
                let reason =
                    "directions are read from the table of arcs, so move this column there";
                return Err(table.heading_fault(column, reason));
            }
        }
    }
    Ok(())
}

fn holds_names(table: &Table, column: usize) -> bool {
    let heading = table.heading(column).to_lowercase();
    let is_name = |cell: &str| !cell.is_empty() && !is_number(cell) && !is_date(cell);
    let cells = || table.sample().map(|row| row.cell(column));
    !DATE_HEADINGS.contains(&&*heading)
        && (heading.is_empty() || !LABEL_HEADINGS.contains(&&*heading))
        && cells().any(is_name)
        && !cells().all(names_an_observation)
}
