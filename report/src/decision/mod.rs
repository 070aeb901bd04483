//! The sheet of a decision: the recommendation beside its contenders, and what decides between them.

mod causes;
mod entries;
mod files;
mod findings;
mod matrix;
mod sections;
mod terms;

use regret_shared::any_instance::Solution;
use regret_shared::instance_file::NamedInstance;
use regret_shared::text::printable;
use regret_solver::Comparison;

use self::entries::entries;
use self::matrix::Matrix;
use self::terms::Terms;
use crate::sheet::Sheet;

pub struct Decision<'a> {
    pub named: &'a NamedInstance,
    pub comparison: &'a Comparison,
    /// The solutions that the comparison was given.
    pub given: &'a [(String, Solution)],
    /// Whether the answer's solution was given too, and not sought.
    pub is_evaluation: bool,
}

impl Decision<'_> {
    /// With `has_files`, it also holds the matrix as CSV and as a workbook.
    pub fn sheet(&self, has_files: bool) -> anyhow::Result<Sheet> {
        let Self { named, comparison, is_evaluation, .. } = *self;
        let terms = Terms::of(named, is_evaluation);
        let matrix = Matrix::new(&terms, entries(&terms, comparison, self.given));
        let omissions = causes::omissions(&matrix, &comparison.omissions);
        let files = if has_files { files::all(&matrix)? } else { Vec::new() };
        let names = files.iter().map(|file| file.0.clone()).collect();
        let title = named.name.as_deref().unwrap_or(if is_evaluation {
            "Regret of a solution"
        } else {
            "Decision by least regret"
        });
        Ok(Sheet {
            title: printable(title),
            facts: terms.facts().iter().map(|fact| printable(fact)).collect(),
            findings: findings::all(&matrix, comparison, &omissions)
                .iter()
                .map(|it| printable(it))
                .collect(),
            sections: sections::all(&matrix, &omissions, names)?,
            files,
        })
    }
}
