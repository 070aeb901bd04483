//! Tables as booktabs LaTeX that pdfLaTeX compiles, whatever the names in them.

use std::ops::Range;

use super::{Cell, Span, Table};

/// A `tabular` cannot break across pages, so a longer table becomes several.
const ROWS_A_PAGE: usize = 45;
/// Widths are in characters. A table this wide is shrunk by about a quarter, and a wider one is split.
const PAGE_WIDTH: usize = 140;
const COLUMN_GAP: usize = 2;
/// A column of longer texts becomes a paragraph of about this width.
const PARAGRAPH_WIDTH: usize = 45;
/// TeX cannot measure a line much wider than five metres.
const MOST_CHARACTERS: usize = 200;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,margin=15mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
% Shrinks a table that is wider than the page.
\newcommand{\fit}[1]{\medskip\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}\par}
\begin{document}
";

/// A whole document with every table.
pub(crate) fn latex_document<'a>(tables: impl Iterator<Item = &'a Table>) -> String {
    let mut document = PREAMBLE.to_owned();
    for table in tables {
        let (title, caption) = (escape(&table.title), escape(&table.caption));
        document += &format!("\n\\subsection*{{{title}}}\n{caption}\\par\\nopagebreak\n");
        for tabular in table.tabulars() {
            document += &format!("\\fit{{{}}}\n", tabular.trim_end());
        }
    }
    document + "\\end{document}\n"
}

impl Table {
    /// For `\input`.
    pub(crate) fn to_latex(&self) -> String {
        let tabulars: Vec<_> = self.tabulars().collect();
        format!("% Needs \\usepackage{{booktabs}}.\n{}", tabulars.join("\n"))
    }

    fn tabulars(&self) -> impl Iterator<Item = String> {
        self.parts().into_iter().flat_map(move |spans| {
            let columns: Vec<usize> =
                spans.iter().flat_map(|(_, columns)| columns.clone()).collect();
            let alignment: String = columns.iter().map(|&column| self.alignment(column)).collect();
            let headings =
                line(columns.iter().map(|&column| escape(&self.columns[column].heading)));
            let head = format!(
                "\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{}{headings}\\midrule\n",
                span_lines(&spans)
            );
            let rows_a_page = if alignment.contains('p') { ROWS_A_PAGE / 5 } else { ROWS_A_PAGE };
            self.rows.chunks(rows_a_page).map(move |rows| {
                let body: String = rows
                    .iter()
                    .map(|row| line(columns.iter().map(|&column| cell(&row[column]))))
                    .collect();
                format!("{head}{body}\\bottomrule\n\\end{{tabular}}\n")
            })
        })
    }

    /// Splits the spans into parts that fit the page. Each begins with the leading columns that have
    /// no heading above them.
    fn parts(&self) -> Vec<Vec<Placed<'_>>> {
        let mut next = 0;
        let mut spans = self
            .spans
            .iter()
            .map(|span| {
                next += span.width;
                (span, next - span.width..next)
            })
            .peekable();
        let leading: Vec<_> =
            std::iter::from_fn(|| spans.next_if(|(span, _)| span.heading.is_empty())).collect();
        let mut parts = vec![leading.clone()];
        for span in spans {
            let part = parts.last_mut().expect("there is a first part");
            let width: usize = part.iter().chain([&span]).map(|span| self.span_width(span)).sum();
            if width > PAGE_WIDTH && part.len() > leading.len() {
                parts.push([&leading[..], &[span]].concat());
            } else {
                part.push(span);
            }
        }
        parts
    }

    fn span_width(&self, (span, columns): &Placed<'_>) -> usize {
        let widths =
            columns.clone().map(|column| self.width(column).min(PARAGRAPH_WIDTH) + COLUMN_GAP);
        widths.sum::<usize>().max(span.heading.chars().count() + COLUMN_GAP)
    }

    fn width(&self, column: usize) -> usize {
        let texts =
            self.rows.iter().map(|row| &row[column].shown).chain([&self.columns[column].heading]);
        texts.map(|text| text.chars().count()).max().unwrap_or(0)
    }

    fn alignment(&self, column: usize) -> &'static str {
        match self.columns[column].is_numeric {
            true => "r",
            false if self.width(column) > PARAGRAPH_WIDTH => "p{8cm}",
            false => "l",
        }
    }
}

/// A span with the positions of its columns.
type Placed<'a> = (&'a Span, Range<usize>);

fn span_lines(spans: &[Placed<'_>]) -> String {
    let (mut rules, mut before) = (String::new(), 0);
    for (span, _) in spans {
        if !span.heading.is_empty() {
            rules += &format!("\\cmidrule(lr){{{}-{}}}", before + 1, before + span.width);
        }
        before += span.width;
    }
    if rules.is_empty() {
        return rules;
    }
    let headings = spans.iter().map(|(span, _)| {
        format!("\\multicolumn{{{}}}{{c}}{{{}}}", span.width, escape(&span.heading))
    });
    line(headings) + &rules + "\n"
}

fn line(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

fn cell(cell: &Cell) -> String {
    match cell.shown.char_indices().nth(MOST_CHARACTERS) {
        _ if cell.number.is_some() && cell.shown.starts_with('-') => format!("${}$", cell.shown),
        Some((end, _)) => escape(&cell.shown[..end]) + "\\ldots{}",
        None => escape(&cell.shown),
    }
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', character]),
            '\\' => escaped += r"\textbackslash{}",
            '~' => escaped += r"\textasciitilde{}",
            '^' => escaped += r"\textasciicircum{}",
            '<' | '>' | '|' => escaped.extend(['$', character, '$']),
            '"' => escaped += r#"\texttt{"}"#,
            // These would be options of the line break before, or join in a ligature.
            '[' | '*' | '`' => escaped.extend(['{', '}', character]),
            '-' if escaped.ends_with('-') => escaped += "{}-",
            // Of the rest, only these are in the fonts that every installation has.
            ' '..='~' | '–' => escaped.push(character),
            'À'..='ÿ' if !"ÐÞðþ×÷".contains(character) => escaped.push(character),
            _ => escaped += &format!(r"$\langle$U+{:04X}$\rangle$", u32::from(character)),
        }
    }
    escaped
}
