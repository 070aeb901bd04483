//! Holding an outside program's answer to the standard of our own.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use regret_shared::answer::AnswerRecord;
use regret_shared::any_instance::{AnyInstance, Solution};
use regret_shared::instance_file::NamedInstance;
use regret_solver::{Instance, Options, Status};

/// A regret needs a witness and bounds that fit. A solution without one is kept if it is feasible.
pub(super) fn check(mut answer: AnswerRecord, any: &AnyInstance) -> Result<AnswerRecord> {
    ensure!(u32::try_from(answer.cuts).is_ok(), "`cuts` is out of range");
    answer.solution.iter_mut().for_each(|solution| solution.sort_unstable());
    let Some(instance) = any.of_items() else {
        return within_rules(check_plan(answer, any.items())?, any);
    };
    answer.values = None;
    let Some(regret) = answer.regret else {
        return within_rules(check_without_regret(answer, instance)?, any);
    };
    let (Some(solution), Some(worst_case)) = (&answer.solution, &mut answer.worst_case) else {
        bail!("a regret needs its `solution` and `worst_case`");
    };
    worst_case.solution.sort_unstable();
    instance.check_witness(solution, regret, &worst_case.witness())?;
    within_rules(check_bounds(AnswerRecord { upper_bound: Some(regret), ..answer }, any)?, any)
}

/// A program that knows nothing of rules solves another problem.
fn within_rules(answer: AnswerRecord, instance: &AnyInstance) -> Result<AnswerRecord> {
    let solution = Solution::of(answer.solution.as_ref(), answer.values.as_ref());
    solution.map_or(Ok(()), |it| instance.check_rules(&it)).map_err(anyhow::Error::msg)?;
    Ok(answer)
}

/// No witness shows a regret over scenario models, so only the plan is kept, to be judged.
fn check_plan(mut answer: AnswerRecord, decisions: usize) -> Result<AnswerRecord> {
    (answer.regret, answer.worst_case) = (None, None);
    let plan = match (answer.values.take(), answer.solution.take()) {
        _ if matches!(answer.status, Status::Infeasible | Status::Error) => None,
        (Some(values), _) if !values.is_empty() => Some(Solution::Values(values)),
        (_, Some(items)) => {
            ensure!(items.iter().all(|&item| item < decisions), "`solution` has an unknown item");
            Some(Solution::Items(items))
        }
        _ => None,
    };
    let is_success = matches!(answer.status, Status::Optimal | Status::Feasible);
    ensure!(plan.is_some() || !is_success, "status `{}` needs `values`", answer.status);
    if let Some(plan) = plan {
        (answer.solution, answer.values) = (Some(plan.items()), Some(plan.values(decisions)));
    }
    Ok(answer)
}

fn check_without_regret(mut answer: AnswerRecord, instance: &Instance) -> Result<AnswerRecord> {
    answer.worst_case = None;
    let allows_nothing =
        instance.check_solution(&[]).is_ok() && instance.broken_rules(&[]).is_empty();
    let is_refuted = answer.status == Status::Infeasible && allows_nothing;
    ensure!(!is_refuted, "it is called infeasible, but choosing nothing is a solution");
    match (answer.status, &answer.solution) {
        (status @ (Status::Optimal | Status::Feasible), None) => {
            bail!("status `{status}` needs a `solution`")
        }
        (Status::Optimal | Status::Feasible, Some(solution)) => {
            instance.check_solution(solution)?
        }
        (Status::Infeasible | Status::Error, _) | (_, None) => answer.solution = None,
        // Programs that have found nothing often print an empty list.
        (_, Some(solution)) => {
            if let Err(fault) = instance.check_solution(solution) {
                answer.solution = None;
                answer.message.get_or_insert(format!("its solution was not kept: {fault}"));
            }
        }
    }
    Ok(answer)
}

/// Finds the regret of the answer's solution, or else an upper bound on it.
pub(super) fn judge(
    answer: AnswerRecord,
    named: &NamedInstance,
    limit: Duration,
) -> Result<AnswerRecord> {
    let mut options = Options::default();
    options.time_limit = Some(limit);
    let items = || Solution::Items(answer.solution.clone().unwrap_or_default());
    let solution = answer.values.clone().map_or_else(items, Solution::Values);
    let judged = AnswerRecord::from(&named.evaluate(&solution, &options, &mut |_| {})?);
    let AnswerRecord { regret, upper_bound, worst_case, values, .. } = judged;
    let answer = match (judged.status, answer.status) {
        (Status::Infeasible, Status::Optimal | Status::Feasible) => {
            bail!(judged.message.unwrap_or_default())
        }
        (Status::Infeasible, _) => {
            let cause = judged.message.map(|cause| format!("its solution was not kept: {cause}"));
            AnswerRecord {
                solution: None,
                values: None,
                message: answer.message.or(cause),
                ..answer
            }
        }
        _ => AnswerRecord {
            regret,
            upper_bound,
            worst_case,
            values: values.or(answer.values),
            ..answer
        },
    };
    check_bounds(without_empty_claim(answer, &named.instance), &named.instance)
}

/// A solution that came without a regret is optimal only if the program's lower bound reaches ours.
pub(super) fn without_empty_claim(
    mut answer: AnswerRecord,
    instance: &AnyInstance,
) -> AnswerRecord {
    let is_proven = answer
        .regret
        .is_some_and(|regret| answer.lower_bound >= regret * (1.0 - instance.allowed_gap()));
    if answer.status == Status::Optimal && !is_proven {
        answer.status = Status::Feasible;
        answer
            .message
            .get_or_insert("it is called optimal, but no `lower_bound` shows that".into());
    }
    answer
}

fn check_bounds(answer: AnswerRecord, instance: &AnyInstance) -> Result<AnswerRecord> {
    let (lower, Some(upper)) = (answer.lower_bound, answer.upper_bound) else {
        return Ok(answer);
    };
    // Near zero, rounding is measured against the costs.
    let costs = answer.worst_case.iter().flat_map(|worst_case| &worst_case.costs);
    let tolerance = instance.allowed_gap() * upper.abs()
        + 1e-9 * costs.fold(0.0, |most, cost| cost.abs().max(most));
    ensure!(lower <= upper + tolerance, "its lower bound {lower} is above its regret {upper}");
    ensure!(
        answer.status != Status::Optimal || upper - lower <= tolerance,
        "it is called optimal, but its bounds are {lower} and {upper}"
    );
    Ok(answer)
}
