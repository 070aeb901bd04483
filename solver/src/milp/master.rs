//! The master problem on HiGHS: min z subject to x ∈ X and the cuts so far.

use good_lp::{Variable, constraint, variable};

use super::cone::Cones;
use super::exact::{BinaryModel, Objective};
use super::mip::Mip;
use super::{unit_near, weighted_sum};
use crate::costs::{Costs, loss_under};
use crate::limits::{Deadline, Stop};
use crate::relaxation::{Evaluated, MASTER_GAP, Master, Proposal};
use crate::selection::{Selection, total};
use crate::task::Task;

const MAX_RELAXATION_ROUNDS: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CutType {
    /// Type 1 fixes the costs and the rival.
    Scenario,
    /// Type 2 fixes only the rival.
    Rival,
}

pub(crate) struct MilpMaster<'a> {
    task: &'a Task<'a>,
    cut_type: CutType,
    proposes_all: bool,
    /// Built with the first cut, which tells the scale of the regret.
    built: Option<(BinaryModel<'a>, Cuts<'a>)>,
}

impl<'a> MilpMaster<'a> {
    pub(crate) fn new(task: &'a Task<'a>, cut_type: CutType) -> Self {
        Self {
            task,
            cut_type,
            proposes_all: false,
            built: None,
        }
    }

    /// Proposes every improving solution of a solve, where the paper takes only the optimum.
    pub(crate) fn proposing_all(self) -> Self {
        Self {
            proposes_all: true,
            ..self
        }
    }

    fn build(&self, regret: f64) -> Result<(BinaryModel<'a>, Cuts<'a>), Stop> {
        let task = self.task;
        let unit = unit_near(regret / 64.0);
        let mut model = BinaryModel::new(&task.feasible, task.instance.items(), MASTER_GAP)?;
        let z = model.mip.add_variable(variable().min(0.0))?;
        model.mip.minimize(&z.into())?;
        let cones = match (&task.costs, self.cut_type) {
            (Costs::Ellipsoid(set), CutType::Rival) => {
                Some(Cones::new(&mut model.mip, set, &model.x, z, unit)?)
            }
            _ => None,
        };
        let cuts = Cuts {
            costs: &task.costs,
            unit,
            z,
            cones,
            linear: Vec::new(),
            rivals: Vec::new(),
        };
        Ok((model, cuts))
    }

    pub(super) fn solve_until(
        &mut self,
        best: Option<&Evaluated>,
        deadline: &Deadline,
    ) -> Result<Proposal, Stop> {
        let (Some((model, cuts)), Some(best)) = (&mut self.built, best) else {
            return Err(Stop::Failed("the master problem has no cut yet".into()));
        };
        cuts.tighten_relaxation(model, deadline)?;
        let minimum = model.minimize(cuts, [best.solution.clone()], deadline)?;
        let wanted = if self.proposes_all {
            usize::MAX
        } else {
            minimum.is_proven.into()
        };
        let cutoff = best.regret * (1.0 - 1e-9) / cuts.unit;
        let improving = minimum
            .solutions
            .into_iter()
            .filter(|&(_, value)| value < cutoff);
        Ok(Proposal {
            solutions: improving.take(wanted).map(|(x, _)| x).collect(),
            lower_bound: minimum.lower_bound * cuts.unit,
        })
    }
}

impl Master for MilpMaster<'_> {
    fn add_cut(&mut self, x: &[bool], y: &[bool]) -> Result<(), Stop> {
        let costs = &self.task.costs;
        let built = match self.built.take() {
            Some(built) => built,
            None => self.build(costs.loss(x, y))?,
        };
        let (model, cuts) = self.built.insert(built);
        match (self.cut_type, costs) {
            (CutType::Scenario, _) => cuts.add_linear(model, costs.worst_scenario(x, y), y),
            // Where x differs from y, the worst costs are low on y's items and high on the others.
            (CutType::Rival, Costs::Interval { lower, upper }) => {
                let worst =
                    (0..y.len()).map(|item| if y[item] { lower[item] } else { upper[item] });
                cuts.add_linear(model, worst.collect(), y)
            }
            (CutType::Rival, Costs::Finite(scenarios)) => scenarios
                .iter()
                .try_for_each(|costs| cuts.add_linear(model, costs.clone(), y)),
            (CutType::Rival, Costs::Ellipsoid(_)) => cuts.add_cone(model, x, y),
        }
    }

    fn solve(&mut self, best: Option<&Evaluated>) -> Result<Proposal, Stop> {
        let deadline = &self.task.deadline;
        if !self.proposes_all {
            return self.solve_until(best, deadline);
        }
        // Stopping early leaves time to evaluate what was found.
        let proposal = self.solve_until(best, &deadline.share(0.95))?;
        let is_proof = best.is_some_and(|best| proposal.proves(best));
        if proposal.solutions.is_empty() && !is_proof && deadline.remaining().is_some() {
            let rest = self.solve_until(best, deadline)?;
            return Ok(Proposal {
                lower_bound: rest.lower_bound.max(proposal.lower_bound),
                ..rest
            });
        }
        Ok(proposal)
    }
}

/// The cuts in exact terms. The model's z is in multiples of `unit`.
struct Cuts<'a> {
    costs: &'a Costs<'a>,
    unit: f64,
    z: Variable,
    /// Each (c, y) stands for z ≥ cᵀ(x − y).
    linear: Vec<(Vec<f64>, Selection)>,
    /// Each y stands for z ≥ f(x, y).
    rivals: Vec<Selection>,
    cones: Option<Cones<'a>>,
}

impl Cuts<'_> {
    fn add_linear(&mut self, model: &mut BinaryModel, c: Vec<f64>, y: &[bool]) -> Result<(), Stop> {
        let loss = weighted_sum(&model.x, c.iter().copied()) - total(&c, y);
        self.linear.push((c, y.to_vec()));
        model.mip.add(constraint!(self.z >= loss / self.unit))
    }

    fn add_cone(&mut self, model: &mut BinaryModel, x: &[bool], y: &[bool]) -> Result<(), Stop> {
        if let Some(cones) = self
            .cones
            .as_mut()
            .filter(|_| !self.rivals.iter().any(|r| r == y))
        {
            cones.add(&mut model.mip, y)?;
            self.rivals.push(y.to_vec());
        }
        self.tighten(&mut model.mip, x)
    }

    /// Adds tangents at the optima of the linear relaxation, where they are cheap to find.
    fn tighten_relaxation(
        &mut self,
        model: &mut BinaryModel,
        deadline: &Deadline,
    ) -> Result<(), Stop> {
        let Some(cones) = &mut self.cones else {
            return Ok(());
        };
        let mip = &mut model.mip;
        for _ in 0..MAX_RELAXATION_ROUNDS {
            let Some(values) = mip.solve_relaxation(deadline)? else {
                break;
            };
            let x: Vec<f64> = model
                .x
                .iter()
                .map(|&item| mip.value(&values, item))
                .collect();
            let level = mip.value(&values, self.z) * 1.001;
            if !cones.tighten(mip, &x, level, crate::tune("SPACING", 0.05))? {
                break;
            }
        }
        Ok(())
    }
}

impl Objective for Cuts<'_> {
    fn value(&self, x: &[bool]) -> f64 {
        let linear = self.linear.iter().map(|(costs, y)| loss_under(costs, x, y));
        let conic = self.rivals.iter().map(|y| self.costs.loss(x, y));
        linear.chain(conic).fold(0.0, f64::max) / self.unit
    }

    fn tighten(&mut self, mip: &mut Mip, x: &[bool]) -> Result<(), Stop> {
        let level = crate::tune("LEVEL", 0.98) * self.value(x);
        let Some(cones) = &mut self.cones else {
            return Ok(());
        };
        let point: Vec<f64> = x.iter().map(|&is_chosen| is_chosen.into()).collect();
        // An error of ε in the slopes costs ε² of the norm.
        cones.tighten(mip, &point, level, 1e-4).map(|_| ())
    }
}
