//! The master that holds its members' models whole.

use super::future::Future;
use super::panel::{Member, Panel};
use crate::amounts::{self, Found};
use crate::model::{Column, LinearModel, Row};
use crate::numerics::accurate_sum::accurate_sum;
use crate::numerics::deadline::Deadline;
use crate::numerics::scale::{greatest, unit_near};
use crate::relaxation::{Goal, Range, Stop};

/// A cost that is so many times the usual one is a penalty, which HiGHS's tolerances blur once it is in a row.
const PENALTY: f64 = 1e5;

/// Such costs count as at most so many times the usual one, in one try after another.
const CAPS: [f64; 3] = [1e3, PENALTY, f64::INFINITY];

/// The rounding of a row with a greater side would come near HiGHS's tolerance.
const GREATEST_SIDE: f64 = 1e6;

/// Adds to `found`. If it finds a better plan, gives the cost of a completion for each member.
pub(super) fn minimize(
    panel: &Panel,
    goal: Goal,
    found: &mut Found,
    deadline: &Deadline,
) -> Result<Option<Vec<f64>>, Stop> {
    let has_penalty = |future: &mut Future| future.greatest_cost > PENALTY * future.usual_cost;
    // A milder penalty gives a lower bound, and mostly deters as well.
    let has_penalty = !panel.is_hindsight() && panel.each(has_penalty).contains(&true);
    let mut completions = None;
    for cap in CAPS.into_iter().filter(|cap| has_penalty || cap.is_infinite()) {
        completions = minimize_with(panel, (goal, cap), found, deadline)?.or(completions);
        // The completions may have paid the milder penalty, or have leant on a tolerance.
        if let Some(plan) = found.best.clone().filter(|_| has_penalty && !goal.is_met(found.range))
        {
            let costs = panel.costs(deadline, |future, deadline| future.relax(&plan, deadline))?;
            if found.keep(&plan, panel.value(&costs).upper) {
                completions = Some(costs.iter().map(|cost| cost.upper).collect());
            }
        }
        if goal.is_met(found.range) {
            break;
        }
    }
    Ok(completions)
}

/// No cost counts for more than `cap` times the usual one.
fn minimize_with(
    panel: &Panel,
    (goal, cap): (Goal, f64),
    found: &mut Found,
    deadline: &Deadline,
) -> Result<Option<Vec<f64>>, Stop> {
    let (decisions, goal) = (panel.task.decisions(), goal.knowing(found.range.upper));
    let form = match panel.is_hindsight() {
        true => ExtensiveForm::alone(panel.task.future(panel.members[0].scenario).model()),
        false => ExtensiveForm::new(panel, goal.cutoff, cap),
    };
    let mut whole = Found::NOTHING;
    let own_goal = goal.rescaled(0.0, form.unit);
    let solver = match panel.is_hindsight() {
        true => panel.task.hindsight_solver(panel.members[0].scenario),
        false => panel.task.solver(),
    };
    let outcome = match form.model.columns.iter().all(|column| column.lower <= column.upper) {
        true => amounts::minimize(&form.model, own_goal, solver, &mut whole, deadline),
        false => {
            whole.raise_lower_bound(f64::INFINITY);
            Ok(())
        }
    };
    found.raise_lower_bound((whole.range.lower * form.unit).min(form.reach));
    let completions = whole.best.and_then(|solution| {
        let solution = form.mended(solution, deadline);
        let costs = form.note_costs(panel, &solution);
        let ranges: Vec<_> = costs.iter().copied().map(Range::at_most).collect();
        found.keep(&solution[..decisions], panel.value(&ranges).upper).then_some(costs)
    });
    match outcome {
        Ok(()) | Err(Stop::Unfinished) => Ok(completions),
        Err(stop) => Err(stop),
    }
}

/// Its columns are the decisions, each member's own, and those of the criterion.
///
/// It minimizes a level plus the weighted excess of each loss over that, as Rockafellar and Uryasev
/// do. Where the worst decides, there is no excess.
struct ExtensiveForm {
    model: LinearModel,
    /// What the losses were divided by.
    unit: f64,
    /// It has no solution of a greater value.
    reach: f64,
    parts: Vec<Part>,
}

/// A member's cost, and its own rows.
struct Part {
    cost: Vec<(usize, f64)>,
    rows: std::ops::Range<usize>,
}

impl ExtensiveForm {
    /// For the cost of one scenario.
    fn alone(model: LinearModel) -> Self {
        let cost = model.costs().into_iter().enumerate().collect();
        let parts = vec![Part { cost, rows: 0..model.rows.len() }];
        Self { model, unit: 1.0, reach: f64::INFINITY, parts }
    }

    fn new(panel: &Panel, reach: f64, cap: f64) -> Self {
        let (mut model, decisions) = (panel.first_stage(), panel.task.decisions());
        let mut parts = Vec::new();
        for member in &panel.members {
            let LinearModel { columns, mut rows, .. } = panel.task.future(member.scenario).model();
            let shift = model.columns.len() - decisions;
            let place = |column: usize| if column < decisions { column } else { column + shift };
            rows.retain(|row| row.terms.iter().any(|term| term.0 >= decisions));
            rows.iter_mut().flat_map(|row| &mut row.terms).for_each(|term| term.0 = place(term.0));
            let own_rows = model.rows.len()..model.rows.len() + rows.len();
            model.rows.append(&mut rows);
            let priced = columns.iter().enumerate().filter(|it| it.1.cost != 0.0);
            let cost = priced.map(|(column, it)| (place(column), it.cost)).collect();
            parts.push(Part { cost, rows: own_rows });
            model.columns.extend(columns[decisions..].iter().map(|&it| Column { cost: 0.0, ..it }));
        }
        let mut form = Self { model, unit: panel.unit(), reach, parts };
        form.add_criterion(panel, cap);
        form
    }

    /// Each row is in its scenario's unit of cost, unless that makes its side too great.
    fn add_criterion(&mut self, panel: &Panel, cap: f64) {
        let Self { model, unit, reach, parts } = self;
        let scales = panel.each(|future| (future.unit, cap * future.usual_cost));
        let lowers = Vec::from_iter(model.columns.iter().map(|column| column.lower));
        let mut add_loss = |cost: f64| {
            model.columns.push(Column::new(cost, [0.0, (*reach / *unit / cost).max(0.0)], false));
            model.columns.len() - 1
        };
        let tail = panel.criterion.tail_weight();
        let level = (tail != Some(1.0)).then(|| add_loss(1.0));
        for (index, weight) in panel.weights().into_iter().enumerate() {
            if tail.is_some() && weight == 0.0 {
                continue;
            }
            let (Member { offset, divisor, .. }, (own_unit, cap)) =
                (panel.members[index], scales[index]);
            let own_unit = unit_near(own_unit.max(offset.abs() / GREATEST_SIDE));
            let losses = level.into_iter().chain(tail.map(|tail| add_loss(weight / tail)));
            let capped = |&(column, cost): &(usize, f64)| {
                (column, if lowers[column] >= 0.0 { cost.min(cap) } else { cost })
            };
            let terms =
                parts[index].cost.iter().map(capped).chain(losses.map(|it| (it, -*unit * divisor)));
            let terms = terms.map(|(column, weight)| (column, weight / own_unit)).collect();
            model.rows.push(Row::at_most(terms, offset / own_unit));
        }
    }

    /// A search's solution may lean on the rows' tolerance, where a vertex does not.
    fn mended(&self, solution: Vec<f64>, deadline: &Deadline) -> Vec<f64> {
        let leans = |part: &Part| self.gain_from_tolerance(part, &solution) > 0.0;
        let mut mended = Found::NOTHING;
        if self.model.has_integers() && self.parts.iter().any(leans) {
            let polished = amounts::polished(&self.model, &solution, deadline);
            polished.inspect(|polished| _ = mended.offer(&self.model, polished));
        }
        mended.best.unwrap_or(solution)
    }

    /// Each member's cost in a solution, which bounds its best in hindsight too.
    fn note_costs(&self, panel: &Panel, solution: &[f64]) -> Vec<f64> {
        let note = |(member, part): (&Member, &Part)| {
            let terms = || part.cost.iter().map(|&(column, cost)| cost * solution[column]);
            let cost = accurate_sum(terms()) + self.gain_from_tolerance(part, solution);
            let plan = &solution[..panel.task.decisions()];
            panel.task.future(member.scenario).note(plan, cost, terms().map(f64::abs).sum());
            cost
        };
        panel.members.iter().zip(&self.parts).map(note).collect()
    }

    /// What it would cost to mend each row that barely holds, by its dearest variable.
    fn gain_from_tolerance(&self, part: &Part, solution: &[f64]) -> f64 {
        let price = |&(column, weight): &(usize, f64)| {
            let place = part.cost.binary_search_by_key(&column, |term| term.0);
            place.map_or(0.0, |at| part.cost[at].1 / weight)
        };
        let misses = self.model.rows[part.rows.clone()].iter().map(|row| (row, row.miss(solution)));
        let misses = misses.filter(|it| it.1 > 0.0);
        misses.map(|(row, miss)| miss * greatest(row.terms.iter().map(price))).sum()
    }
}
