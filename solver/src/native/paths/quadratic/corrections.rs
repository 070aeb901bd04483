//! What a path gets back, when some arcs have been made dearer to be rid of negative cycles.
//!
//! A path can only have those arcs whose best paths cost no more than it does. So it is mostly the
//! paths that go far out of their way that get much back.

/// For the raised arcs, in the order of the costs of their best paths.
#[derive(Default)]
pub(super) struct Corrections(Vec<Step>);

struct Step {
    least_cost: f64,
    /// The raises of the arcs before this one.
    before: f64,
    /// No path that has this or a later arc costs less after its correction.
    floor: f64,
}

impl Corrections {
    /// Each raise comes with a bound on the paths through its arc.
    pub(super) fn new(mut raises: Vec<(f64, f64)>) -> Self {
        raises.push((f64::INFINITY, 0.0));
        raises.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut steps, mut sum) = (Vec::with_capacity(raises.len()), 0.0);
        for (least_cost, raise) in raises {
            steps.push(Step { least_cost, before: sum, floor: least_cost - (sum + raise) });
            sum += raise;
        }
        for later in (1..steps.len()).rev() {
            steps[later - 1].floor = steps[later - 1].floor.min(steps[later].floor);
        }
        Self(steps)
    }

    /// A bound on the true costs of the paths whose raised costs are at least this.
    pub(super) fn deducted(&self, cost: f64) -> f64 {
        let next = self.0.get(self.0.partition_point(|step| step.least_cost < cost));
        next.map_or(cost, |step| (cost - step.before).min(step.floor))
    }
}
