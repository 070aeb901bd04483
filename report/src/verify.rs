//! Checking stored answers against their instance.

use regret_shared::answer::WorstCaseRecord;
use regret_shared::any_instance::{AnyInstance, Solution};
use regret_shared::experiment::instance_hash;
use regret_shared::record::{StoredAnswer, StoredInstance};
use regret_solver::{
    AMOUNTS_GAP, Answer, Criterion, Instance, Options, Scenario, ScenarioModels, Status,
};

use crate::claims::{Claim, conflicts, shown};

/// The work that judging one stored plan may take. The bounds so far are compared then.
const PLAN_WORK: f64 = 60.0;

/// Everything that is wrong with an instance's stored answers, each as "method: fault".
pub fn faults(stored: &StoredInstance) -> Vec<String> {
    let named = match &stored.instance {
        Ok(named) => named,
        Err(error) => return vec![format!("the stored instance is damaged: {error}")],
    };
    let (hash, gap) = (instance_hash(named), named.instance.allowed_gap());
    let claims = stored.answers.iter().map(|answer| Claim {
        method: &answer.method,
        status: answer.status,
        regret: answer.regret,
        lower_bound: answer.lower_bound,
        upper_bound: answer.upper_bound,
        gap,
    });
    let claims: Vec<_> = claims.collect();
    let own = stored.answers.iter().zip(&claims).filter_map(|(answer, claim)| {
        let checked = check_record(&hash, answer).and_then(|()| match &named.instance {
            AnyInstance::Items(instance) => check_items(instance, answer),
            AnyInstance::Scenarios(models) => check_plan(models, answer, claim),
        });
        let solution = Solution::of(answer.solution.as_ref(), answer.values.as_ref());
        let checked =
            checked.and_then(|()| solution.map_or(Ok(()), |it| named.instance.check_rules(&it)));
        Some(format!("{}: {}", answer.method, checked.err()?))
    });
    let between = conflicts(&claims).into_iter();
    own.chain(between.map(|conflict| format!("{}: {}", conflict.method, conflict.detail))).collect()
}

fn check_record(hash: &str, answer: &StoredAnswer) -> Result<(), String> {
    if let Some(damage) = &answer.damage {
        return Err(damage.clone());
    }
    if (answer.instance_hash.as_ref()).is_some_and(|solved| solved != hash) {
        return Err("the worker solved another instance: the hashes differ".into());
    }
    match (answer.regret, &answer.solution, &answer.worst_case) {
        (None, None, _) if answer.upper_bound.is_some() => {
            Err("an upper bound is stored without its solution".into())
        }
        (None, ..) | (Some(_), Some(_), Some(_)) => Ok(()),
        _ => Err("a regret is stored without its solution and witness".into()),
    }
}

fn check_items(instance: &Instance, answer: &StoredAnswer) -> Result<(), String> {
    let checked = match (&answer.solution, answer.regret.zip(answer.worst_case.as_ref())) {
        (Some(solution), Some((regret, worst))) => {
            instance.check_witness(solution, regret, &worst.witness())
        }
        (Some(solution), None) => instance.check_solution(solution),
        (None, _) => Ok(()),
    };
    checked.map_err(|invalid| invalid.to_string())
}

/// A plan's cost has no short witness, so its scenarios are solved again.
fn check_plan(models: &ScenarioModels, answer: &StoredAnswer, claim: &Claim) -> Result<(), String> {
    let Some(solution) = &answer.solution else { return Ok(()) };
    let judged = judge(models, solution, answer.values.as_ref())?;
    let (least, most) = (judged.lower_bound, judged.upper_bound.unwrap_or(f64::INFINITY));
    if let Some(upper) = answer.upper_bound.filter(|&upper| claim.exceeds(least, upper)) {
        return Err(format!(
            "its plan's regret is at least {}, and not {}",
            shown(least),
            shown(upper)
        ));
    }
    if let Some(regret) = answer.regret.filter(|&regret| claim.exceeds(regret, most)) {
        return Err(format!(
            "its plan's regret is at most {}, and not {}",
            shown(most),
            shown(regret)
        ));
    }
    let Some(WorstCaseRecord { solution, values, place, .. }) = &answer.worst_case else {
        return Ok(());
    };
    let place = place.filter(|&place| place < models.scenarios().len());
    let place = place.ok_or("its worst case is in no scenario")?;
    let own = judged.scenarios[place].regret.unwrap_or(f64::INFINITY);
    if claim.exceeds(least, own) {
        return Err(format!(
            "scenario {place} is not its worst: the regret there is {}",
            shown(own)
        ));
    }
    let rival = judge(&alone(models, place)?, solution, values.as_ref())
        .map_err(|fault| format!("in its worst case, {fault}"))?;
    match rival.lower_bound > 2.0 * AMOUNTS_GAP * own {
        true => Err(format!("the plan of its worst case is not the best in scenario {place}")),
        false => Ok(()),
    }
}

fn judge(
    models: &ScenarioModels,
    items: &[usize],
    values: Option<&Vec<f64>>,
) -> Result<Answer, String> {
    let values = values.ok_or("a plan is stored without its values")?;
    if Solution::Values(values.clone()).items() != items {
        return Err("the plan's values are not those of its solution".into());
    }
    let mut options = Options::default();
    options.work_limit = Some(PLAN_WORK);
    let judged = models.evaluate(values, &options, &mut |_| {}).map_err(|it| it.to_string())?;
    match judged.status {
        Status::Infeasible | Status::Error => Err(judged.message.unwrap_or_default()),
        _ => Ok(judged),
    }
}

/// The instance of one scenario, whose regrets are in the same terms.
fn alone(models: &ScenarioModels, place: usize) -> Result<ScenarioModels, String> {
    let is_relative = models.criterion() == Criterion::Relative;
    let criterion = if is_relative { Criterion::Relative } else { Criterion::Worst };
    let scenarios = vec![Scenario::new(place.to_string(), 1.0, Vec::new())];
    let alone =
        ScenarioModels::new(models.model(place), models.decisions().into(), scenarios, criterion);
    alone.map_err(|invalid| invalid.to_string())
}
