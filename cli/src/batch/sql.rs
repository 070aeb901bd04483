//! `regret sql`

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use regret_coordinator::{Field, RowSink, Store};
use regret_shared::InputError;
use serde_json::{Map, Value};

use super::DatabaseArgs;
use super::table::Table;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// One statement, such as "SELECT method, count(*) FROM results GROUP BY method"
    #[arg(allow_hyphen_values = true)]
    query: String,
    #[command(flatten)]
    database: DatabaseArgs,
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Aligned columns
    Table,
    /// Comma-separated, with a header
    Csv,
    /// An array of objects
    Json,
}

impl Args {
    pub(super) async fn run(self) -> Result<()> {
        let location = self.database.location()?;
        if self.query.trim().is_empty() {
            return Err(InputError::usage("the query is empty").into());
        }
        let store = Store::open_read_only(&location).await?;
        let mut printer = Printer {
            out: BufWriter::new(io::stdout().lock()),
            format: self.format,
            keys: Vec::new(),
            table: None,
            rows: 0,
        };
        let queried = store.query(&self.query, &mut printer).await;
        store.close().await.and(queried)?;
        Ok(printer.finish()?)
    }
}

/// Prints CSV and JSON as the rows arrive. Only a table must see them all first.
struct Printer<W> {
    out: W,
    format: Format,
    keys: Vec<String>,
    table: Option<Table>,
    rows: u64,
}

impl<W: Write> RowSink for Printer<W> {
    fn columns(&mut self, names: Vec<String>) -> io::Result<()> {
        match self.format {
            Format::Table => self.table = Some(Table::new(&names)),
            Format::Csv => self.csv_record(names.into_iter().map(Field::Text))?,
            Format::Json => self.keys = distinct(names),
        }
        Ok(())
    }

    fn row(&mut self, fields: Vec<Field>) -> io::Result<()> {
        self.rows += 1;
        if let Some(table) = &mut self.table {
            table.push(&fields.into_iter().map(text).collect::<Vec<_>>());
            return Ok(());
        }
        if let Format::Csv = self.format {
            return self.csv_record(fields.into_iter());
        }
        let object: Map<_, _> =
            (self.keys.iter().cloned()).zip(fields.into_iter().map(json)).collect();
        let before = if self.rows == 1 { "[" } else { "," };
        write!(self.out, "{before}\n  {}", Value::Object(object))
    }
}

impl<W: Write> Printer<W> {
    fn csv_record(&mut self, fields: impl Iterator<Item = Field>) -> io::Result<()> {
        let mut line = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
        line.write_record(fields.map(|field| match field {
            // A spreadsheet would run such text as a formula.
            Field::Text(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
                format!("'{text}")
            }
            other => text(other),
        }))?;
        line.flush()?;
        self.out.write_all(line.get_ref())
    }

    fn finish(mut self) -> io::Result<()> {
        match (&self.table, self.format) {
            (Some(table), _) => table.write(&mut self.out)?,
            (_, Format::Json) if self.rows == 0 => writeln!(self.out, "[]")?,
            (_, Format::Json) => writeln!(self.out, "\n]")?,
            _ => {}
        }
        self.out.flush()
    }
}

/// Numbers the repeats among column names, which an object could not hold.
fn distinct(names: Vec<String>) -> Vec<String> {
    let mut keys: Vec<String> = Vec::new();
    for name in names {
        let mut candidates =
            std::iter::once(name.clone()).chain((2..).map(|n| format!("{name}_{n}")));
        keys.extend(candidates.find(|key| !keys.contains(key)));
    }
    keys
}

fn json(field: Field) -> Value {
    match field {
        Field::Null => Value::Null,
        Field::Boolean(value) => value.into(),
        Field::Integer(value) => value.into(),
        Field::Real(value) => value.into(),
        Field::Text(value) => value.into(),
    }
}

fn text(field: Field) -> String {
    match field {
        Field::Null => String::new(),
        Field::Text(text) => text,
        Field::Real(value) if !value.is_finite() => value.to_string(),
        other => json(other).to_string(),
    }
}
