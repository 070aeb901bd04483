//! Finding the column that has a role.

use regret_shared::InputError;
use regret_shared::names::nearest;
use regret_shared::text::folded;

use super::headed::Table;
use super::sheet::{Row, SAMPLE_ROWS, Sheet, clean, quoted};
use crate::reader::{Reader, skip_flag};
use crate::request::Hints;
use crate::role::Role;

impl Table {
    /// The header is the first row that has headings for both roles.
    pub(crate) fn with_roles(
        reader: &mut Reader<'_>,
        sheet: Sheet,
        roles: [Role; 2],
    ) -> Result<Self, InputError> {
        let hints = reader.hints;
        let has_all = |row: Row<'_>, fits: &dyn Fn(Role, &str) -> bool| {
            roles.iter().all(|&role| row.cells().any(|cell| fits(role, cell)))
        };
        let is_named = |role: Role, cell: &str| {
            folded(cell) == given(hints, role).unwrap_or(role.name().into())
        };
        let has_names = sheet.sample().any(|row| has_all(row, &is_named));
        let fits = |role: Role, cell: &str| is_named(role, cell) || (!has_names && role.fits(cell));
        Self::new(reader, sheet, |row| has_all(row, &fits))
    }

    /// The only column under this heading, in any case.
    pub(crate) fn headed(&self, heading: &str) -> Result<Option<usize>, InputError> {
        let heading = folded(&clean(heading));
        let mut found = (0..self.width()).filter(|&column| folded(self.heading(column)) == heading);
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => Err(self.repeated_heading(first, second)),
            (only, _) => Ok(only),
        }
    }

    /// The column that `--column` gives this role.
    pub(crate) fn given_column(
        &self,
        reader: &mut Reader<'_>,
        role: Role,
    ) -> Result<Option<usize>, InputError> {
        let found = given(reader.hints, role).map_or(Ok(None), |heading| self.headed(&heading))?;
        Ok(found.inspect(|_| reader.mark_used(&role.flag())))
    }

    /// The columns whose headings may mean this role, the surest first.
    pub(crate) fn columns_for(&self, role: Role) -> Result<Vec<usize>, InputError> {
        let sure = if role == Role::Name { &["name", "arc", "item"][..] } else { &[role.name()] };
        let mut columns = Vec::new();
        for heading in sure {
            columns.extend(self.headed(heading)?);
        }
        let others: Vec<usize> =
            self.fitting(role).map(|fit| fit.0).filter(|it| !columns.contains(it)).collect();
        Ok([columns, others].concat())
    }

    /// The one column that has this role.
    pub(crate) fn column_for(
        &self,
        reader: &mut Reader<'_>,
        role: Role,
    ) -> Result<Option<usize>, InputError> {
        match (self.sure_column(reader, role)?, &self.columns_for(role)?[..]) {
            (Some(column), _) | (None, &[column]) => Ok(Some(column)),
            (None, &[first, second, ..]) => Err(self.ambiguous(role, first, second)),
            (None, []) => Ok(None),
        }
    }

    pub(crate) fn ends(&self, reader: &mut Reader<'_>) -> Result<Option<[usize; 2]>, InputError> {
        self.pair(reader, [Role::From, Role::To])
    }

    pub(crate) fn required_pair(
        &self,
        reader: &mut Reader<'_>,
        roles: [Role; 2],
    ) -> Result<[usize; 2], InputError> {
        let has_first = self.sure_column(reader, roles[0])?.is_some();
        self.pair(reader, roles)?.ok_or_else(|| self.missing_role(roles[usize::from(has_first)]))
    }

    /// Synonyms count only together, as `u` with `v`, or beside a column that is sure.
    fn pair(
        &self,
        reader: &mut Reader<'_>,
        roles: [Role; 2],
    ) -> Result<Option<[usize; 2]>, InputError> {
        let sure = [self.sure_column(reader, roles[0])?, self.sure_column(reader, roles[1])?];
        let candidates = |end: usize| match sure[end] {
            Some(column) => vec![(column, Vec::new())],
            None => self.fitting(roles[end]).collect(),
        };
        let mut pairs = Vec::new();
        for (first, kinds) in candidates(0) {
            let goes_with = |(second, other): &(usize, Vec<usize>)| {
                first != *second
                    && (sure != [None; 2] || kinds.iter().any(|kind| other.contains(kind)))
            };
            pairs.extend(
                candidates(1).into_iter().filter(goes_with).map(|second| [first, second.0]),
            );
        }
        match pairs[..] {
            [first, second, ..] => {
                let end = usize::from(first[0] == second[0]);
                Err(self.ambiguous(roles[end], first[end], second[end]))
            }
            _ => Ok(pairs.pop()),
        }
    }

    fn sure_column(
        &self,
        reader: &mut Reader<'_>,
        role: Role,
    ) -> Result<Option<usize>, InputError> {
        self.given_column(reader, role)?.map_or_else(|| self.headed(role.name()), |it| Ok(Some(it)))
    }

    fn fitting(&self, role: Role) -> impl Iterator<Item = (usize, Vec<usize>)> {
        let fits = (0..self.width().min(SAMPLE_ROWS))
            .map(move |column| (column, role.fit(self.heading(column))));
        fits.filter(|fit| !fit.1.is_empty())
    }

    pub(crate) fn ambiguous(&self, role: Role, first: usize, second: usize) -> InputError {
        let (first, second) = (self.column_name(first), self.column_name(second));
        let (name, flag) = (role.name(), role.flag());
        self.header_fault(format!("{first} and {second} can both be {name:?}; add {flag}=HEADING"))
    }

    pub(crate) fn missing_role(&self, role: Role) -> InputError {
        self.header_fault(format!(
            "{}; {}=HEADING names another",
            self.lack_of(role.name()),
            role.flag()
        ))
    }

    fn lack_of(&self, heading: &str) -> String {
        const SHOWN: usize = 8;
        let headings = || (0..self.width()).map(|at| self.heading(at));
        let known = match self.width() {
            ..=SHOWN => {
                format!("the header has {}", Vec::from_iter(headings().map(quoted)).join(", "))
            }
            _ => nearest(heading, headings()),
        };
        format!("no column is headed {heading:?}; {known}")
    }

    pub(crate) fn repeated_heading(&self, first: usize, second: usize) -> InputError {
        self.heading_fault(second, format!("this is a duplicate of {}", self.column_name(first)))
    }

    /// The columns that hold anything, less those that the user asked to skip.
    pub(crate) fn unskipped_columns(
        &self,
        reader: &mut Reader<'_>,
    ) -> Result<Vec<usize>, InputError> {
        let is_used = |column: usize| !self.heading(column).is_empty() || self.has_cells(column);
        let columns = (0..self.width()).filter(|&at| !self.is_skipped(reader, at) && is_used(at));
        let columns = columns.collect();
        match reader.hints.skipped_columns.iter().find(|it| reader.is_unused(&skip_flag(it))) {
            Some(skipped) => Err(self.header_fault(self.lack_of(skipped))),
            None => Ok(columns),
        }
    }

    pub(crate) fn is_skipped(&self, reader: &mut Reader<'_>, column: usize) -> bool {
        let fits = |it: &&String| clean(it).to_lowercase() == self.heading(column).to_lowercase();
        let flags: Vec<_> = reader.hints.skipped_columns.iter().filter(fits).collect();
        flags.iter().for_each(|heading| reader.mark_used(&skip_flag(heading)));
        !flags.is_empty()
    }

    pub(crate) fn note_unused_columns(&self, reader: &mut Reader<'_>, used: &[usize]) {
        let unused =
            (0..self.width()).filter(|column| !used.contains(column) && self.has_cells(*column));
        self.note_skipped(reader, &unused.collect::<Vec<_>>(), "");
    }

    pub(crate) fn note_skipped(&self, reader: &mut Reader<'_>, columns: &[usize], cause: &str) {
        const SHOWN: usize = 8;
        for &column in columns.iter().take(SHOWN) {
            reader.note(self.file(), format!("skipped {}{cause}", self.column_name(column)));
        }
        if columns.len() > SHOWN {
            reader.note(self.file(), format!("skipped {} more columns", columns.len() - SHOWN));
        }
    }

    fn has_cells(&self, column: usize) -> bool {
        self.cells(column).any(|cell| !cell.is_empty())
    }
}

fn given(hints: &Hints, role: Role) -> Option<String> {
    hints.columns.iter().rfind(|given| given.0 == role).map(|given| folded(&clean(&given.1)))
}
