//! Which rows are fitted, and which are judged.

use std::ops::Range;

pub const DEFAULT_FOLDS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Split {
    /// So many blocks, each against all other rows.
    Folds(usize),
    /// Blocks of `judge` rows, each against the `fit` rows before it. A shorter last one counts.
    Walk { fit: usize, judge: usize },
}

impl Split {
    /// The blocks to judge. The first folds take the rows that are left over.
    pub(crate) fn blocks(self, rows: usize) -> Result<Vec<Range<usize>>, String> {
        match self {
            Self::Folds(folds) if !(2..=rows).contains(&folds) => Err(format!(
                "{rows} observations cannot be cut into {folds} folds; it takes from 2 to one for each"
            )),
            Self::Folds(folds) => {
                let start = |fold: usize| fold * (rows / folds) + fold.min(rows % folds);
                Ok((0..folds).map(|fold| start(fold)..start(fold + 1)).collect())
            }
            Self::Walk { fit, judge } if fit.min(judge) == 0 => {
                Err("a walk needs at least one row to fit, and one to judge".into())
            }
            Self::Walk { fit, .. } if fit >= rows => {
                Err(format!("fitting on {fit} of {rows} observations leaves none to judge"))
            }
            Self::Walk { fit, judge } => Ok((fit..rows)
                .step_by(judge)
                .map(|start| start..rows.min(start.saturating_add(judge)))
                .collect()),
        }
    }

    /// The rows that a block's set is fitted to.
    pub(crate) fn fitted(
        self,
        rows: usize,
        block: &Range<usize>,
    ) -> impl Iterator<Item = usize> + use<> {
        match self {
            Self::Folds(_) => (0..block.start).chain(block.end..rows),
            Self::Walk { fit, .. } => (block.start - fit..block.start).chain(0..0),
        }
    }

    /// What a block is called.
    pub fn noun(self) -> &'static str {
        if matches!(self, Self::Folds(_)) { "fold" } else { "period" }
    }
}
