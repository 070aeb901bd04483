//! A few sections on one result: a page of its own with some files beside it, or a view in a notebook.

use std::path::{Path, PathBuf};

use regret_shared::text::printable;
use serde::Serialize;

use crate::chart::Figure;
use crate::grid::Grid;
use crate::save::save;
use crate::templates;

#[derive(Serialize)]
pub struct Sheet {
    pub(crate) title: String,
    /// What it is about, in a line each.
    pub(crate) facts: Vec<String>,
    /// The first is the headline.
    pub(crate) findings: Vec<String>,
    pub(crate) sections: Vec<Section>,
    /// Each with its name.
    #[serde(skip)]
    pub(crate) files: Vec<(String, Vec<u8>)>,
}

#[derive(Serialize)]
pub(crate) struct Section {
    id: &'static str,
    title: String,
    blocks: Vec<Block>,
}

#[derive(Serialize)]
#[serde(tag = "kind", content = "of", rename_all = "lowercase")]
pub(crate) enum Block {
    Text(String),
    /// In small print.
    Note(String),
    Grid(Grid),
    Figures(Vec<Figure>),
    /// The names of files that a page links to.
    Files(Vec<String>),
}

#[derive(Serialize)]
struct Context<'a> {
    sheet: &'a Sheet,
    is_page: bool,
}

impl Section {
    pub(crate) fn new(id: &'static str, title: impl Into<String>, blocks: Vec<Block>) -> Self {
        Self { id, title: title.into(), blocks }
    }
}

impl Block {
    pub(crate) fn text(text: impl AsRef<str>) -> Self {
        Self::Text(printable(text.as_ref()))
    }

    pub(crate) fn note(text: impl AsRef<str>) -> Self {
        Self::Note(printable(text.as_ref()))
    }
}

impl Sheet {
    /// Writes the page and its files, and returns the page's path.
    pub fn write(&self, directory: &Path) -> anyhow::Result<PathBuf> {
        self.files.iter().try_for_each(|(name, bytes)| save(directory, name, bytes).map(drop))?;
        save(
            directory,
            "index.html",
            templates::render("sheet.html", Context { sheet: self, is_page: true })?,
        )
    }

    /// For a notebook. Its style reaches nothing around it.
    pub fn view(&self) -> anyhow::Result<String> {
        templates::render("sheet.html", Context { sheet: self, is_page: false })
    }
}
