//! Where in a table each item's cost in each observation stands.

use std::collections::HashSet;
use std::fmt::Display;

use regret_shared::InputError;
use regret_solver::{MAX_ENTRIES, MAX_ITEMS};

use crate::reader::Objection;
use crate::table::{Table, quoted};
use crate::vocabulary::word;

/// Stands for the row that a long table lacks.
pub(super) const NO_ROW: u32 = u32::MAX;

pub(super) struct Arrangement {
    pub(super) names: Vec<String>,
    cells: Cells,
}

pub(super) enum Cells {
    /// Each item has a column, and each row is an observation.
    Wide { columns: Vec<usize>, height: usize, labels: Vec<usize> },
    /// Each item has a row, and each observation a column.
    Transposed { rows: Vec<usize>, columns: Vec<usize> },
    /// Each observation has a row for each item.
    Long { rows: Vec<u32>, value: usize, labels: Vec<usize> },
}

impl Arrangement {
    pub(super) fn new(table: &Table, names: Vec<String>, cells: Cells) -> Result<Self, InputError> {
        let arrangement = Self { names, cells };
        let items = arrangement.names.len();
        for (count, limit, what) in [
            (items, MAX_ITEMS, "items"),
            (items * arrangement.observations(), MAX_ENTRIES, "numbers"),
        ] {
            if count > limit {
                let reason = format!("has {count} {what}, and the limit is {limit}");
                return Err(InputError::new(table.file(), "", reason));
            }
        }
        Ok(arrangement)
    }

    pub(super) fn observations(&self) -> usize {
        match &self.cells {
            Cells::Wide { height, .. } => *height,
            Cells::Transposed { columns, .. } => columns.len(),
            Cells::Long { rows, .. } => rows.len() / self.names.len(),
        }
    }

    /// A row and a column.
    pub(super) fn place(&self, observation: usize, item: usize) -> Option<(usize, usize)> {
        match &self.cells {
            Cells::Wide { columns, .. } => Some((observation, columns[item])),
            Cells::Transposed { rows, columns } => Some((rows[item], columns[observation])),
            Cells::Long { rows, value, .. } => {
                let row = rows[observation * self.names.len() + item];
                (row != NO_ROW).then_some((row as usize, *value))
            }
        }
    }

    /// Observation by observation.
    pub(super) fn places(&self) -> impl Iterator<Item = Option<(usize, usize)>> + Clone {
        let width = self.names.len();
        (0..self.observations() * width).map(move |at| self.place(at / width, at % width))
    }

    /// How many labels each observation has.
    pub(super) fn labels(&self) -> usize {
        match &self.cells {
            Cells::Wide { labels, .. } | Cells::Long { labels, .. } => labels.len(),
            Cells::Transposed { .. } => 1,
        }
    }

    pub(super) fn label<'a>(&self, table: &'a Table, observation: usize, which: usize) -> &'a str {
        let (row, column) = self.first_place(observation);
        match &self.cells {
            Cells::Wide { labels, .. } | Cells::Long { labels, .. } => {
                table.row(row).cell(labels[which])
            }
            Cells::Transposed { .. } => table.heading(column),
        }
    }

    /// A distinct name for each of these observations: as many of its labels as that takes, or its place.
    pub(super) fn names_of(&self, table: &Table, observations: &[usize]) -> Vec<String> {
        let labels =
            |which: usize| observations.iter().map(move |&at| self.label(table, at, which));
        let is_index = |&which: &usize| {
            ["", "id", "index", "no", "nr"].contains(&&*word(self.label_heading(table, which)))
                && labels(which).all(|it| it.parse::<u64>().is_ok())
        };
        let (indices, others): (Vec<usize>, Vec<usize>) = (0..self.labels()).partition(is_index);
        let mut names = vec![String::new(); observations.len()];
        for which in others.into_iter().chain(indices) {
            for (name, label) in names.iter_mut().zip(labels(which)).filter(|it| !it.1.is_empty()) {
                *name += if name.is_empty() { "" } else { ", " };
                *name += label;
            }
            if HashSet::<_>::from_iter(&names).len() == names.len() {
                break;
            }
        }
        // A first column that the user has left out names them too.
        if matches!(&self.cells, Cells::Wide { columns, labels, .. } if labels.is_empty() && !columns.contains(&0))
        {
            let name = |&row: &usize| {
                format!("{} {}", table.heading(0), table.row(row).cell(0)).trim().into()
            };
            names = observations.iter().map(name).collect();
        }
        let mut seen = HashSet::new();
        for (name, &observation) in names.iter_mut().zip(observations) {
            let (row, column) = self.first_place(observation);
            let place = match self.cells {
                Cells::Transposed { .. } => format!("column {}", column + 1),
                Cells::Wide { .. } | Cells::Long { .. } => format!("row {}", table.row(row).number),
            };
            while name.is_empty() || !seen.insert(name.clone()) {
                *name = if name.is_empty() { place.clone() } else { format!("{name} ({place})") };
            }
        }
        names
    }

    pub(super) fn label_heading<'a>(&self, table: &'a Table, which: usize) -> &'a str {
        match &self.cells {
            Cells::Wide { labels, .. } | Cells::Long { labels, .. } => table.heading(labels[which]),
            Cells::Transposed { .. } => "",
        }
    }

    fn first_place(&self, observation: usize) -> (usize, usize) {
        let mut places = (0..self.names.len()).filter_map(|item| self.place(observation, item));
        places.next().expect("an observation comes from a row")
    }

    /// Says how to leave the observation out.
    pub(super) fn observation_fault(
        &self,
        table: &Table,
        observation: usize,
        reason: impl Display,
    ) -> Objection {
        let (row, column) = self.first_place(observation);
        let row = table.row(row);
        let (finding, flag) = match &self.cells {
            Cells::Wide { .. } => {
                (table.row_fault(row, reason), format!("--skip-row {}", row.number))
            }
            Cells::Transposed { .. } => {
                (table.heading_fault(column, reason), "--skip-column".into())
            }
            Cells::Long { .. } => (table.row_fault(row, reason), "--skip-row LABEL".into()),
        };
        Objection::new(finding, format!("{flag} leaves it out, and --no-checks keeps it"))
    }

    /// Says how to leave the item out.
    pub(super) fn item_fault(&self, table: &Table, item: usize, reason: impl Display) -> Objection {
        let name = quoted(&self.names[item]);
        let (finding, flag) = match &self.cells {
            Cells::Wide { columns, .. } => {
                (table.heading_fault(columns[item], &reason), "--skip-column")
            }
            _ => (InputError::new(table.file(), format!("item {name}"), &reason), "--skip-row"),
        };
        let advice = format!("{flag} {name} leaves it out, and --no-checks keeps it");
        Objection {
            finding,
            advice,
            doubt: Some(Box::new((self.names[item].clone(), reason.to_string()))),
        }
    }

    pub(super) fn gap_fault(
        &self,
        table: &Table,
        observation: usize,
        item: usize,
        advice: &str,
    ) -> InputError {
        if let Some(place) = self.place(observation, item) {
            return table.gap_fault(place, advice);
        }
        let (row, name) = (table.row(self.first_place(observation).0), quoted(&self.names[item]));
        table.row_fault(row, format!("this observation has no row for item {name}{advice}"))
    }
}
