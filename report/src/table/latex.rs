//! Tables as booktabs LaTeX that pdfLaTeX compiles, whatever the names in them.

use super::{Cell, Table};

/// A `tabular` cannot break across pages, so a longer table becomes several.
const ROWS_A_PAGE: usize = 45;
/// TeX cannot measure a line much wider than five metres.
const MOST_CHARACTERS: usize = 200;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,margin=15mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
% Shrinks a table that is wider than the page.
\newcommand{\fit}[1]{\par\nopagebreak\medskip\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}\par}
\begin{document}
";

/// A whole document with every table.
pub(crate) fn latex_document<'a>(tables: impl Iterator<Item = &'a Table>) -> String {
    let mut document = PREAMBLE.to_owned();
    for table in tables {
        let (title, caption) = (escape(&table.title), escape(&table.caption));
        document += &format!("\n\\subsection*{{{title}}}\n{caption}\n");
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
        let columns = self.columns.iter();
        let alignment: String = columns.map(|it| if it.is_numeric { 'r' } else { 'l' }).collect();
        let headings = line(self.columns.iter().map(|column| escape(&column.heading)));
        let head = format!(
            "\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{}{headings}\\midrule\n",
            self.span_lines()
        );
        self.rows.chunks(ROWS_A_PAGE).map(move |rows| {
            let body: String = rows.iter().map(|row| line(row.iter().map(cell))).collect();
            format!("{head}{body}\\bottomrule\n\\end{{tabular}}\n")
        })
    }

    fn span_lines(&self) -> String {
        let (mut rules, mut before) = (String::new(), 0);
        for span in &self.spans {
            if !span.heading.is_empty() {
                rules += &format!("\\cmidrule(lr){{{}-{}}}", before + 1, before + span.width);
            }
            before += span.width;
        }
        if rules.is_empty() {
            return rules;
        }
        let spans = self.spans.iter().map(|span| {
            format!("\\multicolumn{{{}}}{{c}}{{{}}}", span.width, escape(&span.heading))
        });
        line(spans) + &rules + "\n"
    }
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
