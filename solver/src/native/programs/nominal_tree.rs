//! The native searches for the nominal problem, which can be paused and resumed.

use std::sync::{Arc, Mutex};

use super::cheapest::Cheapest;
use super::generalized_assignment::{Assignment, AssignmentSearch};
use super::meet_in_the_middle::LongRows;
use crate::model::BinaryProgram;
use crate::native::branch_and_cut::{Formulation, Objective, Region, Search, round};
use crate::numerics::deadline::Deadline;
use crate::numerics::scale::deciding_scale;
use crate::numerics::selection::Selection;
use crate::numerics::tableau::{LinearCosts, Outcome};
use crate::numerics::tree_search::{Threads, lock};
use crate::numerics::work::{Work, charge};
use crate::relaxation::Minimum;

/// After this many pivots the root's tableau is built anew.
const MAX_ROOT_PIVOTS: usize = 5_000;
const COVER_ROUNDS: usize = 3;

/// What all searches on a program share.
pub(crate) struct NominalTree<'a> {
    program: &'a BinaryProgram,
    formulation: Formulation<'a>,
    long_rows: Option<Arc<LongRows>>,
    assignment: Option<Assignment>,
    /// The last root, whose basis starts the next.
    root: Mutex<Option<Region>>,
}

/// A search for one vector of costs.
pub(crate) struct NominalSearch<'a> {
    objective: Cheapest<'a>,
    method: Method,
}

enum Method {
    BranchAndCut(Search),
    Lagrangian(AssignmentSearch),
}

impl<'a> NominalTree<'a> {
    pub(crate) fn new(program: &'a BinaryProgram) -> Self {
        let formulation = Formulation::new(program.items, &program.rows, &[]);
        Self {
            program,
            long_rows: formulation
                .is_dense()
                .then(|| LongRows::of(program).map(Arc::new))
                .flatten(),
            assignment: Assignment::of(program),
            formulation,
            root: Mutex::new(None),
        }
    }

    /// Whether a method other than plain branch and cut applies.
    pub(super) fn is_special(&self) -> bool {
        self.long_rows.is_some() || self.assignment.is_some()
    }

    /// The reduced costs at the optimum of the linear relaxation.
    pub(crate) fn reduced_costs(&self, costs: &[f64], deadline: &Deadline) -> Vec<f64> {
        let costs = self.over_all_columns(costs);
        self.relaxation(&costs, deadline).tableau.dual_bound(&costs).reduced_costs
    }

    /// Bounds the root. `known` is a solution to beat.
    pub(crate) fn start(
        &self,
        costs: &[f64],
        known: Option<Selection>,
        deadline: &Deadline,
    ) -> NominalSearch<'a> {
        self.start_listing(costs, known, 0.0, deadline)
    }

    /// As [`Self::start`], for a search that lists the solutions within `allowance` of the best.
    pub(crate) fn start_listing(
        &self,
        costs: &[f64],
        known: Option<Selection>,
        allowance: f64,
        deadline: &Deadline,
    ) -> NominalSearch<'a> {
        let linear = self.over_all_columns(costs);
        let objective =
            Cheapest::new(self.program, linear, (known, allowance), self.long_rows.clone());
        if let Some(model) = &self.assignment {
            let search = AssignmentSearch::new(model, objective.granularity, &objective, deadline);
            return NominalSearch { objective, method: Method::Lagrangian(search) };
        }
        let root = self.relaxation(objective.costs(), deadline);
        let reduced_costs = root.tableau.dual_bound(objective.costs()).reduced_costs;
        objective.try_vector(&round(
            &self.formulation,
            &root.tableau.point(),
            costs,
            &reduced_costs,
        ));
        NominalSearch { objective, method: Method::BranchAndCut(Search::new(root)) }
    }

    /// Goes on for this much work, or until a solution costs no more than `enough`.
    pub(crate) fn resume(
        &self,
        search: &mut NominalSearch,
        (budget, enough): (Work, f64),
        limits: (&Threads, &Deadline),
    ) {
        let objective = &search.objective;
        let pauses = |work| work >= budget || objective.incumbent.value() <= enough;
        match &mut search.method {
            Method::BranchAndCut(it) => it.run(&self.formulation, objective, limits, pauses),
            Method::Lagrangian(it) => it.run(self.program.items, objective, limits, pauses),
        }
    }

    /// Goes on for this much work, on the caller's thread.
    pub(crate) fn advance(&self, search: &mut NominalSearch, budget: Work, deadline: &Deadline) {
        self.resume(search, (budget, f64::NEG_INFINITY), (&Threads::alone(), deadline));
    }

    fn over_all_columns(&self, costs: &[f64]) -> LinearCosts {
        let mut slopes = costs.to_vec();
        slopes.resize(self.formulation.columns(), 0.0);
        LinearCosts { constant: 0.0, slopes, unit: deciding_scale(costs) }
    }

    /// The linear relaxation at its optimum, with some cuts.
    fn relaxation(&self, costs: &LinearCosts, deadline: &Deadline) -> Region {
        let formulation = &self.formulation;
        let warm = lock(&self.root).take().filter(|it| it.tableau.pivots() < MAX_ROOT_PIVOTS);
        let mut root = warm.unwrap_or_else(|| Region::new(formulation, costs));
        root.tableau.set_costs(costs);
        let solve = |root: &mut Region| {
            root.relax(formulation, costs, f64::INFINITY, deadline) == Outcome::Optimal
        };
        let mut is_solved = solve(&mut root);
        for _ in 0..COVER_ROUNDS {
            if !is_solved || !root.add_covers(formulation, &root.tableau.point()) {
                break;
            }
            is_solved = solve(&mut root);
        }
        charge(100 * formulation.items);
        if is_solved {
            root.tableau.drop_slack_rows();
            root.sift(formulation);
            *lock(&self.root) = Some(root.clone());
        }
        root
    }
}

impl NominalSearch<'_> {
    pub(crate) fn minimum(&self) -> Minimum {
        self.objective.minimum(match &self.method {
            Method::BranchAndCut(it) => (!it.is_finished()).then(|| it.bound()),
            Method::Lagrangian(it) => (!it.is_finished()).then(|| it.bound()),
        })
    }

    /// The best of the solutions met within the allowance.
    pub(crate) fn take_listed(&self) -> Vec<Selection> {
        self.objective.take_listed()
    }
}
