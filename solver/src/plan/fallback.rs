//! A master for when another has run out of memory.

use crate::numerics::selection::Selection;
use crate::relaxation::{Evaluated, Master, Proposal, Stop};

pub(super) struct Fallback<'a> {
    pub(super) first: Option<Box<dyn Master + 'a>>,
    /// It needs as many regrets as solutions are wanted, which `starts` can give.
    pub(super) second: Box<dyn Master + 'a>,
    pub(super) starts: Vec<Selection>,
}

impl Master for Fallback<'_> {
    fn add_cut(&mut self, x: &[bool], y: &[bool]) {
        self.first.iter_mut().for_each(|first| first.add_cut(x, y));
        self.second.add_cut(x, y);
    }

    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        match self.first.as_mut().map(|first| first.solve(known)) {
            None | Some(Err(Stop::Memory(_))) => self.first = None,
            Some(outcome) => return outcome,
        }
        match known.len() < self.starts.len() {
            true => Ok(Proposal { solutions: self.starts.clone(), lower_bound: 0.0 }),
            false => self.second.solve(known),
        }
    }
}
