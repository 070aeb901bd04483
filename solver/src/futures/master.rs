//! The minimum of a panel's function: by cuts, or in the extensive form, whichever ends first.

use super::future::Shape;
use super::panel::Panel;
use super::{cut_tree, cutting_planes, extensive_form};
use crate::amounts::Found;
use crate::highs::Size;
use crate::model::AMOUNTS_GAP;
use crate::numerics::deadline::Deadline;
use crate::numerics::work::Work;
use crate::relaxation::{Goal, Stop};

/// The relative gap that a master may leave open in the end.
pub(super) const MASTER_GAP: f64 = 0.4 * AMOUNTS_GAP;

/// Cuts are dense, so they are for no more decisions than this.
const MAX_CUT_DECISIONS: usize = 500;

/// A first turn on integer decisions is so many times the work with which HiGHS sets up its search.
const SEARCH_EFFORT: usize = 100;

/// A first turn on continuous ones is so many times the work of the simplex method.
const SIMPLEX_EFFORT: usize = 4;

/// For regrets, cuts are so many times cheaper than from scratch: earlier rounds have made most of them.
const REUSE: usize = 8;

/// Each turn of a way is so many times as long as its last.
const GROWTH: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Way {
    CuttingPlanes,
    CutTree,
    ExtensiveForm,
}

/// It remembers which way has won, for the next panel.
#[derive(Default)]
pub(super) struct Master {
    winner: Option<(Way, Work)>,
    /// If known, the cost of a completion of the last plan found, for each member.
    pub(super) completions: Option<Vec<f64>>,
}

impl Master {
    /// Adds to `found`. Rounding may leave the goal unmet. `start` is a good plan.
    pub(super) fn minimize(
        &mut self,
        panel: &Panel,
        (goal, start): (Goal, Option<&[f64]>),
        found: &mut Found,
        deadline: &Deadline,
    ) -> Result<(), Stop> {
        let (mut ways, mut length) = ways(panel);
        if let Some((winner, its_length)) = self.winner {
            ways.sort_by_key(|&way| way != winner);
            length = length.max(its_length);
        }
        self.completions = None;
        let mut turn = 0;
        while !ways.is_empty() {
            let (way, is_alone) = (ways[turn], ways.len() == 1);
            let own = deadline.after(if is_alone { Work::MAX } else { length });
            let outcome = self.run(way, panel, (goal, start), found, &own);
            if goal.is_met(found.range) {
                self.winner = Some((way, length));
                return Ok(());
            }
            deadline.check()?;
            match outcome {
                Ok(()) | Err(Stop::Unfinished) if own.has_passed() => turn += 1,
                // It has got as far as it can.
                Ok(()) | Err(Stop::Unfinished) => _ = ways.remove(turn),
                Err(Stop::Unbounded) if way != Way::ExtensiveForm => _ = ways.remove(turn),
                Err(Stop::Numerical(_)) if !is_alone => _ = ways.remove(turn),
                Err(stop) => return Err(stop),
            }
            if turn == ways.len() {
                (turn, length) = (0, length.saturating_mul(GROWTH));
            }
        }
        Ok(())
    }

    fn run(
        &mut self,
        way: Way,
        panel: &Panel,
        (goal, start): (Goal, Option<&[f64]>),
        found: &mut Found,
        deadline: &Deadline,
    ) -> Result<(), Stop> {
        let before = found.range.upper;
        let (outcome, completions) = match way {
            Way::CuttingPlanes => {
                (cutting_planes::minimize(panel, goal, start, found, deadline), None)
            }
            Way::CutTree => (cut_tree::minimize(panel, goal, found, deadline), None),
            Way::ExtensiveForm => (Ok(()), extensive_form::minimize(panel, goal, found, deadline)?),
        };
        if found.range.upper < before {
            self.completions = completions;
        }
        outcome
    }
}

/// The ways that apply, the most promising first, and the length of their first turns.
fn ways(panel: &Panel) -> (Vec<Way>, Work) {
    let (shapes, decisions) = (panel.each(|future| future.shape), panel.task.decisions());
    let whole = shapes.iter().fold(Size::default(), |size, shape| size.and(shape.whole));
    let has_linear_recourse = shapes.iter().all(|shape| !shape.has_integer_recourse);
    if !panel.task.is_native || decisions > MAX_CUT_DECISIONS {
        return (vec![Way::ExtensiveForm], 0);
    }
    if !shapes.iter().any(|shape| shape.has_integer_decisions) {
        let reuse = if panel.is_hindsight() { 1 } else { REUSE };
        let is_quicker = cutting_work(&shapes, decisions) / reuse < whole.linear_work();
        let cuts = (has_linear_recourse && is_quicker).then_some(Way::CuttingPlanes);
        return (
            cuts.into_iter().chain([Way::ExtensiveForm]).collect(),
            whole.linear_work().saturating_mul(SIMPLEX_EFFORT),
        );
    }
    // Branching can part a plan from all others only if each decision is an integer.
    let converges = || {
        has_linear_recourse
            || panel.first_stage().columns.iter().all(|it| it.is_integer || it.is_fixed())
    };
    let cuts = (!panel.is_hindsight() && converges()).then_some(Way::CutTree);
    let length = (SEARCH_EFFORT * whole.simplex_prices().search).max(whole.linear_work());
    (cuts.into_iter().chain([Way::ExtensiveForm]).collect(), length)
}

/// About what cutting planes take: five plans for each decision, each some pivots from the last.
fn cutting_work(shapes: &[Shape], decisions: usize) -> Work {
    let rows = 5 * decisions;
    let cuts = Size { rows, columns: decisions, entries: rows * decisions, longest_column: rows };
    let solve = |size: Size| size.simplex_prices().relaxation + size.linear_work() / 20;
    let plan: Work = shapes.iter().map(|shape| shape.recourse).chain([cuts]).map(solve).sum();
    plan.saturating_mul(5 * decisions + 5)
}
