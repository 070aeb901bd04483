//! Regrets by listing every integer point and every vertex, with none of the solver's code.

use regret_solver::{Change, Criterion, LinearModel, ScenarioModels, Sense};

const TOLERANCE: f64 = 1e-7;

pub(super) struct Oracle<'a> {
    instance: &'a ScenarioModels,
    models: Vec<LinearModel>,
    /// Each scenario's best value, unless it is infeasible.
    pub(super) best: Vec<Option<f64>>,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(instance: &'a ScenarioModels) -> Self {
        let model = |changes: &[Change]| {
            let mut model = instance.common().clone();
            changes.iter().for_each(|&change| apply(&mut model, change));
            model
        };
        let models: Vec<_> = instance.scenarios().iter().map(|it| model(&it.changes)).collect();
        let best = models.iter().map(|it| optimum(it, &mut vec![None; it.columns.len()])).collect();
        Self { instance, models, best }
    }

    /// The objective of a plan's best completion.
    pub(super) fn value(&self, scenario: usize, plan: &[f64]) -> Option<f64> {
        let model = &self.models[scenario];
        let mut values = vec![None; model.columns.len()];
        self.instance
            .decisions()
            .iter()
            .zip(plan)
            .for_each(|(&at, &value)| values[at] = Some(value));
        optimum(model, &mut values)
    }

    pub(super) fn regret_in(&self, scenario: usize, plan: &[f64]) -> Option<f64> {
        let (value, best) = (self.value(scenario, plan)?, self.best[scenario]?);
        let divisor =
            if self.instance.criterion() == Criterion::Relative { best.abs() } else { 1.0 };
        Some((value - best).abs() / divisor)
    }

    pub(super) fn regret(&self, plan: &[f64]) -> Option<f64> {
        let regrets = (0..self.models.len()).map(|scenario| self.regret_in(scenario, plan));
        let regrets: Vec<f64> = regrets.collect::<Option<_>>()?;
        let weights = self.instance.scenarios().iter().map(|scenario| scenario.weight);
        let excess = |level: f64| -> f64 {
            weights.clone().zip(&regrets).map(|(weight, it)| weight * (it - level).max(0.0)).sum()
        };
        match self.instance.criterion() {
            Criterion::Mean => Some(excess(0.0)),
            Criterion::Cvar(quantile) => {
                regrets.iter().map(|&it| it + excess(it) / (1.0 - quantile)).reduce(f64::min)
            }
            _ => regrets.iter().copied().reduce(f64::max),
        }
    }

    /// Every plan whose values are whole. The decisions must be bounded.
    pub(super) fn whole_plans(&self) -> Vec<Vec<f64>> {
        self.instance.decisions().iter().fold(vec![Vec::new()], |plans, &decision| {
            let ends = self.models.iter().map(|model| model.columns[decision]);
            let (least, most) =
                ends.fold((0.0, 0.0), |(a, b), it| (it.lower.min(a), it.upper.max(b)));
            let longer = |plan: &Vec<f64>| {
                Vec::from_iter(
                    (least as i32..=most as i32).map(|it| [plan, &[it.into()][..]].concat()),
                )
            };
            plans.iter().flat_map(longer).collect()
        })
    }
}

fn apply(model: &mut LinearModel, change: Change) {
    match change {
        Change::Constant(constant) => model.constant = constant,
        Change::Cost(column, cost) => model.columns[column].cost = cost,
        Change::Bounds(at, bounds) => [model.columns[at].lower, model.columns[at].upper] = bounds,
        Change::Integer(column, is_integer) => model.columns[column].is_integer = is_integer,
        Change::Sides(at, sides) => [model.rows[at].lower, model.rows[at].upper] = sides,
        Change::Term(row, column, coefficient) => {
            model.rows[row].terms.retain(|term| term.0 != column);
            model.rows[row].terms.push((column, coefficient));
        }
        _ => unreachable!(),
    }
}

/// Over the variables that have no value yet.
fn optimum(model: &LinearModel, values: &mut [Option<f64>]) -> Option<f64> {
    let better = if model.sense == Sense::Minimize { f64::min } else { f64::max };
    let open = |&at: &usize| values[at].is_none();
    let Some(at) = (0..values.len()).filter(open).find(|&at| model.columns[at].is_integer) else {
        let mut planes = Vec::new();
        let free: Vec<usize> = (0..values.len()).filter(open).collect();
        for &at in &free {
            let unit = Vec::from_iter(free.iter().map(|&other| f64::from(other == at)));
            planes.extend(
                [model.columns[at].lower, model.columns[at].upper].map(|it| (unit.clone(), it)),
            );
        }
        for row in &model.rows {
            let weight = |at| row.terms.iter().find(|term| term.0 == at).map_or(0.0, |term| term.1);
            let normal = Vec::from_iter(free.iter().copied().map(weight));
            let taken: f64 = row.terms.iter().map(|it| it.1 * values[it.0].unwrap_or(0.0)).sum();
            planes.extend([row.lower, row.upper].map(|side| (normal.clone(), side - taken)));
        }
        planes.retain(|(normal, side)| side.is_finite() && normal.iter().any(|&it| it != 0.0));
        let value = |vertex: Vec<f64>| {
            let mut vertex = vertex.into_iter();
            objective(
                model,
                &Vec::from_iter(values.iter().filter_map(|it| it.or_else(|| vertex.next()))),
            )
        };
        return vertices(&planes, free.len()).into_iter().filter_map(value).reduce(better);
    };
    let whole = model.columns[at].lower.ceil() as i32..=model.columns[at].upper.floor() as i32;
    let best = whole.filter_map(|value| {
        values[at] = Some(value.into());
        optimum(model, values)
    });
    let best = best.reduce(better);
    values[at] = None;
    best
}

/// Each point where so many planes meet, by eliminating one variable with each.
fn vertices(planes: &[(Vec<f64>, f64)], dimension: usize) -> Vec<Vec<f64>> {
    if dimension == 0 {
        return vec![Vec::new()];
    }
    let mut found = Vec::new();
    for (index, (normal, side)) in planes.iter().enumerate() {
        let Some(pivot) = normal.iter().position(|weight| weight.abs() > 1e-9) else { continue };
        let within = |(other, its_side): &(Vec<f64>, f64)| {
            let factor = other[pivot] / normal[pivot];
            let rest =
                (0..dimension).filter(|&at| at != pivot).map(|at| other[at] - factor * normal[at]);
            (rest.collect(), its_side - factor * side)
        };
        for mut point in
            vertices(&Vec::from_iter(planes[index + 1..].iter().map(within)), dimension - 1)
        {
            point.insert(pivot, 0.0);
            let taken: f64 = normal.iter().zip(&point).map(|(a, x)| a * x).sum();
            point[pivot] = (side - taken) / normal[pivot];
            found.push(point);
        }
    }
    found
}

fn objective(model: &LinearModel, point: &[f64]) -> Option<f64> {
    let lies = |value: f64, lower: f64, upper: f64| {
        (lower - TOLERANCE..=upper + TOLERANCE).contains(&value)
    };
    let mut columns = model.columns.iter().zip(point);
    let mut sums =
        model.rows.iter().map(|row| (row.terms.iter().map(|it| it.1 * point[it.0]).sum(), row));
    let is_solution = sums.all(|(sum, row)| lies(sum, row.lower, row.upper))
        && columns
            .all(|(it, &x)| lies(x, it.lower, it.upper) && (!it.is_integer || x.fract() == 0.0));
    let terms = model.columns.iter().zip(point).map(|(column, value)| column.cost * value);
    is_solution.then(|| model.constant + terms.sum::<f64>())
}
