//! Depth-first tree search, and lists of steps, on one thread or several.

use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use rayon::{Scope, ThreadPool, ThreadPoolBuilder};

use super::deadline::{Deadline, Expired};
use super::work;

pub(crate) trait Tree: Sync {
    type Node: Send;

    /// Pushes the children of a node that are still worth a visit, the most promising last.
    fn expand(&self, node: Self::Node, children: &mut Vec<Self::Node>);
}

/// The threads of one solve. With no pool, searches run on the caller's thread.
pub(crate) struct Threads(Option<ThreadPool>);

impl Threads {
    pub(crate) fn new(threads: usize) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let build = || ThreadPoolBuilder::new().num_threads(threads.min(4 * cores())).build().ok();
        Self((threads > 1).then(build).flatten())
    }

    pub(crate) fn alone() -> Self {
        Self(None)
    }

    /// The results for `0..count`, or an error.
    pub(crate) fn try_map<T: Send, E: Send>(
        &self,
        count: usize,
        function: impl Fn(usize) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        match &self.0 {
            None => (0..count).map(function).collect(),
            Some(pool) => pool.install(|| (0..count).into_par_iter().map(&function).collect()),
        }
    }

    /// Starts a step for each of `0..count` in order, until one fails or the deadline passes.
    pub(crate) fn try_each<E: Send + From<Expired>>(
        &self,
        count: usize,
        deadline: &Deadline,
        step: impl Fn(usize, &Deadline) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        let next = AtomicUsize::new(0);
        let take_steps = |deadline: &Deadline| loop {
            let index = next.fetch_add(1, Relaxed);
            if index >= count {
                return Ok(());
            }
            let outcome = deadline.check().map_err(E::from).and_then(|()| step(index, deadline));
            outcome.inspect_err(|_| next.store(count, Relaxed))?;
        };
        let Some(pool) = self.0.as_ref().filter(|_| count > 1) else { return take_steps(deadline) };
        let shared = deadline.among(pool.current_num_threads().min(count));
        pool.broadcast(|_| take_steps(&shared)).into_iter().collect()
    }

    /// Expands up to `budget` nodes, and returns those still open then or at the deadline.
    pub(crate) fn explore<T: Tree>(
        &self,
        tree: &T,
        open: Vec<T::Node>,
        budget: usize,
        deadline: &Deadline,
    ) -> Vec<T::Node> {
        let search = Search {
            tree,
            deadline,
            budget: AtomicIsize::new(budget.try_into().unwrap_or(isize::MAX)),
            idle_threads: AtomicUsize::new(0),
            left_open: Mutex::new(Vec::new()),
            work: AtomicUsize::new(0),
        };
        match &self.0 {
            None => search.descend(open, None),
            Some(pool) => {
                search.idle_threads.store(pool.current_num_threads() - 1, Relaxed);
                pool.scope(|scope| search.descend(open, Some(scope)));
                work::delegated(search.work.load(Relaxed));
            }
        }
        std::mem::take(&mut lock(&search.left_open))
    }

    /// Expands nodes until none is open or the turn is over. Says whether none is.
    pub(crate) fn take_turn<T: Tree>(
        &self,
        tree: &T,
        open: &mut Vec<T::Node>,
        deadline: &Deadline,
    ) -> bool {
        while !open.is_empty() && !deadline.must_pause() {
            *open = self.explore(tree, std::mem::take(open), usize::MAX, &deadline.of_turn());
        }
        open.is_empty()
    }
}

struct Search<'a, T: Tree> {
    tree: &'a T,
    deadline: &'a Deadline,
    budget: AtomicIsize,
    idle_threads: AtomicUsize,
    left_open: Mutex<Vec<T::Node>>,
    work: AtomicUsize,
}

impl<T: Tree> Search<'_, T> {
    fn descend<'s>(&'s self, mut stack: Vec<T::Node>, scope: Option<&Scope<'s>>) {
        // Threads draw on the budget in batches, or they would fight over its cache line.
        const BATCH: isize = 32;
        let start = work::spent();
        'search: while self.budget.fetch_sub(BATCH, Relaxed) > 0 {
            for _ in 0..BATCH {
                let Some(node) = stack.pop_if(|_| !self.deadline.has_passed()) else {
                    break 'search;
                };
                self.tree.expand(node, &mut stack);
                if let Some(scope) = scope.filter(|_| stack.len() > 1 && self.claim_thread()) {
                    // The oldest node has the largest subtree.
                    let oldest = stack.remove(0);
                    scope.spawn(move |scope| self.descend(vec![oldest], Some(scope)));
                }
            }
        }
        lock(&self.left_open).append(&mut stack);
        self.work.fetch_add(work::spent() - start, Relaxed);
        self.idle_threads.fetch_add(1, Relaxed);
    }

    fn claim_thread(&self) -> bool {
        self.idle_threads.fetch_update(Relaxed, Relaxed, |idle| idle.checked_sub(1)).is_ok()
    }
}

/// A panic in another thread reaches the caller through rayon, so poisoning adds nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
