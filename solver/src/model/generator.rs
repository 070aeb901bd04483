//! The random instances of the paper's section 4.1.
//!
//! Stored experiments rely on every draw here: `tests/solver/generator.rs` pins the output.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use sha2::{Digest, Sha256};

use crate::model::names::named_enum;
use crate::model::{Factor, Instance, InvalidInput, Network, Problem, Uncertainty};

const LAYER_WIDTH: usize = 4;

/// The most items of a generated instance, whose factor is square.
const MAX_GENERATED_ITEMS: usize = 5_000;

named_enum! {
    /// The problems that the paper generates.
    pub enum Family as "problem" {
        /// `size` items, free to choose.
        Unconstrained = "unconstrained",
        /// `size` layers of four nodes, fully joined, between a source and a target.
        ShortestPath = "shortest-path",
    }
}

named_enum! {
    /// How large the factor's entries are off the diagonal.
    pub enum Deviation as "deviation" {
        /// 1 to 50.
        Small = "small",
        /// Small three times in four, and otherwise large.
        Medium = "medium",
        /// 50 to 200.
        Large = "large",
    }
}

/// One cell of an instance grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    /// The problem.
    pub family: Family,
    /// The number of items or layers.
    pub size: usize,
    /// The probability that an entry of the factor off its diagonal is nonzero.
    pub density: f64,
    /// How large those entries are.
    pub deviation: Deviation,
}

impl Cell {
    /// Checks the size and the density without generating anything.
    pub fn validate(&self) -> Result<(), InvalidInput> {
        let largest = match self.family {
            Family::Unconstrained => MAX_GENERATED_ITEMS,
            Family::ShortestPath => {
                (MAX_GENERATED_ITEMS - 2 * LAYER_WIDTH) / LAYER_WIDTH.pow(2) + 1
            }
        };
        if !(1..=largest).contains(&self.size) {
            let reason = format!("{} is not between 1 and {largest}", self.size);
            return Err(InvalidInput::new("size", reason));
        }
        if !(0.0..=1.0).contains(&self.density) {
            let reason = format!("{} is not between 0 and 1", self.density);
            return Err(InvalidInput::new("density", reason));
        }
        Ok(())
    }

    /// The cell's instance number `index`: the same on every machine and in every release.
    pub fn generate(&self, seed: u64, index: u64) -> Result<Instance, InvalidInput> {
        self.validate()?;
        let problem = match self.family {
            Family::Unconstrained => Problem::Unconstrained { items: self.size },
            Family::ShortestPath => Problem::ShortestPath(layered_network(self.size)),
        };
        let items = problem.items();
        let mut draws = Draws::new(self, seed, index);
        let center = (0..items).map(|_| draws.integer(-100, 100)).collect();
        let mut factor = Factor::without_rows(items)?;
        for row in 0..items {
            let entry = |column| (column, self.entry(row == column, &mut draws));
            factor.push_row((0..items).map(entry))?;
        }
        Instance::new(problem, Uncertainty::Ellipsoid { center, factor })
    }

    fn entry(&self, on_diagonal: bool, draws: &mut Draws) -> f64 {
        if on_diagonal {
            return draws.integer(50, 150);
        }
        if !draws.chance(self.density) {
            return 0.0;
        }
        let is_small = match self.deviation {
            Deviation::Small => true,
            Deviation::Medium => draws.chance(0.75),
            Deviation::Large => false,
        };
        if is_small { draws.integer(1, 50) } else { draws.integer(50, 200) }
    }
}

/// The source is node 0, the layers follow in order, and the target is last.
fn layered_network(layers: usize) -> Network {
    let target = layers * LAYER_WIDTH + 1;
    let mut levels = Vec::with_capacity(layers + 2);
    levels.push(0..1);
    levels.extend((1..target).step_by(LAYER_WIDTH).map(|first| first..first + LAYER_WIDTH));
    levels.push(target..target + 1);
    let mut arcs = Vec::new();
    for pair in levels.windows(2) {
        for tail in pair[0].clone() {
            arcs.extend(pair[1].clone().map(|head| (tail, head)));
        }
    }
    Network { nodes: target + 1, arcs, source: 0, target }
}

/// Draws made from raw ChaCha output, since a library's distributions may change between versions.
struct Draws(ChaCha8Rng);

impl Draws {
    fn new(cell: &Cell, seed: u64, index: u64) -> Self {
        let Cell { family, size, density, deviation } = cell;
        let density = density.abs().to_bits();
        let key = format!("regret/1/{seed}/{family}/{size}/{density:016x}/{deviation}/{index}");
        Self(ChaCha8Rng::from_seed(Sha256::digest(key).into()))
    }

    /// Uniform on `low..=high`, with a bias below 2⁻⁵⁶.
    fn integer(&mut self, low: i32, high: i32) -> f64 {
        let count = (high - low + 1) as u64;
        f64::from(low + (self.0.next_u64() % count) as i32)
    }

    fn chance(&mut self, probability: f64) -> bool {
        ((self.0.next_u64() >> 11) as f64) < probability * (1u64 << 53) as f64
    }
}
