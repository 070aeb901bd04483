//! Grids of generated instances.

use std::collections::HashMap;

use regret_solver::{Cell, Deviation, Family, InvalidInput};
use serde::Deserialize;

use super::toml_syntax::{by_name, each_by_name};
use crate::instance_file::NamedInstance;

/// One `[[grid]]`: `instances` instances for each size, density and deviation.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    #[serde(deserialize_with = "by_name")]
    pub problem: Family,
    pub sizes: Vec<usize>,
    pub densities: Vec<f64>,
    #[serde(deserialize_with = "each_by_name")]
    pub deviations: Vec<Deviation>,
    pub instances: u64,
}

impl Grid {
    /// The number of instances, as a float so that no spec can overflow it.
    pub(super) fn count(&self) -> f64 {
        let lengths = [self.sizes.len(), self.densities.len(), self.deviations.len()];
        lengths.map(|length| length as f64).iter().product::<f64>() * self.instances as f64
    }

    pub(super) fn check(&self) -> Result<(), (&'static str, String)> {
        let counts = [
            ("sizes", self.sizes.len() as u64),
            ("densities", self.densities.len() as u64),
            ("deviations", self.deviations.len() as u64),
            ("instances", self.instances),
        ];
        if let Some(&(field, _)) = counts.iter().find(|(_, count)| *count == 0) {
            return Err((field, "give at least one".into()));
        }
        self.cells().try_for_each(|cell| {
            cell.validate().map_err(|InvalidInput { field, reason, .. }| {
                let density = field.contains("density");
                (if density { "densities" } else { "sizes" }, reason)
            })
        })
    }

    fn cells(&self) -> impl Iterator<Item = Cell> {
        self.sizes.iter().flat_map(move |&size| {
            self.densities.iter().flat_map(move |&density| {
                self.deviations.iter().map(move |&deviation| Cell {
                    family: self.problem,
                    size,
                    // Adding zero turns -0.0 into 0.0, so that one cell has one name.
                    density: density + 0.0,
                    deviation,
                })
            })
        })
    }
}

/// All that the generator needs to make one instance, on any machine.
#[derive(Clone, Copy, Debug)]
pub struct GridInstance {
    pub cell: Cell,
    pub seed: u64,
    pub index: u64,
}

impl GridInstance {
    /// Such as `unconstrained-30-0.05-small-7`. Stored experiments are resumed by this name.
    pub fn name(&self) -> String {
        format!("{}-{}", cell_name(&self.cell), self.index)
    }

    pub fn generate(&self) -> Result<NamedInstance, InvalidInput> {
        let mut named = NamedInstance::from(self.cell.generate(self.seed, self.index)?);
        named.name = Some(self.name());
        Ok(named)
    }
}

fn cell_name(cell: &Cell) -> String {
    let (family, deviation) = (cell.family, cell.deviation);
    format!("{family}-{}-{}-{deviation}", cell.size, cell.density)
}

pub(super) fn instances(grids: &[Grid], seed: u64) -> impl Iterator<Item = GridInstance> + use<> {
    let mut covered: HashMap<String, u64> = HashMap::new();
    let mut ranges = Vec::new();
    for grid in grids {
        for cell in grid.cells() {
            let count = covered.entry(cell_name(&cell)).or_default();
            ranges.push((cell, *count..grid.instances));
            *count = grid.instances.max(*count);
        }
    }
    ranges.into_iter().flat_map(move |(cell, indices)| {
        indices.map(move |index| GridInstance { cell, seed, index })
    })
}
