//! Whether a failure is the task's or the worker's, as plain functions.
//!
//! Only another worker can tell, so a task that fails goes to one. A worker is taken off a method
//! once others solve what it keeps failing. A task that vanishes with its worker is blamed only
//! after it has run alone.

use crate::lease::{Failure, WorkerId};

const MAX_CRASHES: u32 = 3;
const MAX_LOSSES: u32 = 4;
/// This many failures in a row make a worker suspect,
pub(crate) const SUSPECT_STREAK: u32 = 5;
/// and this many of them solved by others convict it.
const CONVICTING: u32 = 2;
/// A suspect pauses while this many of its failures wait for others, however fast it fails.
const MAX_UNCHECKED: usize = 8;
const MAX_REST_SECONDS: f64 = 600.0;

/// The tasks of one method that a worker has failed since it last finished one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Streak {
    pub(crate) failures: u32,
    pub(crate) solved_elsewhere: u32,
    pub(crate) failed_at: f64,
}

impl Streak {
    fn is_suspect(&self) -> bool {
        self.failures >= SUSPECT_STREAK
    }

    /// Then its failures do not count against tasks, and nothing waits for it.
    pub(crate) fn is_barred(&self) -> bool {
        self.is_suspect() && self.solved_elsewhere >= CONVICTING
    }

    /// A barred worker is tried again at growing intervals, since its fault may pass.
    pub(crate) fn is_resting(&self, now: f64) -> bool {
        let rest = f64::from(self.failures).powi(2).min(MAX_REST_SECONDS);
        self.is_barred() && (now - self.failed_at).abs() < rest
    }

    pub(crate) fn is_paused(&self, unchecked: usize) -> bool {
        self.is_suspect() && unchecked >= MAX_UNCHECKED
    }

    fn doubt(&self) -> (bool, bool, bool) {
        (self.is_barred(), self.is_suspect(), self.failures > 0)
    }
}

/// A worker that could take a task, with its record on the task's method.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) worker: WorkerId,
    pub(crate) streak: Streak,
}

fn untried<'a>(
    peers: &'a [Candidate],
    failed_on: &'a [WorkerId],
) -> impl Iterator<Item = &'a Candidate> {
    peers.iter().filter(|peer| !peer.streak.is_barred() && !failed_on.contains(&peer.worker))
}

/// Whether a task that has failed may go to `own`, and need not wait for a better peer.
pub(crate) fn may_retry(own: &Candidate, peers: &[Candidate], failed_on: &[WorkerId]) -> bool {
    let was_tried = failed_on.contains(&own.worker);
    untried(peers, failed_on).all(|peer| !was_tried && own.streak.doubt() <= peer.streak.doubt())
}

/// Whether a task's failure number `count` becomes its result. An error that the method itself
/// gives would recur, so it is repeated only once, and only on another worker.
pub(crate) fn is_final(
    failure: Failure,
    count: u32,
    peers: &[Candidate],
    failed_on: &[WorkerId],
) -> bool {
    match failure {
        Failure::Crash => count >= MAX_CRASHES,
        Failure::Error => count >= 2 || untried(peers, failed_on).next().is_none(),
    }
}

/// Whether a task ends as an error, now that `losses` workers have vanished with it.
pub(crate) fn is_lethal(losses: u32, was_alone: bool) -> bool {
    was_alone && losses >= MAX_LOSSES
}

/// The tasks that a worker holds. Each loss after a task's first quarters the company that it may
/// have, which soon isolates the guilty one without idling a large node for the others.
#[derive(Clone, Copy)]
pub(crate) struct Hand {
    slots: usize,
    tasks: usize,
    limit: usize,
}

impl Hand {
    pub(crate) fn new(slots: usize) -> Self {
        Self { slots, tasks: 0, limit: usize::MAX }
    }

    /// How many more tasks without repeated losses it may get.
    pub(crate) fn room(&self) -> usize {
        self.limit.saturating_sub(self.tasks)
    }

    pub(crate) fn with(self, losses: u32) -> Self {
        let company = match losses {
            0 | 1 => usize::MAX,
            _ => (self.slots / 4_usize.saturating_pow(losses - 1)).max(1),
        };
        Self { tasks: self.tasks + 1, limit: self.limit.min(company), ..self }
    }

    pub(crate) fn is_allowed(&self) -> bool {
        self.tasks <= self.limit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn candidate(id: i64, failures: u32, solved_elsewhere: u32) -> Candidate {
        let streak = Streak { failures, solved_elsewhere, failed_at: 1000.0 };
        Candidate { worker: WorkerId(id), streak }
    }

    /// The workers that may take a task that has failed on `failed_on`.
    fn takers(crew: &[Candidate], failed_on: &[i64]) -> Vec<i64> {
        let failed_on: Vec<_> = failed_on.iter().copied().map(WorkerId).collect();
        let may_take = |own: &&Candidate| {
            let peers: Vec<_> =
                crew.iter().filter(|peer| peer.worker != own.worker).copied().collect();
            may_retry(own, &peers, &failed_on)
        };
        crew.iter().filter(may_take).map(|each| each.worker.0).collect()
    }

    #[test]
    fn a_failed_task_goes_to_the_soundest_worker_that_has_not_tried_it() {
        let crew = [candidate(1, 0, 0), candidate(2, 1, 0), candidate(3, 9, 0), candidate(4, 9, 9)];
        assert_eq!(takers(&crew, &[3]), [1]);
        assert_eq!(takers(&crew, &[1]), [2]);
        assert_eq!(takers(&crew, &[1, 2]), [3]);
        assert_eq!(takers(&crew[..3], &[1, 2, 3]), [1, 2, 3]);
        assert_eq!(takers(&[crew[0], crew[3]], &[1]), [1, 4]);
    }

    #[test]
    fn only_a_streak_that_others_solve_bars_a_worker_and_not_for_ever() {
        let is_resting =
            |failures, solved, now| candidate(1, failures, solved).streak.is_resting(now);
        assert!(is_resting(5, 2, 1024.0) && is_resting(900, 2, 1599.0));
        assert!(!is_resting(5, 2, 1026.0) && !is_resting(900, 2, 1601.0));
        assert!(!is_resting(4, 4, 1000.0) && !is_resting(900, 1, 1000.0));
    }

    #[test]
    fn each_loss_narrows_a_task_s_company() {
        let room = |slots, losses| Hand::new(slots).with(losses).room();
        assert_eq!([2, 3, 4, 99].map(|losses| room(64, losses)), [15, 3, 0, 0]);
        assert!(room(2, 1) > 1000 && room(2, 2) == 0);
        assert!(!Hand::new(2).with(0).with(2).is_allowed());
    }
}
