//! The master problem on HiGHS: min z subject to x ∈ X and the cuts so far.

use good_lp::{Constraint, Variable, constraint, variable};

use super::binary_model::BinaryModel;
use super::mip::weighted_sum;
use super::tree::{Objective, branch_and_cut};
use crate::numerics::linalg::{argmax, dot, norm};
use crate::numerics::scale::unit_near;
use crate::numerics::selection::{Selection, ones, total};
use crate::numerics::tolerance::AMPLE_ERROR;
use crate::relaxation::{
    AlternatingAscent, Costs, Evaluated, Intervals, Master, Proposal, Scenarios, Stop, Task,
    loss_under,
};

const CLIMBS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CutType {
    /// Type 1 fixes the costs and the rival.
    Scenario,
    /// Type 2 fixes only the rival.
    Rival,
}

pub(crate) struct HighsMaster<'a> {
    task: &'a Task<'a>,
    cut_type: CutType,
    is_eager: bool,
    planes: Vec<Plane>,
    cones: Vec<Cone>,
}

/// The cut z ≥ cᵀ(x − y).
#[derive(Clone, PartialEq)]
struct Plane {
    costs: Vec<f64>,
    rival: Selection,
}

/// The cut z ≥ ĉᵀ(x − y) + ‖Cᵀ(x − y)‖.
struct Cone {
    rival: Selection,
    /// ĉᵀy.
    cost: f64,
    /// Cᵀy.
    image: Vec<f64>,
}

impl<'a> HighsMaster<'a> {
    pub(crate) fn new(task: &'a Task<'a>, cut_type: CutType) -> Self {
        Self { task, cut_type, is_eager: false, planes: Vec::new(), cones: Vec::new() }
    }

    /// Gathers more cuts than the paper's one for each optimum: from every improving solution, or for
    /// ellipsoids, whose subproblems are dear, from a local search around each.
    pub(crate) fn eager(self) -> Self {
        Self { is_eager: true, ..self }
    }

    fn add_plane(&mut self, costs: Vec<f64>, rival: &[bool]) {
        let plane = Plane { costs, rival: rival.to_vec() };
        if !self.planes.contains(&plane) {
            self.planes.push(plane);
        }
    }
}

impl Master for HighsMaster<'_> {
    fn add_cut(&mut self, x: &[bool], y: &[bool]) {
        match (self.cut_type, &self.task.costs) {
            (CutType::Scenario, costs) => self.add_plane(costs.worst_scenario(x, y), y),
            // Where x differs from y, the worst costs are low on y's items and high on the others.
            (CutType::Rival, Costs::Interval(Intervals { lower, upper })) => {
                let worst =
                    (0..y.len()).map(|item| if y[item] { lower[item] } else { upper[item] });
                self.add_plane(worst.collect(), y);
            }
            (CutType::Rival, Costs::Finite(Scenarios(scenarios))) => {
                scenarios.iter().for_each(|costs| self.add_plane(costs.clone(), y));
            }
            (CutType::Rival, Costs::Ellipsoid(set)) => self.cones.push(Cone {
                rival: y.to_vec(),
                cost: total(&set.center, y),
                image: set.factor.transposed_times(ones(y)),
            }),
        }
    }

    fn solve(&mut self, known: &[Evaluated]) -> Result<Proposal, Stop> {
        let (task, deadline, best) = (self.task, &self.task.deadline, Evaluated::last(known)?);
        let mut model = BinaryModel::of_choices(task, known)?;
        let z = model.mip.add_variable(variable().min(0.0))?;
        model.mip.minimize(&z.into())?;
        let unit = unit_near(best.regret / 64.0);
        let is_eager = self.is_eager;
        let mut cuts = ScaledCuts { master: self, unit, x: model.x.clone(), z };
        let start = best.solution.clone();
        let minimum = if let Costs::Ellipsoid(_) = task.costs {
            branch_and_cut(&mut model, &mut cuts, start, deadline)?
        } else {
            cuts.master.planes.iter().try_for_each(|plane| model.mip.add(cuts.row(plane)))?;
            model.minimize(|x| cuts.value(x), |_| None, Some(start), deadline)?
        };
        let wanted = if is_eager { usize::MAX } else { minimum.is_proven.into() };
        let cutoff = best.regret * (1.0 - AMPLE_ERROR) / unit;
        let improving = minimum.solutions.into_iter().filter(|&(_, value)| value < cutoff);
        Ok(Proposal {
            solutions: improving.take(wanted).map(|(x, _)| x).collect(),
            lower_bound: minimum.lower_bound * unit,
        })
    }
}

/// The cuts in a model whose z is in multiples of `unit`.
struct ScaledCuts<'a, 'b> {
    master: &'a mut HighsMaster<'b>,
    unit: f64,
    x: Vec<Variable>,
    z: Variable,
}

impl ScaledCuts<'_, '_> {
    fn row(&self, Plane { costs, rival }: &Plane) -> Constraint {
        let loss = weighted_sum(&self.x, costs.iter().copied()) - total(costs, rival);
        constraint!(self.z >= loss / self.unit)
    }

    /// The tangent at x of the cone that is highest there.
    fn highest_tangent(&self, x: &[f64]) -> Option<Plane> {
        let Costs::Ellipsoid(set) = &self.master.task.costs else {
            return None;
        };
        let cones = Some(&self.master.cones).filter(|cones| !cones.is_empty())?;
        let image =
            set.factor.transposed_times(x.iter().copied().enumerate().filter(|x| x.1 != 0.0));
        let spread =
            |cone: &Cone| image.iter().zip(&cone.image).map(|(x, y)| x - y).collect::<Vec<_>>();
        let cone = &cones[argmax(cones.iter().map(|cone| norm(&spread(cone)) - cone.cost))?];
        Some(Plane { costs: set.scenario(&spread(cone)), rival: cone.rival.clone() })
    }
}

impl Objective for ScaledCuts<'_, '_> {
    fn value(&self, x: &[bool]) -> f64 {
        let HighsMaster { task, planes, cones, .. } = &*self.master;
        let linear = planes.iter().map(|plane| loss_under(&plane.costs, x, &plane.rival));
        let conic = cones.iter().map(|cone| task.costs.loss(x, &cone.rival));
        linear.chain(conic).fold(0.0, f64::max) / self.unit
    }

    fn challenge(&mut self, x: &[bool]) {
        let task = self.master.task;
        let (Costs::Ellipsoid(set), true) = (&task.costs, self.master.is_eager) else {
            return;
        };
        let (rival, loss) = AlternatingAscent { task, set }.strong_rival(x, CLIMBS);
        if loss > self.value(x) * self.unit {
            self.master.add_cut(x, &rival);
        }
    }

    fn cut(&self, x: &[f64], level: f64) -> Option<Constraint> {
        let tangent = self.highest_tangent(x);
        let height = |plane: &Plane| dot(&plane.costs, x) - total(&plane.costs, &plane.rival);
        let planes = self.master.planes.iter().chain(&tangent).map(|plane| (height(plane), plane));
        let (height, plane) = planes.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (height / self.unit > level).then(|| self.row(plane))
    }
}
