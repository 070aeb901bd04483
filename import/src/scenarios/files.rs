//! Models with amounts, and SMPS, from their files.

use std::path::{Path, PathBuf};

use regret_shared::{InputError, file};
use regret_solver::{LinearFile, Smps};

use super::Parts;
use super::request::ModelSource;
use crate::reader::Reader;
use crate::table::quoted;

/// Also gives what a message calls it: its file, or else `title`.
pub(super) fn model(
    reader: &mut Reader<'_>,
    source: &ModelSource,
    title: &str,
) -> Result<(String, LinearFile), InputError> {
    let path = match source {
        ModelSource::Given(file) => return Ok((title.into(), (**file).clone())),
        ModelSource::File(path) => path,
    };
    let model = crate::model::parsed(reader, path, [LinearFile::from_lp, LinearFile::from_mps])?;
    note_conventions(reader, path, &model);
    Ok((path.display().to_string(), model))
}

pub(super) fn smps(reader: &mut Reader<'_>, core: &Path) -> Result<Parts, InputError> {
    let mut text = |path: &Path| reader.text(path, file::read_bytes(path)?);
    let core_text = text(core)?;
    let (time, stoch) = (beside(core, ["tim", "time"])?, beside(core, ["sto", "stoch"])?);
    let smps = Smps::read(&core_text, &text(&time)?, &text(&stoch)?).map_err(|invalid| {
        let path = match &*invalid.field {
            "time" => &time,
            "stoch" => &stoch,
            _ => core,
        };
        InputError::new(path.display(), "", invalid.reason)
    })?;
    let Smps { core: mut common, decisions, scenarios, .. } = smps;
    // SMPS minimizes by convention.
    common.states_sense = true;
    note_conventions(reader, core, &common);
    Ok(Parts { common, decisions, scenarios })
}

/// The file with the core's name and one of these endings, in either case and perhaps compressed.
fn beside(core: &Path, endings: [&str; 2]) -> Result<PathBuf, InputError> {
    let is_packed = core.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz"));
    let base = if is_packed { core.with_extension("") } else { core.into() };
    let cases = endings.into_iter().flat_map(|ending| [ending.into(), ending.to_uppercase()]);
    let mut paths =
        cases.flat_map(|it| [base.with_extension(&it), base.with_extension(it + ".gz")]);
    paths.find(|path| path.is_file()).ok_or_else(|| {
        let wanted = base.with_extension(endings[0]);
        InputError::new(core.display(), "", format!("needs {} beside it", wanted.display()))
    })
}

/// Each kind of note is made for the first file only, since the others were written alike.
fn note_conventions(reader: &mut Reader<'_>, path: &Path, model: &LinearFile) {
    let lacks_sense = !model.states_sense && reader.hints.sense.is_none();
    let mut note = |finding: &str, advice: String| {
        if !reader.notes.iter().any(|note| note.contains(finding)) {
            reader.note(path.display(), format!("{finding}{advice}"));
        }
    };
    if let Some(&first) = model.bare_integers.first() {
        let name = quoted(&model.variable_names[first]);
        note("took each integer without a bound for binary", format!(", such as {name}"));
    }
    if lacks_sense {
        let advice = "add --sense maximize if its objective is profits that were not negated";
        note("states no sense, so it minimizes", format!("; {advice}"));
    }
}
