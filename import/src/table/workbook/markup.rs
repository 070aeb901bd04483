//! What a workbook says of a sheet apart from its cells, which calamine does not pass on.

use std::collections::{HashMap, HashSet};
use std::error::Error;
use std::io::{BufReader, Cursor, Read};

use memchr::memmem;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::grid::Place;
use crate::table::sheet::Sheet;

/// As many as a sheet can have.
const MAX_COLUMNS: usize = 16_384;

type Outcome<T> = Result<T, Box<dyn Error>>;

#[derive(Default)]
pub(super) struct Markup {
    /// The first place of each merged cell, and its last row.
    pub(super) merged: HashMap<Place, usize>,
    /// Whether its writer asked for all formulas to be calculated once it is opened.
    pub(super) awaits_calculation: bool,
    hidden_rows: HashSet<usize>,
    hidden_columns: HashSet<usize>,
}

impl Markup {
    pub(super) fn of(bytes: &[u8], sheet: &str) -> Outcome<Self> {
        let (mut package, mut markup) =
            (Package(ZipArchive::new(Cursor::new(bytes))?), Self::default());
        let is_book = |link: &BytesStart| {
            text(link, "Type").is_some_and(|it| it.ends_with("/officeDocument"))
        };
        let book = package.linked("", is_book)?.unwrap_or_else(|| "xl/workbook.xml".into());
        let mut id = None;
        package.visit(&book, |name, element| match name {
            "sheet" if text(element, "name").as_deref() == Some(sheet) => id = text(element, "id"),
            "calcPr" => markup.awaits_calculation = is_set(element, "fullCalcOnLoad"),
            _ => {}
        })?;
        // Most large sheets have neither, and a search is far quicker than a parse.
        if let Some(part) = package.linked(&book, |link| text(link, "Id") == id)?
            && package.mentions(&part, &["hidden", "mergeCell"])?
        {
            let mut row = 0;
            package.visit(&part, |name, element| markup.take(name, element, &mut row))?;
        }
        Ok(markup)
    }

    fn take(&mut self, name: &str, element: &BytesStart, row: &mut usize) {
        let number = |name| text(element, name).and_then(|it| it.parse::<usize>().ok());
        match name {
            "row" => {
                *row = number("r").unwrap_or(row.saturating_add(1));
                self.hidden_rows.extend(is_set(element, "hidden").then_some(*row));
            }
            "col" if is_set(element, "hidden") => {
                let (first, last) = (number("min").unwrap_or(1), number("max").unwrap_or(0));
                self.hidden_columns.extend(first.saturating_sub(1)..last.min(MAX_COLUMNS));
            }
            "mergeCell" => self.merged.extend(text(element, "ref").and_then(|range| {
                let (first, last) = range.split_once(':')?;
                Some((place(first)?, place(last)?.0))
            })),
            _ => {}
        }
    }

    /// The hidden rows and columns that hold anything, in words.
    pub(super) fn hidden_in(&self, sheet: &Sheet) -> Option<String> {
        let rows = || (0..sheet.height()).map(|index| sheet.row(index));
        let is_filled = |&column: &usize| rows().any(|row| !row.cell(column).is_empty());
        let width = rows().map(|row| row.width()).max()?;
        let columns = (0..width).filter(|it| self.hidden_columns.contains(it)).filter(is_filled);
        let listed = |noun: &str, numbers: Vec<usize>| match numbers[..] {
            [] => None,
            [only] => Some(format!("the hidden {noun} {only}")),
            [first, ..] => Some(format!("{} hidden {noun}s, from {first} on", numbers.len())),
        };
        let numbers = rows().map(|row| row.number).filter(|row| self.hidden_rows.contains(row));
        let parts = [
            listed("row", numbers.collect()),
            listed("column", columns.map(|it| it + 1).collect()),
        ];
        parts.into_iter().flatten().reduce(|rows, columns| format!("{rows} and {columns}"))
    }
}

/// The archive, whose parts are XML files that link to each other.
struct Package<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl Package<'_> {
    /// Writers differ in the case and the slashes of a path.
    fn open(&mut self, path: &str) -> Outcome<Option<impl Read>> {
        let fits = |name: &str| name.replace('\\', "/").eq_ignore_ascii_case(path);
        let index = self.0.file_names().position(|name| name.is_ok_and(|name| fits(&name)));
        Ok(index.map(|index| self.0.by_index(index)).transpose()?)
    }

    /// Shows each element of a part to the visitor, with its name.
    fn visit(&mut self, path: &str, mut visitor: impl FnMut(&str, &BytesStart)) -> Outcome<()> {
        let Some(part) = self.open(path)? else { return Ok(()) };
        let (mut xml, mut buffer) =
            (quick_xml::Reader::from_reader(BufReader::new(part)), Vec::new());
        xml.config_mut().check_end_names = false;
        loop {
            match xml.read_event_into(&mut buffer)? {
                Event::Start(it) | Event::Empty(it) => visitor(it.local_name().as_ref(), &it),
                Event::Eof => return Ok(()),
                _ => {}
            }
            buffer.clear();
        }
    }

    /// The path of the part that a link of this one leads to.
    fn linked(
        &mut self,
        path: &str,
        is_wanted: impl Fn(&BytesStart) -> bool,
    ) -> Outcome<Option<String>> {
        let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        let mut target = None;
        self.visit(&format!("{folder}_rels/{name}.rels"), |_, link| {
            target = target.take().or_else(|| text(link, "Target").filter(|_| is_wanted(link)));
        })?;
        Ok(target.map(|it| it.strip_prefix('/').map_or(format!("{folder}{it}"), String::from)))
    }

    fn mentions(&mut self, path: &str, words: &[&str]) -> Outcome<bool> {
        /// A chunk keeps so much of the last, for a word that they share.
        const OVERLAP: usize = 16;
        let Some(mut part) = self.open(path)? else { return Ok(false) };
        let mut chunk = Vec::new();
        while part.by_ref().take(1 << 16).read_to_end(&mut chunk)? > 0 {
            if words.iter().any(|word| memmem::find(&chunk, word.as_bytes()).is_some()) {
                return Ok(true);
            }
            chunk.drain(..chunk.len().saturating_sub(OVERLAP));
        }
        Ok(false)
    }
}

fn text(element: &BytesStart, name: &str) -> Option<String> {
    let attribute =
        element.attributes().flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

fn is_set(element: &BytesStart, name: &str) -> bool {
    matches!(text(element, name).as_deref(), Some("1" | "true"))
}

/// Of a reference such as `B7`.
fn place(reference: &str) -> Option<Place> {
    let (letters, row) = reference.split_at(reference.find(|it: char| it.is_ascii_digit())?);
    let add = |sum: usize, letter: char| Some(26 * sum + letter.to_digit(36)? as usize - 9);
    let column = letters.chars().take(4).try_fold(0, add)?;
    Some((row.parse().ok()?, column.checked_sub(1)?))
}
