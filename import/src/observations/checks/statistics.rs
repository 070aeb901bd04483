//! Finding a line of a table, a row or a column, that is a statistic of other lines.

use std::collections::HashSet;

use crate::numbers_read::range;

/// The step of the last decimal that a number shows.
pub(super) fn resolution(value: f64) -> f64 {
    let is_whole = |scale: &f64| {
        ((value * scale) - (value * scale).round()).abs() <= 1e-13 * (value * scale).abs()
    };
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8].into_iter().find(is_whole).unwrap_or(1e9).recip()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Statistic {
    Sum,
    Mean,
    Median,
    Minimum,
    Maximum,
    Deviation,
}

use Statistic::{Deviation, Maximum, Mean, Median, Minimum, Sum};

impl Statistic {
    pub(super) const ALL: [Self; 6] = [Sum, Mean, Median, Minimum, Maximum, Deviation];

    pub(super) fn is_order(self) -> bool {
        matches!(self, Median | Minimum | Maximum)
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Sum => "sum",
            Mean => "mean",
            Median => "median",
            Minimum => "minimum",
            Maximum => "maximum",
            Deviation => "standard deviation",
        }
    }
}

/// The rows or the columns of a matrix.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a> {
    values: &'a [f64],
    pub(super) count: usize,
    length: usize,
    /// From one line to the next, and along one.
    strides: (usize, usize),
}

/// A line that equals a statistic in every position, as far as rounding shows.
pub(super) struct Match {
    pub(super) line: usize,
    pub(super) statistic: Statistic,
    /// How likely an ordinary line is to come as close.
    pub(super) chance: f64,
}

impl<'a> Lines<'a> {
    pub(super) fn rows(values: &'a [f64], width: usize) -> Self {
        Self { values, count: values.len() / width, length: width, strides: (width, 1) }
    }

    pub(super) fn columns(values: &'a [f64], width: usize) -> Self {
        Self { values, count: width, length: values.len() / width, strides: (1, width) }
    }

    fn at(&self, line: usize, position: usize) -> f64 {
        self.values[line * self.strides.0 + position * self.strides.1]
    }

    /// The lines that may be the sum or the mean of all others, by the first positions.
    pub(super) fn suspects(&self) -> Vec<usize> {
        const MOST: usize = 8;
        let mut suspects: Vec<usize> = (0..self.count).collect();
        for position in 0..self.length {
            let total: f64 = (0..self.count).map(|line| self.at(line, position)).sum();
            suspects.retain(|&line| {
                let value = self.at(line, position);
                let slack = resolution(value) + 1e-6 * value.abs();
                (value - total / self.count as f64).abs() <= slack
                    || (value - total / 2.0).abs() <= slack * (self.count as f64).sqrt()
            });
            if suspects.len() <= MOST {
                break;
            }
        }
        suspects.truncate(MOST);
        suspects
    }

    /// Those of the candidates that are a statistic of the lines in `body`, which has none of them.
    pub(super) fn matches(&self, candidates: &[usize], body: &[usize]) -> Vec<Match> {
        /// So many positions settle it.
        const POSITIONS: usize = 2000;
        let positions = || (0..self.length).step_by(self.length.div_ceil(POSITIONS));
        let step_of =
            |line| positions().map(|at| resolution(self.at(line, at))).fold(1.0, f64::min);
        let trial = |&line: &usize| {
            Statistic::ALL.map(|statistic| Trial::new(line, statistic, step_of(line)))
        };
        let mut trials: Vec<Trial> = candidates.iter().flat_map(trial).collect();
        let mut first: Option<Sample> = None;
        for position in positions() {
            if trials.is_empty() {
                break;
            }
            let sample = Sample::new(body.iter().map(|&line| self.at(line, position)).collect());
            let spread =
                first.as_ref().map_or(sample.deviation, |first| sample.spread_beside(first));
            trials
                .retain_mut(|trial| trial.goes_on(self.at(trial.line, position), &sample, spread));
            first = first.or((sample.deviation > 0.0).then_some(sample));
        }
        trials.into_iter().map(Trial::into_match).collect()
    }
}

/// The body's numbers in one position.
struct Sample {
    values: Vec<f64>,
    sum: f64,
    mean: f64,
    median: f64,
    least: f64,
    most: f64,
    deviation: f64,
    step: f64,
}

impl Sample {
    fn new(values: Vec<f64>) -> Self {
        let (count, sum) = (values.len(), values.iter().sum::<f64>());
        let mean = sum / count as f64;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let (least, most) = range(values.iter().copied());
        let mut sorted = values.clone();
        let mut nth = |rank| *sorted.select_nth_unstable_by(rank, f64::total_cmp).1;
        let median = nth(count / 2).midpoint(nth((count - 1) / 2));
        let step = values.iter().take(100).map(|&value| resolution(value)).fold(1.0, f64::min);
        let deviation = (squares / (count - 1) as f64).sqrt();
        Self { values, sum, mean, median, least, most, deviation, step }
    }

    /// The deviation that neither another position nor rounding explains.
    fn spread_beside(&self, other: &Self) -> f64 {
        // Any two points are in line, but not with the origin.
        let centers = if self.values.len() > 2 { (self.mean, other.mean) } else { (0.0, 0.0) };
        let pairs =
            || self.values.iter().zip(&other.values).map(|(a, b)| (a - centers.0, b - centers.1));
        let slope =
            pairs().map(|(a, b)| a * b).sum::<f64>() / pairs().map(|(_, b)| b * b).sum::<f64>();
        let left = pairs().map(|(a, b)| (a - slope * b).powi(2)).sum::<f64>()
            / (self.values.len() - 1) as f64;
        let rounding = self.step.powi(2) + (slope * other.step).powi(2);
        (left - rounding).max(0.0).sqrt()
    }
}

/// The evidence so far that one line is one statistic.
struct Trial {
    line: usize,
    statistic: Statistic,
    /// The line's resolution.
    step: f64,
    chance: f64,
    /// The same number again is no new evidence.
    seen: HashSet<u64>,
    /// The body's lines that hold the extremes. If it is always one, this line only repeats it.
    holders: HashSet<usize>,
    positions: usize,
    /// In how many of them several lines of the body have the number, as they do at a floor or a cap.
    ties: usize,
}

impl Trial {
    fn new(line: usize, statistic: Statistic, step: f64) -> Self {
        let (seen, holders) = (HashSet::new(), HashSet::new());
        Self { line, statistic, step, chance: 1.0, seen, holders, positions: 0, ties: 0 }
    }

    fn goes_on(&mut self, value: f64, sample: &Sample, spread: f64) -> bool {
        let count = sample.values.len() as f64;
        // The body may have been rounded after the statistic was taken.
        let (target, carried) = match self.statistic {
            Sum => (sample.sum, count.sqrt()),
            Mean => (sample.mean, count.sqrt().recip()),
            Median => (sample.median, 0.0),
            Minimum => (sample.least, 0.0),
            Maximum => (sample.most, 0.0),
            Deviation => (sample.deviation, count.sqrt().recip()),
        };
        let carried = if sample.step < 1.0 { carried * sample.step } else { 0.0 };
        let precision = 0.501 * self.step + 1e-7 * (target.abs() + sample.deviation);
        let error = (value - target).abs();
        if error > precision + carried {
            return false;
        }
        let window = error.max(precision);
        let mut near =
            (0..sample.values.len()).filter(|&at| (sample.values[at] - target).abs() <= window);
        self.holders.extend(near.next().filter(|_| self.statistic.is_order()));
        // An order statistic is one of the body's numbers by nature. Of any other, that is a tie.
        let is_shared = sample.values.contains(&value) && !self.statistic.is_order();
        let ties = near.count().max(is_shared.into());
        (self.positions, self.ties) = (self.positions + 1, self.ties + usize::from(ties > 0));
        // Scenarios that are laid out evenly around a base case have it for their middle.
        let is_design = matches!(self.statistic, Mean | Median)
            && (sample.least.midpoint(sample.most) - target).abs() <= window;
        let is_mostly_constant =
            self.statistic.is_order() && [sample.least, sample.most].contains(&sample.median);
        if self.seen.insert(value.to_bits()) && !is_design && !is_mostly_constant && spread > 0.0 {
            let is_outside =
                value < sample.least - sample.deviation || value > sample.most + sample.deviation;
            let by_density = window / spread * if is_outside { 0.2 } else { 1.0 };
            self.chance *= by_density.max(ties as f64 / count).min(1.0);
        }
        true
    }

    fn into_match(self) -> Match {
        let is_natural = self.statistic.is_order()
            && (self.holders.len() == 1 || 5 * self.ties > self.positions);
        Match {
            line: self.line,
            statistic: self.statistic,
            chance: if is_natural { 1.0 } else { self.chance },
        }
    }
}
