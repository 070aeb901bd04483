//! Rows whose fractions lost digits when they were written, so that three thirds miss 1.

use std::collections::HashMap;

use regret_solver::Row;

/// A number with so many digits was rounded by a program. With fewer, a person may have meant it.
const MACHINE_DIGITS: usize = 9;

/// A fraction is simple if an arbitrary number of as many digits would pass for one no more often
/// than this. The first chance is for mending a row, and the second for doubting it.
const CHANCES: [f64; 2] = [1e-4, 2e-2];
const MAX_DENOMINATOR: f64 = 1e7;

/// How many partial sums of a row are tried.
const MAX_SUMS: usize = 50_000;

pub(crate) struct Rounding {
    pub(crate) row: usize,
    /// Whether the row now has the fractions. If not, it was only found doubtful.
    pub(crate) is_mended: bool,
    /// Such as "2.333333333333 for 7/3".
    pub(crate) example: String,
}

/// Gives each row its fractions back, if their rounding makes a sum miss a side that it would meet.
pub(crate) fn mend(rows: &mut [Row]) -> Vec<Rounding> {
    let of_row = |(index, row): (usize, &mut Row)| {
        let (is_mended, example) = CHANCES.into_iter().find_map(|chance| mend_row(row, chance))?;
        Some(Rounding { row: index, is_mended, example: example.to_string() })
    };
    rows.iter_mut().enumerate().filter_map(of_row).collect()
}

fn mend_row(row: &mut Row, chance: f64) -> Option<(bool, Fraction)> {
    let terms: Vec<_> = row.terms.iter().map(|term| Fraction::behind(term.1, chance)).collect();
    let sides = [row.lower, row.upper].map(|side| Fraction::behind(side, chance));
    let rounded = || terms.iter().chain(&sides).flatten().filter(|it| it.error() != 0.0);
    // Among many arbitrary numbers, a few look like fractions by chance.
    let arbitrary = terms.iter().filter(|term| term.is_none()).count();
    let example = *rounded().next().filter(|_| 30 * rounded().count() > arbitrary)?;
    // Where the sums are too many to try, a row of many such fractions is likely to miss.
    let fractional = row.terms.iter().filter(|it| it.1.fract() != 0.0).count();
    let is_sure = chance == CHANCES[0];
    let is_likely = if is_sure { 10 } else { 2 } * rounded().count() > fractional;
    let misses = |(sign, side): (f64, Option<Fraction>)| {
        side.is_some_and(|side| misses(&terms, sign, side).unwrap_or(is_likely))
    };
    if !((is_sure || is_likely) && [-1.0, 1.0].into_iter().zip(sides).any(misses)) {
        return None;
    }
    let is_mended = is_sure && rounded().all(|it| it.is_by_machine);
    let numbers =
        row.terms.iter_mut().map(|term| &mut term.1).chain([&mut row.lower, &mut row.upper]);
    for (number, fraction) in numbers.zip(terms.iter().chain(&sides)).filter(|_| is_mended) {
        *number = fraction.map_or(*number, Fraction::value);
    }
    Some((is_mended, example))
}

/// Whether some terms meet a side as fractions, but pass it as written. `sign` is 1 for an upper side.
fn misses(terms: &[Option<Fraction>], sign: f64, side: Fraction) -> Option<bool> {
    let terms = || terms.iter().flatten().copied();
    let lcm = |a: i128, b: i128| Some(a * (b / gcd(a, b))).filter(|&it| it < 1 << 60);
    let unit = terms().map(|it| it.denominator).try_fold(side.denominator, lcm)?;
    let whole = |it: Fraction| it.numerator * (unit / it.denominator);
    let passes = |modulus: i128| {
        let reduced = |sum: i128| sum.checked_rem_euclid(modulus).unwrap_or(sum);
        // For each sum of fractions, the most that rounding adds to it.
        let (mut sums, mut tried) = (HashMap::from([(0, 0.0)]), 0);
        for term in terms().filter(|term| modulus == 0 || term.error() != 0.0) {
            tried = Some(tried + sums.len()).filter(|&it| it < MAX_SUMS)?;
            for (sum, error) in sums.clone() {
                let most = sums.entry(reduced(sum + whole(term))).or_insert(f64::NEG_INFINITY);
                *most = most.max(error + sign * term.error());
            }
        }
        let rounded = terms().filter(|term| term.error() != 0.0);
        let size =
            rounded.fold(side.written.abs(), |size, term| size.max(term.written.abs().min(0.25)));
        let allowed = sign * side.error() + 2.0 * f64::EPSILON * size;
        Some(sums.get(&reduced(whole(side))).is_some_and(|&error| error > allowed))
    };
    // Exact terms change no sum modulo their divisor, which settles most rows with few sums.
    let divisor = terms().filter(|term| term.error() == 0.0).map(whole).fold(0, gcd).abs();
    Some(passes(divisor)? && passes(0).unwrap_or(true))
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// A number, and the simple fraction that it stands for.
#[derive(Clone, Copy)]
struct Fraction {
    written: f64,
    numerator: i128,
    denominator: i128,
    is_by_machine: bool,
}

impl Fraction {
    fn behind(written: f64, chance: f64) -> Option<Self> {
        if written.fract() == 0.0 || !written.is_finite() {
            let whole =
                Self { written, numerator: written as i128, denominator: 1, is_by_machine: false };
            return written.is_finite().then_some(whole);
        }
        let (digits, last_place) = precision(written);
        let is_by_machine = digits >= MACHINE_DIGITS;
        let within = |tolerance: f64| {
            convergent(written, tolerance, MAX_DENOMINATOR.min((chance / tolerance).sqrt()))
        };
        // Some writers cut digits off. One whole unit short of a round number is meant, though.
        let rounded = || within((0.95 * last_place).max(2e-15 * written.abs()));
        let from_single_precision = || {
            let single = written as f32;
            let prints_so = (f64::from(single) - written).abs() <= 0.51 * last_place;
            (is_by_machine && prints_so).then_some(())?;
            let shortest = single.to_string().parse().ok()?;
            decimal(shortest, 6).or_else(|| within(f64::from(f32::EPSILON) / 2.0 * written.abs()))
        };
        let (numerator, denominator) = rounded()
            .or_else(from_single_precision)
            .or_else(|| decimal(written, MACHINE_DIGITS - 1))?;
        Some(Self { written, numerator, denominator, is_by_machine })
    }

    fn value(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }

    /// Beyond the last binary digits, which a row allows for anyway.
    fn error(self) -> f64 {
        let error = self.written - self.value();
        if error.abs() <= 1.5 * f64::EPSILON * self.written.abs() { 0.0 } else { error }
    }
}

impl std::fmt::Display for Fraction {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match precision(self.value()).0 {
            ..MACHINE_DIGITS => write!(out, "{} for {}", self.written, self.value()),
            _ => write!(out, "{} for {}/{}", self.written, self.numerator, self.denominator),
        }
    }
}

/// The significant digits of a number's shortest decimal, and the value of the last one's place.
fn precision(value: f64) -> (usize, f64) {
    let text = format!("{:e}", value.abs());
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
    (digits, 10f64.powi(exponent.parse::<i32>().unwrap_or(0) + 1 - digits as i32))
}

/// A decimal of at most so many digits, as a fraction.
fn decimal(value: f64, most_digits: usize) -> Option<(i128, i128)> {
    let (digits, last_place) = precision(value);
    let denominator = last_place.recip().round().max(1.0);
    (digits <= most_digits && denominator < 1e15)
        .then(|| ((value * denominator).round() as i128, denominator as i128))
}

/// The first convergent of the continued fraction that is this near, if its denominator is in the limit.
fn convergent(value: f64, tolerance: f64, limit: f64) -> Option<(i128, i128)> {
    let (mut rest, mut before, mut last) = (value.abs(), (0.0, 1.0), (1.0, 0.0));
    loop {
        let whole = rest.floor();
        (before, last) = (last, (whole * last.0 + before.0, whole * last.1 + before.1));
        if !(last.1 <= limit && last.0 < 1e15) {
            return None;
        }
        if last.0 > 0.0 && (last.0 / last.1 - value.abs()).abs() <= tolerance {
            return Some((last.0.copysign(value) as i128, last.1 as i128));
        }
        rest = (rest - whole).recip();
    }
}
