//! What the greedy rival can gain by changing its choice of some items: a knapsack's dynamic program.

/// A longer list is cut down to the states that lose least.
const MAX_STATES: usize = 1024;

/// A change of the rival's choices. Its profit rises by λ · `weight` − `loss`.
#[derive(Clone, Copy, Default)]
pub(super) struct Exchange {
    pub(super) weight: f64,
    pub(super) loss: f64,
}

/// What does not change along a search.
#[derive(Clone, Copy)]
pub(super) struct Residual {
    /// λ.
    pub(super) price: f64,
    /// The greedy rival leaves a whole capacity between 0 and this.
    pub(super) most: f64,
    /// Exchanges whose weight is farther from that range are not worth keeping.
    pub(super) reach: f64,
}

pub(super) struct Exchanges {
    /// The undominated ones, by rising weight and so by rising profit.
    states: Vec<Exchange>,
    /// Whatever capacity is left, the rival gets within this of its linear relaxation.
    pub(super) gap: f64,
}

impl Exchanges {
    pub(super) fn none(residual: Residual) -> Self {
        Self { states: vec![Exchange::default()], gap: residual.price * residual.most }
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    /// The exchanges if one more item may change. Nothing if that cannot help.
    pub(super) fn with(&self, flip: Exchange, residual: Residual) -> Option<Self> {
        if flip.loss >= self.gap || flip.weight == 0.0 {
            return None;
        }
        let flipped =
            |it: &Exchange| Exchange { weight: it.weight + flip.weight, loss: it.loss + flip.loss };
        let mut states = Vec::with_capacity(2 * self.len());
        let mut best = f64::NEG_INFINITY;
        let mut keep = |it: Exchange| {
            let profit = residual.price * it.weight - it.loss;
            if profit > best
                && it.loss <= self.gap
                && (-residual.reach..=residual.most + residual.reach).contains(&it.weight)
            {
                states.push(it);
                best = profit;
            }
        };
        let mut old = self.states.iter().copied().peekable();
        for new in self.states.iter().map(flipped).filter(|it| it.loss < self.gap) {
            while let Some(lighter) = old.next_if(|it| it.weight <= new.weight) {
                keep(lighter);
            }
            keep(new);
        }
        old.for_each(keep);
        if states.len() > MAX_STATES {
            let mut losses: Vec<f64> = states.iter().map(|it| it.loss).collect();
            let limit = *losses.select_nth_unstable_by(MAX_STATES / 2, f64::total_cmp).1;
            states.retain(|it| it.loss <= limit);
            states.truncate(MAX_STATES);
        }
        let gap = self.gap.min(widest_gap(&states, residual));
        Some(Self { states, gap })
    }

    /// How far the rival stays below its linear relaxation if this capacity is left.
    pub(super) fn gap_at(&self, left: f64, price: f64) -> f64 {
        let fitting = &self.states[..self.states.partition_point(|it| it.weight <= left)];
        fitting.last().map_or(self.gap, |it| self.gap.min(it.loss + price * (left - it.weight)))
    }
}

/// The gap is a sawtooth in the capacity left, with a peak just before each state begins to fit.
fn widest_gap(states: &[Exchange], Residual { price, most, .. }: Residual) -> f64 {
    let Some(first) = states.partition_point(|it| it.weight <= 0.0).checked_sub(1) else {
        return f64::INFINITY;
    };
    let fitting = &states[first..states.partition_point(|it| it.weight <= most)];
    let ends = fitting.iter().skip(1).map(|next| next.weight - 1.0).chain([most]);
    fitting
        .iter()
        .zip(ends)
        .map(|(it, end)| it.loss + price * (end - it.weight))
        .fold(0.0, f64::max)
}
