//! Files whose writer has numbered the variables, so that one name may mean another in each.

use regret_shared::InputError;
use regret_solver::LinearFile;

use crate::reader::Reader;

const FINDING: &str = "its variables are only numbered, and its terms are not the first model's";

/// Pyomo numbers them as it meets them, so that even a cost of 0 shifts the names.
pub(super) fn check(
    reader: &mut Reader<'_>,
    origin: &str,
    [first, other]: [&LinearFile; 2],
) -> Result<(), InputError> {
    if !other.variable_names.iter().all(|name| is_numbered(name) || name == "ONE_VAR_CONSTANT") {
        return Ok(());
    }
    let is_pyomo_s = other.row_names.iter().any(|name| unwrapped(name).is_some_and(is_numbered));
    if is_pyomo_s && !reader.hints.skips_checks && !have_one_shape(first, other) {
        let advice = "write the files with symbolic_solver_labels=True, or add --no-checks";
        return Err(InputError::new(origin, "", format!("{FINDING}; {advice}")));
    }
    let is_new = !reader.warnings.iter().any(|warning| warning.contains(FINDING));
    if is_new && first.variable_names.len() != other.variable_names.len() {
        reader.warn(origin, format!("{FINDING}; see that each name means the same in all files"));
    }
    Ok(())
}

/// Pyomo writes the row `need[a]` as `c_e_need(a)_`.
pub(super) fn unwrapped(row_name: &str) -> Option<&str> {
    ["c_e_", "c_l_", "c_u_"].iter().find_map(|it| row_name.strip_prefix(it)?.strip_suffix('_'))
}

/// Such as `x12`, or linopy's `flow(a)#12`.
fn is_numbered(name: &str) -> bool {
    let stem = name.trim_end_matches(|it: char| it.is_ascii_digit());
    stem != name && (matches!(stem, "x" | "X" | "c" | "C") || stem.ends_with('#'))
}

fn have_one_shape(first: &LinearFile, other: &LinearFile) -> bool {
    let shape = |file: &LinearFile| {
        let priced = Vec::from_iter(file.model.columns.iter().map(|column| column.cost != 0.0));
        let rows = file.model.rows.iter().map(|row| row.terms.iter().map(|it| it.0).collect());
        (priced, Vec::<Vec<usize>>::from_iter(rows))
    };
    first.variable_names == other.variable_names && shape(first) == shape(other)
}
