//! Who solves the nominal problem, with rules and without.

use crate::model::{BinaryProgram, Row};
use crate::native::paths::RuledPathNominal;
use crate::native::{ItemNominal, PathNominal, ProgramNominal};
use crate::numerics::selection::Selection;
use crate::relaxation::{Feasible, Minimum, Nominal, Stop, Task};

pub(crate) fn nominal<'a>(feasible: &'a Feasible<'a>) -> Box<dyn Nominal + 'a> {
    match feasible {
        Feasible::Items => Box::new(ItemNominal),
        Feasible::Paths(graph) => Box::new(PathNominal { feasible, graph }),
        Feasible::Program(program) => Box::new(ProgramNominal::new(program)),
    }
}

/// `program` has the problem's rows, if there are any, and the rules.
pub(crate) fn ruled_nominal<'a>(
    feasible: &'a Feasible<'a>,
    program: &'a BinaryProgram,
) -> Box<dyn Nominal + 'a> {
    match feasible {
        Feasible::Paths(graph) => {
            Box::new(RuledPathNominal { feasible, graph, rules: &program.rows })
        }
        Feasible::Items | Feasible::Program(_) => Box::new(ProgramNominal::new(program)),
    }
}

/// Adds solutions like the first until there are as many as are wanted, or no more are left.
pub(crate) fn add_neighbours(task: &Task, solutions: &mut Vec<Selection>) -> Result<(), Stop> {
    let Task { feasible, choices, deadline, .. } = task;
    let mut costs = task.costs.midpoint();
    let others = (0..costs.len()).filter(|&item| !solutions[0][item]);
    others.for_each(|item| costs[item] = task.costs.range(item)[1]);
    if let Feasible::Paths(graph) = feasible {
        let nominal = RuledPathNominal { feasible, graph, rules: choices.rules };
        match nominal.several(&costs, choices.count, deadline) {
            Err(Stop::Memory(_)) => {}
            found => {
                let new = Vec::from_iter(found?.into_iter().filter(|x| !solutions.contains(x)));
                solutions.extend(new.into_iter().take(choices.count - solutions.len()));
                return Ok(());
            }
        }
    }
    let mut program = choices.program.clone();
    program.rows.extend(solutions.iter().map(|x| Row::excluding(x)));
    while solutions.len() < choices.count {
        deadline.check()?;
        let nominal = ruled_nominal(feasible, &program);
        let attempt = || nominal.attempt(&costs, deadline).and_then(Minimum::into_solution);
        let x = match nominal.cheap(&costs, deadline).map_or_else(attempt, Ok) {
            Err(Stop::Infeasible) => break,
            found => found?,
        };
        drop(nominal);
        program.rows.push(Row::excluding(&x));
        solutions.push(x);
    }
    Ok(())
}
