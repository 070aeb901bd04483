//! Whether a lead in the score could be luck, by a paired permutation test.
//!
//! If two choices were equally good, their regrets could as well have been swapped on any stretch of
//! rows. Stretches, and not single rows, allow for bad days that come in runs. Each shuffle counts with
//! the greatest lead of any contender, as in Westfall and Young, since the best of many is bound to lead.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::outcome::is_less;
use crate::score::Score;

const SHUFFLES: usize = 999;

/// A lead that luck gives more often than this is within chance.
pub(crate) const LEVEL: f64 = 0.05;

/// For each contender, the share of shuffles in which one of them leads the base by as much as it does.
/// It is NaN where a regret is.
pub(crate) fn chances(score: Score, base: &[f64], contenders: &[&[f64]]) -> Vec<f64> {
    let stretch = (base.len() as f64).cbrt().round().max(1.0) as usize;
    let lead = |own: &[f64], swaps: &[bool]| {
        let pairs = base.iter().zip(own).enumerate();
        let (mut theirs, mut ours): (Vec<f64>, Vec<f64>) =
            pairs.map(|(row, (&a, &b))| if swaps[row / stretch] { (b, a) } else { (a, b) }).unzip();
        score.of(&mut theirs) - score.of(&mut ours)
    };
    let (stretches, mut random) = (base.len().div_ceil(stretch), ChaCha8Rng::seed_from_u64(0));
    let mut shuffle = |_| {
        let swaps = Vec::from_iter((0..stretches).map(|_| random.next_u32() % 2 == 0));
        contenders.iter().map(|own| lead(own, &swaps)).fold(f64::NEG_INFINITY, f64::max)
    };
    let by_luck = Vec::from_iter((0..SHUFFLES).map(&mut shuffle));
    let chance = |own: &&[f64]| match lead(own, &vec![false; stretches]) {
        lead if lead.is_nan() => f64::NAN,
        lead => {
            (1 + by_luck.iter().filter(|&&it| !is_less(it, lead)).count()) as f64
                / (1 + SHUFFLES) as f64
        }
    };
    contenders.iter().map(chance).collect()
}
