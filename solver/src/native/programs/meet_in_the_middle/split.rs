//! How many flips should make the tails, and what the enumeration then takes.

use super::flips::Flip;
use crate::numerics::work::Work;

const MAX_TAIL: usize = 17;

/// Heads are counted by their penalty, in this many steps of the gap.
const STEPS: usize = 64;

/// The work for one tail, for one head, and for one tail in a head's window.
pub(super) const TAIL_WORK: f64 = 60.0;
pub(super) const HEAD_WORK: f64 = 80.0;
pub(super) const SCAN_WORK: f64 = 0.2;

/// The best length of the tails with its estimated work. `flips` are by rising penalty.
pub(super) fn best_split(flips: &[Flip], gap: f64) -> (usize, Work) {
    let mut heads = [0.0f32; STEPS];
    heads[0] = 1.0;
    let mut best = (0, f64::INFINITY);
    for tail in (0..=flips.len()).rev() {
        if let Some(flip) = flips.get(tail) {
            let (shift, before) =
                (((flip.penalty / gap * STEPS as f64 + 0.5) as usize).min(STEPS), heads);
            heads[shift..].iter_mut().zip(before).for_each(|(count, more)| *count += more);
        }
        if tail <= MAX_TAIL {
            let tails = f64::from(1 << tail);
            // The tails' costs are about normal, and a head leaves a small part of the gap.
            let spread = flips[..tail].iter().map(|flip| flip.cost * flip.cost).sum::<f64>().sqrt();
            let window = tails * 0.15 * gap / spread.max(0.15 * gap);
            let heads = f64::from(heads.iter().sum::<f32>());
            let work = tails * TAIL_WORK + heads * (HEAD_WORK + window * SCAN_WORK);
            if work < best.1 {
                best = (tail, work);
            }
        }
    }
    (best.0, best.1 as Work)
}
