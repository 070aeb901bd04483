//! Solutions and rows in a few words. A solution is a number for each item.

use std::collections::HashMap;

use regret_solver::Row;

use super::NamedInstance;
use crate::any_instance::nonzero;
use crate::text::{counted, significant, some};

/// A solution of up to so many items is short. Of a longer list, so many are named.
const SHORT: usize = 6;

/// Amounts that agree to this share are the same.
const ALIKE: f64 = 1e-6;

impl NamedInstance {
    /// A path's arcs and nodes in the order of travel. A two-way street may be taken from its head.
    pub fn in_travel_order(&self, path: &[usize]) -> Option<(Vec<usize>, Vec<usize>)> {
        let network = self.instance.network()?;
        let mut touching: HashMap<usize, Vec<(usize, usize)>> = HashMap::new();
        for &arc in path {
            let (tail, head) = network.arcs[arc];
            touching.entry(tail).or_default().push((arc, head));
            touching.entry(head).or_default().push((arc, tail));
        }
        let (mut arcs, mut nodes) = (Vec::new(), vec![network.source]);
        while let Some(steps) = touching.remove(&nodes[arcs.len()])
            && let Some((arc, node)) = steps.into_iter().find(|step| arcs.last() != Some(&step.0))
        {
            arcs.push(arc);
            nodes.push(node);
        }
        Some((arcs, nodes))
    }

    pub fn is_short(&self, values: &[f64]) -> bool {
        nonzero(values).len() <= SHORT
    }

    /// All of it: a route's nodes, or the items, each with its amount if that is no yes.
    pub fn in_words(&self, values: &[f64]) -> String {
        match (nonzero(values), self.in_travel_order(&nonzero(values))) {
            (_, Some((arcs, nodes))) => self.along(&arcs, &nodes),
            (items, None) if items.is_empty() => "nothing".into(),
            (items, None) => {
                some(items.iter().map(|&item| self.with_amount(item, values[item])), items.len())
            }
        }
    }

    /// The same if both are short, and else how it differs from the other.
    pub fn beside(&self, values: &[f64], other: &[f64]) -> String {
        let differs = |&item: &usize| !is_alike(values[item], other[item]);
        let changed = Vec::from_iter((0..values.len()).filter(differs));
        if self.is_short(values) && self.is_short(other) {
            return self.in_words(values);
        }
        if changed.is_empty() {
            return "the same".into();
        }
        if let Some((arcs, nodes)) = self.in_travel_order(&nonzero(values)) {
            let places = Vec::from_iter(0..arcs.len());
            let stretches = places.chunk_by(|&a, &b| other[arcs[a]] == other[arcs[b]]);
            let detours = stretches
                .filter(|it| other[arcs[it[0]]] == 0.0)
                .map(|it| (it[0], it[0] + it.len()));
            let detour = |(from, to): (usize, usize)| match to - from {
                ..=SHORT => self.along(&arcs[from..to], &nodes[from..=to]),
                length => {
                    let [start, end] = [from, to].map(|at| &self.node_names[nodes[at]]);
                    format!("{} from {start} to {end}", counted(length, "other arc"))
                }
            };
            return format!("takes {}", some(detours.map(detour), SHORT / 2));
        }
        let kind = |item: usize| {
            usize::from(values[item] == 0.0) + 2 * usize::from(values[item] * other[item] != 0.0)
        };
        let part = |(own, verb): (usize, &str)| {
            let items = changed.iter().filter(|&&item| kind(item) == own);
            let words = items
                .map(|&item| self.with_amount(item, if own == 1 { 1.0 } else { values[item] }));
            Some(some(words, SHORT))
                .filter(|list| !list.is_empty())
                .map(|list| format!("{verb} {list}"))
        };
        let parts = ["adds", "drops", "has"].into_iter().enumerate().filter_map(part);
        parts.collect::<Vec<_>>().join("; ")
    }

    /// Such as `2 oats + rye ≤ 3`, with only the first terms of a long one.
    pub fn row_in_words(&self, Row { terms, lower, upper }: &Row) -> String {
        let term = |(place, &(item, weight)): (usize, &(usize, f64))| {
            let sign =
                [["", "−"], [" + ", " − "]][usize::from(place > 0)][usize::from(weight < 0.0)];
            let size = if weight.abs() == 1.0 {
                String::new()
            } else {
                significant(weight.abs(), 7) + " "
            };
            format!("{sign}{size}{}", self.label(item))
        };
        let mut sum: String = terms.iter().enumerate().take(2 * SHORT).map(term).collect();
        match terms.len().checked_sub(2 * SHORT) {
            Some(more @ 1..) => sum += &format!(" and {}", counted(more, "more term")),
            _ if terms.is_empty() => sum += "0",
            _ => {}
        }
        let [least, most] = [lower, upper].map(|side| significant(*side, 7));
        match (lower.is_finite(), upper.is_finite()) {
            _ if lower == upper => format!("{sum} = {most}"),
            (true, true) => format!("{least} ≤ {sum} ≤ {most}"),
            (true, false) => format!("{sum} ≥ {least}"),
            (false, _) => format!("{sum} ≤ {most}"),
        }
    }

    fn with_amount(&self, item: usize, value: f64) -> String {
        match value == 1.0 {
            true => self.label(item),
            false => format!("{} = {}", self.label(item), significant(value, 7)),
        }
    }

    /// An arc is named where its ends do not tell it from another.
    fn along(&self, arcs: &[usize], nodes: &[usize]) -> String {
        let all = self.instance.network().map_or(&[][..], |network| &network.arcs);
        let step = |(&arc, &node): (&usize, &usize)| match all
            .iter()
            .filter(|&&it| it == all[arc])
            .count()
        {
            1 => format!(" → {}", self.node_names[node]),
            _ => format!(" → {} (by {})", self.node_names[node], self.label(arc)),
        };
        self.node_names[nodes[0]].clone()
            + &String::from_iter(arcs.iter().zip(&nodes[1..]).map(step))
    }
}

/// Whether two amounts differ only by a solver's tolerance.
pub fn is_alike(a: f64, b: f64) -> bool {
    (a - b).abs() <= ALIKE * a.abs().max(b.abs())
}
