//! Whether what several methods say of one instance can all be true.

use regret_shared::text::significant;
use regret_solver::{GAP, Status};

/// Rounding can leave this much where the regret is exactly zero.
const NEGLIGIBLE: f64 = 1e-10;

pub(crate) struct Claim<'a> {
    pub(crate) method: &'a str,
    pub(crate) status: Status,
    pub(crate) regret: Option<f64>,
    pub(crate) lower_bound: f64,
}

pub(crate) struct Conflict<'a> {
    /// Whether two optima differ, as opposed to bounds that cross.
    pub(crate) is_disagreement: bool,
    pub(crate) method: &'a str,
    pub(crate) detail: String,
}

/// The conflicts among one instance's claims, each told once.
pub(crate) fn conflicts<'a>(claims: &[Claim<'a>]) -> Vec<Conflict<'a>> {
    let mut found: Vec<_> = claims.iter().filter_map(within).collect();
    found.extend(disagreement(claims).or_else(|| crossing(claims)));
    found
}

fn within<'a>(claim: &Claim<'a>) -> Option<Conflict<'a>> {
    let lower = claim.lower_bound;
    let detail = match (claim.status, claim.regret) {
        (_, Some(regret)) if exceeds(lower, regret) => {
            format!("its lower bound {} is above its regret {}", shown(lower), shown(regret))
        }
        (Status::Optimal, Some(regret)) if exceeds(regret, lower) => {
            format!("optimal at {}, but its lower bound is {}", shown(regret), shown(lower))
        }
        (Status::Optimal, None) => "optimal, but without a regret".into(),
        _ => return None,
    };
    Some(Conflict { is_disagreement: false, method: claim.method, detail })
}

fn disagreement<'a>(claims: &[Claim<'a>]) -> Option<Conflict<'a>> {
    let (best, least) =
        least_regret(claims.iter().filter(|claim| claim.status == Status::Optimal))?;
    claims.iter().find_map(|claim| {
        let own = match (claim.status, claim.regret) {
            (Status::Optimal, Some(regret)) if exceeds(regret, least) => {
                format!("optimal at {}", shown(regret))
            }
            (Status::Infeasible, _) => "infeasible".into(),
            _ => return None,
        };
        let detail = format!("{own}, but {} is optimal at {}", best.method, shown(least));
        Some(Conflict { is_disagreement: true, method: claim.method, detail })
    })
}

fn crossing<'a>(claims: &[Claim<'a>]) -> Option<Conflict<'a>> {
    let (best, least) = least_regret(claims.iter())?;
    claims.iter().filter(|claim| claim.method != best.method).find_map(|claim| {
        let own = match claim.status {
            Status::Infeasible => "infeasible".into(),
            _ if exceeds(claim.lower_bound, least) => {
                format!("its lower bound is {}", shown(claim.lower_bound))
            }
            _ => return None,
        };
        let detail = format!("{own}, but {} reached regret {}", best.method, shown(least));
        Some(Conflict { is_disagreement: false, method: claim.method, detail })
    })
}

fn least_regret<'a, 'b>(
    claims: impl Iterator<Item = &'b Claim<'a>>,
) -> Option<(&'b Claim<'a>, f64)> {
    let with_regret = claims.filter_map(|claim| Some((claim, claim.regret?)));
    with_regret.min_by(|a, b| a.1.total_cmp(&b.1))
}

/// Each of the two numbers may be a gap away from the optimum.
fn exceeds(value: f64, limit: f64) -> bool {
    value - limit > 2.0 * GAP * limit.abs() + NEGLIGIBLE
}

fn shown(value: f64) -> String {
    significant(value, 9)
}

#[cfg(test)]
mod tests {
    use Status::{Feasible, Infeasible, Optimal, TimeLimit};

    use super::*;

    #[test]
    fn only_claims_that_cannot_both_hold_conflict() {
        #[rustfmt::skip]
        let cases = [
            ((Optimal, Some(10.000_009), 10.0), ""),
            ((TimeLimit, None, 9.0), ""),
            ((Feasible, Some(15.0), 7.5), ""),
            ((Optimal, Some(10.001), 10.001), "b: optimal at 10.001, but a is optimal at 10"),
            ((Infeasible, None, 0.0), "b: infeasible, but a is optimal at 10"),
            ((TimeLimit, None, 11.0), "b: its lower bound is 11, but a reached regret 10"),
            ((TimeLimit, Some(9.0), 1.0), "a: its lower bound is 10, but b reached regret 9"),
            ((Optimal, Some(10.0), 9.0), "b: optimal at 10, but its lower bound is 9"),
            ((Optimal, None, 10.0), "b: optimal, but without a regret"),
        ];
        for ((status, regret, lower_bound), expected) in cases {
            let claims = [
                Claim { method: "a", status: Optimal, regret: Some(10.0), lower_bound: 10.0 },
                Claim { method: "b", status, regret, lower_bound },
            ];
            let found = conflicts(&claims).into_iter();
            let found: String = found.map(|it| format!("{}: {}", it.method, it.detail)).collect();
            assert_eq!(found, expected);
        }
    }
}
