//! Finding jobs and agents in a program's rows.

use std::sync::Mutex;

use crate::model::BinaryProgram;

/// The most entries of one agent's table.
const MAX_TABLE: f64 = 200_000.0;

/// Each item gives one job to one agent. Each job is given once, and no agent takes too much.
pub(crate) struct Assignment {
    /// By agent.
    pub(super) offers: Vec<Offer>,
    pub(super) jobs: usize,
    pub(super) capacities: Vec<usize>,
    /// The jobs' prices at the last search's root.
    pub(super) prices: Mutex<Vec<f64>>,
}

#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub(super) item: usize,
    pub(super) job: usize,
    pub(super) agent: usize,
    pub(super) weight: usize,
    /// How often its agent took it in the latest packings.
    pub(super) share: f64,
}

impl Assignment {
    /// Nothing for any other program, or one with weights that are large or not whole.
    pub(crate) fn of(program: &BinaryProgram) -> Option<Self> {
        let (mut job_of, mut jobs, mut agents) = (vec![None; program.items], 0, Vec::new());
        for row in &program.rows {
            let terms: Vec<_> = row.terms.iter().copied().filter(|term| term.1 != 0.0).collect();
            if (row.lower, row.upper) == (1.0, 1.0) && terms.iter().all(|term| term.1 == 1.0) {
                if terms.iter().any(|term| job_of[term.0].replace(jobs).is_some()) {
                    return None;
                }
                jobs += 1;
            } else if row.lower <= 0.0
                && (0.0..MAX_TABLE / (terms.len() + 1) as f64).contains(&row.upper)
                && terms.iter().all(|term| term.1 > 0.0 && term.1.fract() == 0.0)
                && (row.upper + 2.0 * row.tolerance()).floor() <= row.upper
            {
                agents.push((terms, row.upper as usize));
            } else {
                return None;
            }
        }
        let (mut offers, mut last_agent) = (Vec::new(), vec![None; jobs]);
        for (agent, (terms, _)) in agents.iter().enumerate() {
            for &(item, weight) in terms {
                let job = job_of[item].take()?;
                // The bound adds up what a job's decision costs each of its agents.
                if last_agent[job].replace(agent) == Some(agent) {
                    return None;
                }
                offers.push(Offer { item, job, agent, weight: weight as usize, share: 0.0 });
            }
        }
        // With equal weights, the linear relaxation is as good.
        let is_uneven =
            offers.windows(2).any(|it| it[0].agent == it[1].agent && it[0].weight != it[1].weight);
        let capacities = agents.iter().map(|agent| agent.1).collect();
        (offers.len() == program.items && is_uneven).then(|| Self {
            offers,
            jobs,
            capacities,
            prices: Mutex::default(),
        })
    }
}
