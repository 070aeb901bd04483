//! From independent sources to the scenarios that they make together.

use std::collections::{BTreeMap, HashMap};

use super::core_model::Core;
use super::stoch::Source;
use crate::model::{MAX_ENTRIES, MAX_SCENARIOS, Scenario, check_total_weight};
use crate::model_file::draft::{Read, fault};

/// Each combination of outcomes, the last source's changing fastest. Its name joins theirs, or their numbers.
pub(super) fn scenarios(sources: &[Source<'_>], core: &Core<'_>) -> Read<Vec<Scenario>> {
    check_independence(sources)?;
    let total = |source: &Source<'_>| source.outcomes.iter().map(|it| it.probability).sum::<f64>();
    let totals: Vec<f64> = sources.iter().map(total).collect();
    for (source, &total) in sources.iter().zip(&totals) {
        if let Err(reason) = check_total_weight(total) {
            return fault(source.line, format!("the probabilities of {} {reason}", source.title));
        }
    }
    let scenario = |mut index: usize| {
        let (mut names, mut weight, mut numbers) = (Vec::new(), 1.0, BTreeMap::new());
        for (Source { outcomes, .. }, total) in sources.iter().zip(&totals).rev() {
            let (outcome, ordinal) =
                (&outcomes[index % outcomes.len()], index % outcomes.len() + 1);
            index /= outcomes.len();
            let ordinal = (outcomes.len() > 1).then(|| ordinal.to_string());
            names.extend(outcome.name.map(String::from).or(ordinal));
            weight *= outcome.probability / total;
            numbers.extend(&outcome.numbers);
        }
        names.reverse();
        let name = if names.is_empty() { "1".into() } else { names.join("-") };
        Ok(Scenario::new(name, weight, core.changes(&numbers)?))
    };
    (0..count(sources)?).map(scenario).collect()
}

fn check_independence(sources: &[Source<'_>]) -> Read {
    let mut owners = HashMap::new();
    for (index, source) in sources.iter().enumerate() {
        for (place, &(_, line)) in source.outcomes.iter().flat_map(|outcome| &outcome.numbers) {
            let owner = *owners.entry(place).or_insert(index);
            if owner != index {
                return fault(
                    line,
                    format!("this entry is also a part of {}", sources[owner].title),
                );
            }
        }
    }
    Ok(())
}

fn count(sources: &[Source<'_>]) -> Read<usize> {
    let scenarios: f64 = sources.iter().map(|source| source.outcomes.len() as f64).product();
    let mean_size = |Source { outcomes, .. }: &Source<'_>| {
        outcomes.iter().map(|it| it.numbers.len()).sum::<usize>() as f64 / outcomes.len() as f64
    };
    let numbers = scenarios * sources.iter().map(mean_size).sum::<f64>();
    let line = sources.last().map_or(1, |source| source.line);
    for (count, limit, what) in
        [(scenarios, MAX_SCENARIOS, "scenarios"), (numbers, MAX_ENTRIES, "random numbers")]
    {
        if count > limit as f64 {
            let count = if count < 1e12 { format!("{count:.0}") } else { format!("{count:.1e}") };
            let advice = "draw a sample, and list it under SCENARIOS";
            return fault(
                line,
                format!(
                    "together the entries make {count} {what}, and the limit is {limit}; {advice}"
                ),
            );
        }
    }
    Ok(scenarios as usize)
}
