//! When a worker's silence counts against it.

use std::time::Duration;

use tokio::time::Instant;

/// Since when heartbeats could have been heard without a break. A worker's silence means nothing
/// while the coordinator or its database is down, frozen, busy or overloaded, or across a jump of the clock.
#[derive(Default)]
pub(crate) struct Listening(Option<Stretch>);

struct Stretch {
    since: Instant,
    last_commit: Instant,
    /// What the database's clock showed at `since`, reckoned back from its last reading.
    origin: Option<f64>,
}

impl Listening {
    pub(crate) fn note_commit(&mut self, now: Instant, lease: Duration) {
        self.committed(now, lease);
    }

    fn committed(&mut self, now: Instant, lease: Duration) -> &mut Stretch {
        self.0.take_if(|stretch| now - stretch.last_commit > lease / 2);
        let stretch = self.0.get_or_insert(Stretch { since: now, last_commit: now, origin: None });
        stretch.last_commit = now;
        stretch
    }

    pub(crate) fn interrupt(&mut self) {
        self.0 = None;
    }

    /// By the database's clock. The stretch began with the end of a transaction, so this is a little earlier.
    pub(crate) fn since(&self) -> f64 {
        self.0
            .as_ref()
            .and_then(|stretch| stretch.origin)
            .map_or(f64::INFINITY, |origin| origin - 0.25)
    }

    /// Takes in a reading of the database's clock.
    pub(crate) fn may_expire(&mut self, now: Instant, clock: f64, lease: Duration) -> bool {
        let stretch = self.committed(now, lease);
        let origin = clock - (now - stretch.since).as_secs_f64();
        let jump = stretch.origin.replace(origin).map_or(0.0, |before| (origin - before).abs());
        if jump > lease.as_secs_f64() / 2.0 {
            (stretch.since, stretch.origin) = (now, Some(clock));
        }
        now - stretch.since >= lease
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds at which workers may expire, if the database's clock is read at each of `seconds`.
    fn expiring(seconds: impl Iterator<Item = u64>, clock: fn(u64) -> u64) -> Vec<u64> {
        let (start, mut listening) = (Instant::now(), Listening::default());
        let may_expire = |&second: &u64| {
            let now = start + Duration::from_secs(second);
            listening.may_expire(now, clock(second) as f64, Duration::from_secs(20))
        };
        seconds.filter(may_expire).collect()
    }

    #[test]
    fn nobody_expires_until_a_whole_lease_was_heard() {
        let with_outage = (0..=22).chain(100..=121);
        assert_eq!(expiring(with_outage, |second| second), [20, 21, 22, 120, 121]);
    }

    #[test]
    fn a_jump_of_the_clock_starts_the_lease_again() {
        assert_eq!(
            expiring(0..=43, |second| second + 3600 * u64::from(second >= 22)),
            [20, 21, 42, 43]
        );
        assert_eq!(
            expiring(0..=43, |second| second + 3600 * u64::from(second < 22)),
            [20, 21, 42, 43]
        );
    }
}
