//! LP and MPS files, through HiGHS's reader.

use std::ffi::{CStr, CString, c_void};
use std::fmt::Display;
use std::path::Path;

use highs::{Model, RowProblem};
use highs_sys::HighsInt;

use super::complaints::read_whole;
use crate::model::{BinaryProgram, InvalidInput, Row, Sense};

/// Reads a pure 0-1 model from a file that ends in `.lp` or `.mps`, with its variables' names.
///
/// The objective gives only its sense.
///
/// # Errors
///
/// If the file cannot be read whole, or has a variable that is not binary.
pub fn read_model(path: &Path) -> Result<(BinaryProgram, Vec<String>), InvalidInput> {
    let bytes = std::fs::metadata(path).map_err(fault)?.len() as usize;
    let c_path = CString::new(path.as_os_str().as_encoded_bytes()).map_err(fault)?;
    let mut model = Model::try_new(RowProblem::default()).map_err(|_| fault("HiGHS failed"))?;
    read_whole(&mut model, &c_path).map_err(fault)?;
    let highs = model.as_mut_ptr();
    if model.num_cols() == 0 {
        return Err(fault("has no variables"));
    }
    // SAFETY: `highs` lives as long as `model`, and no name is longer than its file.
    let (lp, names) = unsafe { (Arrays::of(highs)?, column_names(highs, bytes)?) };

    let mut rows: Vec<Row> = (0..lp.row_lower.len())
        .map(|row| Row { terms: Vec::new(), lower: lp.row_lower[row], upper: lp.row_upper[row] })
        .collect();
    for (item, name) in names.iter().enumerate() {
        for entry in lp.starts[item] as usize..lp.starts[item + 1] as usize {
            rows[lp.rows[entry] as usize].terms.push((item, lp.values[entry]));
        }
        let (lower, upper) = (lp.lower[item].ceil(), lp.upper[item].floor());
        if lp.integrality[item] != highs_sys::VAR_TYPE_INTEGER {
            return Err(fault(format!("variable {name:?} is continuous, but all must be binary")));
        }
        if lower < 0.0 || upper > 1.0 {
            let reason = format!("variable {name:?} is a general integer, but all must be binary");
            return Err(fault(reason));
        }
        if lower > 0.0 {
            rows.push(Row { terms: vec![(item, 1.0)], lower, upper: f64::INFINITY });
        }
        if upper < 1.0 {
            rows.push(Row { terms: vec![(item, 1.0)], lower: f64::NEG_INFINITY, upper });
        }
    }
    let maximizes = lp.sense == highs_sys::OBJECTIVE_SENSE_MAXIMIZE;
    let sense = if maximizes { Sense::Maximize } else { Sense::Minimize };
    Ok((BinaryProgram { items: names.len(), sense, rows }, names))
}

fn fault(reason: impl Display) -> InvalidInput {
    InvalidInput::new("model", reason)
}

/// A model as HiGHS hands it out, with the matrix by columns.
struct Arrays {
    sense: HighsInt,
    lower: Vec<f64>,
    upper: Vec<f64>,
    integrality: Vec<HighsInt>,
    row_lower: Vec<f64>,
    row_upper: Vec<f64>,
    starts: Vec<HighsInt>,
    rows: Vec<HighsInt>,
    values: Vec<f64>,
}

impl Arrays {
    /// # Safety
    ///
    /// `highs` must be a live model.
    unsafe fn of(highs: *mut c_void) -> Result<Self, InvalidInput> {
        // SAFETY: the caller's promise.
        let (mut columns, mut rows, mut entries) = unsafe {
            use highs_sys::{Highs_getNumCol, Highs_getNumNz, Highs_getNumRow};
            (Highs_getNumCol(highs), Highs_getNumRow(highs), Highs_getNumNz(highs))
        };
        let mut lp = Self {
            sense: 0,
            lower: vec![0.0; columns as usize],
            upper: vec![0.0; columns as usize],
            integrality: vec![highs_sys::VAR_TYPE_CONTINUOUS; columns as usize],
            row_lower: vec![0.0; rows as usize],
            row_upper: vec![0.0; rows as usize],
            starts: vec![0; columns as usize + 1],
            rows: vec![0; entries as usize],
            values: vec![0.0; entries as usize],
        };
        let (mut offset, mut costs) = (0.0, vec![0.0; columns as usize]);
        // SAFETY: each array has the length that HiGHS has just given for it.
        let status = unsafe {
            highs_sys::Highs_getLp(
                highs,
                highs_sys::MATRIX_FORMAT_COLUMN_WISE,
                &mut columns,
                &mut rows,
                &mut entries,
                &mut lp.sense,
                &mut offset,
                costs.as_mut_ptr(),
                lp.lower.as_mut_ptr(),
                lp.upper.as_mut_ptr(),
                lp.row_lower.as_mut_ptr(),
                lp.row_upper.as_mut_ptr(),
                lp.starts.as_mut_ptr(),
                lp.rows.as_mut_ptr(),
                lp.values.as_mut_ptr(),
                lp.integrality.as_mut_ptr(),
            )
        };
        if status == highs_sys::STATUS_ERROR {
            return Err(fault("HiGHS could not hand out the model"));
        }
        if rows == 0 {
            lp.starts.fill(0);
        } else {
            lp.starts[columns as usize] = entries;
        }
        Ok(lp)
    }
}

/// # Safety
///
/// `highs` must be a live model with no name longer than `longest` bytes: HiGHS does not check.
unsafe fn column_names(highs: *mut c_void, longest: usize) -> Result<Vec<String>, InvalidInput> {
    let mut buffer = vec![0u8; longest + highs_sys::kHighsMaximumStringLength as usize];
    // SAFETY: the caller's promise.
    let columns = unsafe { highs_sys::Highs_getNumCol(highs) };
    let name = |column| {
        // SAFETY: the caller's promise.
        let status =
            unsafe { highs_sys::Highs_getColName(highs, column, buffer.as_mut_ptr().cast()) };
        let name = CStr::from_bytes_until_nul(&buffer).ok();
        name.filter(|_| status != highs_sys::STATUS_ERROR)
            .map(|name| name.to_string_lossy().into_owned())
            .ok_or_else(|| fault("its variables need distinct names"))
    };
    (0..columns).map(name).collect()
}
