//! Naming a few rows and rules of a 0-1 problem that no solution meets together.

use crate::model::{Answer, BinaryProgram, Condition, Conflict};
use crate::numerics::deletion_filter::irreducible;
use crate::numerics::work::UNIT;
use crate::plan;
use crate::relaxation::{Minimum, Stop, Task};

/// The search gets so many times the work of the proof, or of a unit. One test gets the proof's.
const EFFORT: usize = 4;

pub(super) fn explained(task: &Task, answer: Answer) -> Answer {
    let (rows, rules) = (&task.program.rows, task.instance.rules());
    let proof = task.deadline.work().max(UNIT);
    let (deadline, costs) = (task.deadline.after(EFFORT * proof), vec![0.0; task.instance.items()]);
    let conflict = |conditions: &[Condition]| {
        let row = |condition: &Condition| match *condition {
            Condition::Row(at) => rows[at].clone(),
            Condition::Rule(at) => rules[at].clone(),
        };
        let program = BinaryProgram { rows: conditions.iter().map(row).collect(), ..*task.program };
        let found =
            plan::ruled_nominal(task.feasible, &program).attempt(&costs, &deadline.after(proof));
        matches!(found.and_then(Minimum::into_solution), Err(Stop::Infeasible))
    };
    // Rules go first, so that rows that conflict by themselves tend to be named alone.
    let all = (0..rules.len()).map(Condition::Rule).chain((0..rows.len()).map(Condition::Row));
    let conflict = Conflict::of(&irreducible(all.collect(), &deadline, conflict));
    let blames_rules = conflict.as_ref().is_some_and(|it| !it.rules.is_empty());
    let message =
        if blames_rules { Some("no solution keeps the rules".into()) } else { answer.message };
    let (seconds, work) = (deadline.elapsed().as_secs_f64(), deadline.work() as f64 / UNIT as f64);
    Answer { conflict, message, seconds, work, ..answer }
}
