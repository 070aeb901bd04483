//! Checking stored answers against their instance.

use regret_shared::experiment::instance_hash;
use regret_shared::record::{StoredAnswer, StoredInstance};
use regret_solver::Instance;

use crate::claims::{Claim, conflicts};

/// Everything that is wrong with an instance's stored answers, each as "method: fault".
pub fn faults(stored: &StoredInstance) -> Vec<String> {
    let named = match &stored.instance {
        Ok(named) => named,
        Err(error) => return vec![format!("the stored instance is damaged: {error}")],
    };
    let hash = instance_hash(named);
    let own = stored.answers.iter().filter_map(|answer| {
        let fault = check(&named.instance, &hash, answer).err()?;
        Some(format!("{}: {fault}", answer.method))
    });
    let claims = stored.answers.iter().map(|answer| Claim {
        method: &answer.method,
        status: answer.status,
        regret: answer.regret,
        lower_bound: answer.lower_bound,
        upper_bound: answer.upper_bound,
    });
    let between = conflicts(&claims.collect::<Vec<_>>()).into_iter();
    own.chain(between.map(|conflict| format!("{}: {}", conflict.method, conflict.detail))).collect()
}

fn check(instance: &Instance, hash: &str, answer: &StoredAnswer) -> Result<(), String> {
    if let Some(damage) = &answer.damage {
        return Err(damage.clone());
    }
    if (answer.instance_hash.as_ref()).is_some_and(|solved| solved != hash) {
        return Err("the worker solved another instance: the hashes differ".into());
    }
    match (answer.regret, &answer.solution, &answer.worst_case) {
        (None, Some(solution), _) => {
            instance.check_solution(solution).map_err(|invalid| invalid.to_string())
        }
        (None, None, _) if answer.upper_bound.is_some() => {
            Err("an upper bound is stored without its solution".into())
        }
        (None, None, _) => Ok(()),
        (Some(regret), Some(solution), Some(worst_case)) => instance
            .check_witness(solution, regret, worst_case)
            .map_err(|invalid| invalid.to_string()),
        _ => Err("a regret is stored without its solution and witness".into()),
    }
}
