//! Whether what several methods say of one instance can all be true.

use regret_shared::text::significant;
use regret_solver::Status;

/// Rounding can leave this much where the regret is exactly zero.
const NEGLIGIBLE: f64 = 1e-10;

pub(crate) struct Claim<'a> {
    pub(crate) method: &'a str,
    pub(crate) status: Status,
    pub(crate) regret: Option<f64>,
    pub(crate) lower_bound: f64,
    pub(crate) upper_bound: Option<f64>,
    /// The relative gap within which its instance's answers are optimal.
    pub(crate) gap: f64,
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
    let detail = match (claim.status, claim.regret, claim.upper_bound) {
        (_, Some(regret), Some(upper))
            if claim.exceeds(upper, regret) || claim.exceeds(regret, upper) =>
        {
            format!("its upper bound {} is not its regret {}", shown(upper), shown(regret))
        }
        (_, None, Some(upper)) if claim.exceeds(lower, upper) => {
            format!("its lower bound {} is above its upper bound {}", shown(lower), shown(upper))
        }
        (_, Some(regret), _) if claim.exceeds(lower, regret) => {
            format!("its lower bound {} is above its regret {}", shown(lower), shown(regret))
        }
        (Status::Optimal, Some(regret), _) if claim.exceeds(regret, lower) => {
            format!("optimal at {}, but its lower bound is {}", shown(regret), shown(lower))
        }
        (Status::Optimal, None, _) => "optimal, but without a regret".into(),
        _ => return None,
    };
    Some(Conflict { is_disagreement: false, method: claim.method, detail })
}

fn disagreement<'a>(claims: &[Claim<'a>]) -> Option<Conflict<'a>> {
    let (best, least) =
        least_by(claims, |claim| claim.regret.filter(|_| claim.status == Status::Optimal))?;
    claims.iter().find_map(|claim| {
        let own = match (claim.status, claim.regret) {
            (Status::Optimal, Some(regret)) if claim.exceeds(regret, least) => {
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
    let (best, least) = least_by(claims, |claim| claim.regret.or(claim.upper_bound))?;
    let reached = if best.regret.is_some() { "reached regret" } else { "has the upper bound" };
    claims.iter().filter(|claim| claim.method != best.method).find_map(|claim| {
        let own = match claim.status {
            Status::Infeasible => "infeasible".into(),
            _ if claim.exceeds(claim.lower_bound, least) => {
                format!("its lower bound is {}", shown(claim.lower_bound))
            }
            _ => return None,
        };
        let detail = format!("{own}, but {} {reached} {}", best.method, shown(least));
        Some(Conflict { is_disagreement: false, method: claim.method, detail })
    })
}

fn least_by<'a, 'b>(
    claims: &'b [Claim<'a>],
    value: fn(&Claim<'a>) -> Option<f64>,
) -> Option<(&'b Claim<'a>, f64)> {
    let with_value = claims.iter().filter_map(|claim| Some((claim, value(claim)?)));
    with_value.min_by(|a, b| a.1.total_cmp(&b.1))
}

impl Claim<'_> {
    /// Each of the two numbers may be a gap away from the optimum.
    pub(crate) fn exceeds(&self, value: f64, limit: f64) -> bool {
        value - limit > 2.0 * self.gap * limit.abs() + NEGLIGIBLE
    }
}

pub(crate) fn shown(value: f64) -> String {
    significant(value, 9)
}

#[cfg(test)]
mod tests {
    use Status::{Feasible, Infeasible, Optimal, TimeLimit};
    use regret_solver::GAP;

    use super::*;

    /// What is found in a claim of "b", beside "a" at its optimum of 10.
    fn found(status: Status, regret: Option<f64>, lower: f64, upper: Option<f64>) -> String {
        let ten = Some(10.0);
        let claims = [
            Claim {
                method: "a",
                status: Optimal,
                regret: ten,
                lower_bound: 10.0,
                upper_bound: ten,
                gap: GAP,
            },
            Claim { method: "b", status, regret, lower_bound: lower, upper_bound: upper, gap: GAP },
        ];
        let found = conflicts(&claims).into_iter();
        found.map(|it| format!("{}: {}", it.method, it.detail)).collect()
    }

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
            assert_eq!(found(status, regret, lower_bound, regret), expected);
        }
    }

    #[test]
    fn an_upper_bound_is_a_claim_too() {
        #[rustfmt::skip]
        let cases = [
            ((None, 1.0, 10.0), ""),
            ((None, 1.0, 9.0), "a: its lower bound is 10, but b has the upper bound 9"),
            ((Some(11.0), 1.0, 12.0), "b: its upper bound 12 is not its regret 11"),
            ((Some(11.0), 1.0, 10.5), "b: its upper bound 10.5 is not its regret 11"),
        ];
        for ((regret, lower_bound, upper_bound), expected) in cases {
            assert_eq!(found(TimeLimit, regret, lower_bound, Some(upper_bound)), expected);
        }
        let crossed = found(TimeLimit, None, 13.0, Some(12.0));
        assert!(crossed.starts_with("b: its lower bound 13 is above its upper bound 12"));
    }
}
