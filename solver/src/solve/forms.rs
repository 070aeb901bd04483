//! An instance as a task, in the form that the methods work on.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::session::Observer;
use crate::model::{Answer, BinaryProgram, Event, Instance, Options, Row};
use crate::numerics::deadline::Deadline;
use crate::numerics::selection::{Selection, select};
use crate::numerics::tree_search::{Threads, lock};
use crate::numerics::work::{Work, charge};
use crate::plan;
use crate::presolve::{Orientation, Reduction, without_offsets};
use crate::relaxation::{Choices, Costs, Feasible, Task};

/// The work to set up a task, for each item.
const SETUP: Work = 1_000;

#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) options: &'a Options,
    pub(super) deadline: &'a Deadline,
    /// How many of the best are wanted.
    pub(super) count: usize,
}

/// Turns a solution of the instance into one of the task.
pub(super) type Translate<'a> = &'a dyn Fn(&[usize]) -> Selection;

impl Setting<'_> {
    /// Runs a step on a task that has all the instance's solutions, but no two-way streets and no
    /// offsets. The task knows these rivals.
    pub(super) fn in_plain_form(
        self,
        (instance, rivals): (&Instance, &[Vec<usize>]),
        observer: &mut Observer,
        step: impl FnOnce(&Task, Translate, &mut Observer) -> Answer,
    ) -> Answer {
        let orientation = Orientation::of(instance);
        let run = |directed: &Instance, observer: &mut Observer| {
            let translate = |x: &[usize]| {
                select(
                    directed.items(),
                    orientation.as_ref().map_or_else(|| x.to_vec(), |it| it.arcs(x)),
                )
            };
            self.with_task(directed, |task| {
                self.reduced(task, without_offsets(task), observer, |task, observer| {
                    lock(&task.rivals).extend(rivals.iter().map(|y| translate(y)));
                    step(task, &translate, observer)
                })
            })
        };
        match &orientation {
            Some(it) => through(&it.reduction, &it.costs, observer, run),
            None => run(instance, observer),
        }
    }

    /// Runs the task of a reduction if there is one, and else the task itself.
    pub(super) fn reduced(
        self,
        task: &Task,
        reduction: Option<Reduction>,
        observer: &mut Observer,
        run: impl FnOnce(&Task, &mut Observer) -> Answer,
    ) -> Answer {
        let Some(reduction) = reduction else { return run(task, observer) };
        through(&reduction, &task.costs, observer, |other, relay| {
            self.with_task(other, |task| run(task, relay))
        })
    }

    pub(super) fn with_task(
        self,
        instance: &Instance,
        run: impl FnOnce(&Task) -> Answer,
    ) -> Answer {
        charge(SETUP * instance.items());
        let (items, sense) = (instance.items(), instance.problem().sense());
        let (feasible, no_rows) =
            (&Feasible::of(instance.problem()), BinaryProgram { items, sense, rows: Vec::new() });
        let program = if let Feasible::Program(program) = feasible { program } else { &no_rows };
        let rules: Vec<Row> =
            instance.rules().iter().filter(|it| !it.always_holds()).cloned().collect();
        let mut ruled = Cow::Borrowed(program);
        if !rules.is_empty() {
            ruled.to_mut().rows.extend_from_slice(&rules);
        }
        let nominal = &*plan::nominal(feasible);
        let ruled_nominal = (!rules.is_empty()).then(|| plan::ruled_nominal(feasible, &ruled));
        let choices = Choices {
            rules: &rules,
            program: &ruled,
            nominal: ruled_nominal.as_deref().unwrap_or(nominal),
            count: self.count,
        };
        run(&Task {
            instance,
            feasible,
            program,
            nominal,
            choices,
            costs: Costs::of(instance),
            deadline: self.deadline.clone(),
            threads: Threads::new(self.options.threads),
            midpoint: OnceLock::new(),
            rivals: Default::default(),
        })
    }
}

/// Works on another form of the instance, and speaks in the original's items.
fn through(
    reduction: &Reduction,
    costs: &Costs,
    observer: &mut Observer,
    run: impl FnOnce(&Instance, &mut Observer) -> Answer,
) -> Answer {
    let mut relay = |event: Event<'_>| match event {
        Event::Cut(cut) => observer(Event::Cut(&reduction.restore_cut(cut))),
        Event::Improved(answer) => observer(Event::Improved(&reduction.restore(answer, costs))),
    };
    reduction.restore(&run(&reduction.instance, &mut relay), costs)
}
