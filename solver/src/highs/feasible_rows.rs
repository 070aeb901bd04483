//! The feasible set as linear rows.

use std::collections::HashMap;

use super::whole_rows;
use crate::model::Row;
use crate::numerics::graph::{Graph, TARGET};
use crate::numerics::selection::select;
use crate::relaxation::Feasible;

/// Rows that every solution satisfies. They still allow detached cycles, and what rounding lets in.
pub(super) fn rows(feasible: &Feasible, items: usize) -> Vec<Row> {
    match feasible {
        Feasible::Items => Vec::new(),
        Feasible::Paths(graph) => flow_rows(graph, items),
        Feasible::Program(program) => program.rows.iter().flat_map(whole_rows::rounded).collect(),
    }
}

fn flow_rows(graph: &Graph, items: usize) -> Vec<Row> {
    let mut rows = vec![Row { terms: Vec::new(), lower: 0.0, upper: 0.0 }; graph.nodes()];
    for arc in &graph.arcs {
        rows[arc.tail].terms.push((arc.item, 1.0));
        rows[arc.head].terms.push((arc.item, -1.0));
    }
    (rows[graph.source].lower, rows[graph.source].upper) = (1.0, 1.0);
    rows.swap_remove(TARGET);

    let is_usable = select(items, graph.arcs.iter().map(|arc| arc.item));
    let unusable: Vec<_> = (0..items).filter(|&i| !is_usable[i]).map(|i| (i, 1.0)).collect();
    rows.extend((!unusable.is_empty()).then(|| Row::at_most(unusable, 0.0)));
    if graph.is_acyclic {
        return rows;
    }
    // A simple path leaves a node at most once, and never turns straight back.
    for node in 0..graph.nodes() {
        let leaving = &graph.arcs[graph.leaving(node)];
        rows.push(Row::at_most(leaving.iter().map(|arc| (arc.item, 1.0)).collect(), 1.0));
        for arc in leaving.iter().filter(|arc| arc.head < node) {
            let has_reverse = graph.arcs[graph.leaving(arc.head)].iter().any(|a| a.head == node);
            if has_reverse {
                rows.extend(no_cycle_within(graph, &[node, arc.head]));
            }
        }
    }
    rows
}

/// Rows that exclude the detached cycles of x.
pub(super) fn cycle_rows(graph: &Graph, x: &[bool]) -> Vec<Row> {
    let used = graph.arcs.iter().filter(|arc| x[arc.item]);
    let mut successor: HashMap<usize, usize> = used.map(|arc| (arc.tail, arc.head)).collect();
    let mut follow = |mut node| {
        let mut visited = Vec::new();
        while let Some(next) = successor.remove(&node) {
            visited.push(std::mem::replace(&mut node, next));
        }
        visited
    };
    follow(graph.source);
    let cycles = (0..graph.nodes()).map(follow).filter(|cycle| !cycle.is_empty());
    cycles.flat_map(|cycle| no_cycle_within(graph, &cycle)).collect()
}

/// For each of the nodes: a path that visits it must also leave the set.
fn no_cycle_within(graph: &Graph, nodes: &[usize]) -> Vec<Row> {
    let row_for = |&visited: &usize| {
        let leaving = nodes.iter().flat_map(|&node| &graph.arcs[graph.leaving(node)]);
        let terms =
            leaving.filter_map(|arc| match (arc.tail == visited, nodes.contains(&arc.head)) {
                (true, true) => Some((arc.item, 1.0)),
                (false, false) => Some((arc.item, -1.0)),
                _ => None,
            });
        Row::at_most(terms.collect(), 0.0)
    };
    nodes.iter().map(row_for).collect()
}
