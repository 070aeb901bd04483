//! The mathematics and statistics that Postgres has and the bundled SQLite lacks.

use anyhow::Result;
use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, FunctionFlags};

const FLAGS: FunctionFlags = FunctionFlags::SQLITE_UTF8.union(FunctionFlags::SQLITE_DETERMINISTIC);

pub(super) fn add_functions(connection: &Connection) -> Result<()> {
    let add = |name: &str, arity: i32, function: fn(&[f64]) -> f64| {
        connection.create_scalar_function(name, arity, FLAGS, move |call| {
            let arguments = (0..call.len()).map(|index| call.get::<Option<f64>>(index));
            let arguments: Option<Vec<f64>> = arguments.collect::<rusqlite::Result<_>>()?;
            let value = arguments.map(|arguments| function(&arguments));
            Ok(value.filter(|value| value.is_finite()))
        })
    };
    add("ln", 1, |x| x[0].ln())?;
    add("log10", 1, |x| x[0].log10())?;
    add("exp", 1, |x| x[0].exp())?;
    add("sqrt", 1, |x| x[0].sqrt())?;
    add("power", 2, |x| x[0].powf(x[1]))?;
    add("floor", 1, |x| x[0].floor())?;
    add("ceil", 1, |x| x[0].ceil())?;

    let aggregates: [(&str, Option<f64>, Summary); 7] = [
        ("median", None, |values, _| interpolated(values, 0.5)),
        ("percentile", Some(100.0), interpolated),
        ("percentile_cont", Some(1.0), interpolated),
        ("percentile_disc", Some(1.0), nearest_rank),
        ("stddev", None, |values, _| deviation(values, 1.0)),
        ("stddev_samp", None, |values, _| deviation(values, 1.0)),
        ("stddev_pop", None, |values, _| deviation(values, 0.0)),
    ];
    for (name, scale, summary) in aggregates {
        let arity = 1 + i32::from(scale.is_some());
        connection.create_aggregate_function(name, arity, FLAGS, Statistic { scale, summary })?;
    }
    Ok(())
}

/// Of at least one value, in ascending order, and of a fraction from 0 to 1.
type Summary = fn(&[f64], f64) -> f64;

/// An aggregate that passes over nulls.
struct Statistic {
    /// The greatest value of its second argument, if it has one.
    scale: Option<f64>,
    summary: Summary,
}

impl Aggregate<(Vec<f64>, f64), Option<f64>> for Statistic {
    fn init(&self, call: &mut Context<'_>) -> rusqlite::Result<(Vec<f64>, f64)> {
        let Some(scale) = self.scale else {
            return Ok((Vec::new(), 0.0));
        };
        match call.get::<f64>(1)? / scale {
            fraction @ 0.0..=1.0 => Ok((Vec::new(), fraction)),
            _ => Err(rusqlite::Error::UserFunctionError(
                format!("the percentile must be from 0 to {scale}").into(),
            )),
        }
    }

    fn step(
        &self,
        call: &mut Context<'_>,
        (values, _): &mut (Vec<f64>, f64),
    ) -> rusqlite::Result<()> {
        values.extend(call.get::<Option<f64>>(0)?);
        Ok(())
    }

    fn finalize(
        &self,
        _: &mut Context<'_>,
        state: Option<(Vec<f64>, f64)>,
    ) -> rusqlite::Result<Option<f64>> {
        let (mut values, fraction) = state.unwrap_or_default();
        values.sort_unstable_by(f64::total_cmp);
        let value = (!values.is_empty()).then(|| (self.summary)(&values, fraction));
        Ok(value.filter(|value| value.is_finite()))
    }
}

fn interpolated(values: &[f64], fraction: f64) -> f64 {
    let place = fraction * (values.len() - 1) as f64;
    let (below, above) = (values[place.floor() as usize], values[place.ceil() as usize]);
    below + place.fract() * (above - below)
}

fn nearest_rank(values: &[f64], fraction: f64) -> f64 {
    values[((fraction * values.len() as f64).ceil() as usize).saturating_sub(1)]
}

fn deviation(values: &[f64], lost_degrees: f64) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - lost_degrees)).sqrt()
}
