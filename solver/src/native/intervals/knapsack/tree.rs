//! The search in each break item's class, over the deviations from its preferred solution.

use std::sync::Arc;

use super::break_item::{Break, BreakClass, Effect};
use super::exchanges::Exchanges;
use super::items::Knapsack;
use crate::model::Row;
use crate::native::intervals::oracle::RivalOracle;
use crate::numerics::selection::Selection;
use crate::numerics::tree_search::Tree;
use crate::numerics::work::{Work, charge, spent};

/// The nodes between two looks at the budget.
const BATCH: usize = 256;

pub(crate) struct KnapsackProof {
    knapsack: Knapsack,
    /// For each item and value, the decisions that a dominance rule then forbids.
    conflicts: Vec<[Vec<(usize, bool)>; 2]>,
    open: Vec<Node>,
}

enum Node {
    Class(Break),
    Prefix(Prefix),
}

/// The first `depth` items of a class's order are decided, and the next has its value in `x`.
#[derive(Clone)]
struct Prefix {
    class: Arc<BreakClass>,
    /// The place of each item in that order.
    places: Arc<[usize]>,
    x: Selection,
    depth: usize,
    bound: f64,
    sum: Effect,
    exchanges: Arc<Exchanges>,
}

struct BreakTree<'a, 'b> {
    proof: &'a KnapsackProof,
    oracle: &'a RivalOracle<'b>,
}

impl KnapsackProof {
    /// Nothing unless the program is a knapsack. `orderings` are rows x_j − x_i ≤ 0.
    pub(crate) fn of(oracle: &RivalOracle, orderings: &[Row]) -> Option<Self> {
        let knapsack = Knapsack::of(oracle.program, oracle.lower, oracle.upper)?;
        let mut conflicts = vec![[Vec::new(), Vec::new()]; knapsack.items.len()];
        for row in orderings {
            let [a, b] = [0, 1].map(|k| (row.terms[k].0, row.terms[k].1 > 0.0));
            conflicts[a.0][usize::from(a.1)].push(b);
            conflicts[b.0][usize::from(b.1)].push(a);
        }
        let decisions = (0..knapsack.items.len()).flat_map(|item| [(item, false), (item, true)]);
        let breaks = decisions.filter(|&(item, x)| {
            knapsack.items[item].weight > 0.0 && knapsack.ratio(item, x).is_some()
        });
        let open = breaks.map(Some).chain([None]).map(Node::Class).collect();
        Some(Self { knapsack, conflicts, open })
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.open.is_empty()
    }

    /// Goes on until it is finished, or `pauses` after this much work.
    pub(crate) fn run(&mut self, oracle: &RivalOracle, pauses: impl Fn(Work) -> bool) {
        let (mut open, task) = (std::mem::take(&mut self.open), oracle.task);
        let (tree, start) = (BreakTree { proof: self, oracle }, spent());
        while !open.is_empty() && !task.deadline.has_passed() && !pauses(spent() - start) {
            open = task.threads.explore(&tree, open, BATCH, &task.deadline);
        }
        self.open = open;
    }
}

impl Tree for BreakTree<'_, '_> {
    type Node = Node;

    fn expand(&self, node: Node, children: &mut Vec<Node>) {
        let (Knapsack { items, .. }, rules) =
            (&self.proof.knapsack, self.oracle.task.choices.rules);
        match node {
            Node::Class(at) => {
                let class = BreakClass::new(&self.proof.knapsack, rules, at, self.oracle.cutoff());
                children.extend(class.map(|class| Node::Prefix(Prefix::root(class))));
                charge(500 * items.len());
            }
            Node::Prefix(prefix) => self.follow(prefix, children),
        }
    }
}

impl BreakTree<'_, '_> {
    /// Completes a prefix with the preferred values, and leaves a child for each deviation.
    fn follow(&self, mut node: Prefix, children: &mut Vec<Node>) {
        let (class, cutoff) = (Arc::clone(&node.class), self.oracle.cutoff());
        let capacity = self.proof.knapsack.capacity;
        charge(500);
        for &(item, penalty) in &class.order[node.depth..] {
            let slack = cutoff + node.exchanges.gap - node.bound;
            if slack <= 0.0 || node.sum.own_weight.max(node.sum.rival_weight) > capacity {
                return;
            }
            if node.x[item] == class.preferred[item] && penalty < slack {
                let mut child = Prefix { bound: node.bound + penalty, ..node.clone() };
                child.x[item] ^= true;
                children.push(Node::Prefix(child));
            }
            let value = usize::from(node.x[item]);
            let is_made =
                |&(other, x): &(usize, bool)| node.places[other] < node.depth && node.x[other] == x;
            if self.proof.conflicts[item][value].iter().any(is_made) {
                return;
            }
            let (effect, flip) = class.choices[item][value];
            if let Some(exchanges) = node.exchanges.with(flip, class.residual) {
                charge(40 * exchanges.len());
                node.exchanges = Arc::new(exchanges);
            }
            node.sum += effect;
            node.depth += 1;
        }
        let left = capacity - node.sum.rival_weight;
        let is_member =
            node.sum.own_weight <= capacity && (0.0..=class.residual.most).contains(&left);
        if is_member
            && class.constant + node.sum.loss - node.exchanges.gap_at(left, class.residual.price)
                < cutoff
            && self.oracle.judge(&node.x, &self.oracle.task.deadline).is_err()
        {
            children.push(Node::Prefix(node));
        }
    }
}

impl Prefix {
    fn root(class: BreakClass) -> Self {
        let mut places = vec![0; class.order.len()];
        class.order.iter().enumerate().for_each(|(place, it)| places[it.0] = place);
        Self {
            places: places.into(),
            x: class.preferred.clone(),
            depth: 0,
            bound: class.bound,
            sum: Effect::default(),
            exchanges: Arc::new(Exchanges::none(class.residual)),
            class: Arc::new(class),
        }
    }
}
