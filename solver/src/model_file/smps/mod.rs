//! Two-stage SMPS: a core model in MPS, a time file with its stages, and a file of random entries.

mod core_model;
mod lines;
mod product;
mod stoch;
mod time;

use self::core_model::Core;
use super::linear_file::LinearFile;
use crate::model::{InvalidInput, Scenario};

/// The parts of a two-stage stochastic program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Smps {
    /// The core model.
    pub core: LinearFile,
    /// Its variables of the first stage.
    pub decisions: Vec<usize>,
    /// Those that are listed, or each combination of independent entries and blocks.
    pub scenarios: Vec<Scenario>,
}

impl Smps {
    /// Reads the texts of the three files. An error's field is `model`, `time` or `stoch`.
    pub fn read(core: &str, time: &str, stoch: &str) -> Result<Self, InvalidInput> {
        let (file, outline) = LinearFile::with_outline(core)?;
        let core = Core::new(&file, outline);
        let decisions = time::first_stage(time, &core).map_err(|it| it.in_file("time"))?;
        let scenarios = stoch::read(stoch, &core)
            .and_then(|sources| product::scenarios(&sources, &core))
            .map_err(|fault| fault.in_file("stoch"))?;
        Ok(Self { core: file, decisions, scenarios })
    }
}
