//! What HiGHS logs while it reads a file. It drops what it cannot use, and says so only there.

use std::ffi::{CStr, c_char, c_int, c_void};

use highs::Model;
use highs_sys::{HighsCallbackDataIn, HighsCallbackDataOut};

/// The words with which HiGHS's warnings admit to a loss, or to hiding more warnings.
const LOSSES: [&str; 3] = ["ignored", "not in ", "not shown"];

/// Reads a file into the model, unless HiGHS refuses it or drops a part. Then gives the cause.
pub(super) fn read_whole(model: &mut Model, path: &CStr) -> Result<(), String> {
    let mut log: Vec<String> = Vec::new();
    let highs = model.as_mut_ptr();
    // SAFETY: `highs` is a live model, the strings end in NUL, and logging stops before `log` moves.
    let status = unsafe {
        highs_sys::Highs_setCallback(highs, Some(record), (&raw mut log).cast());
        highs_sys::Highs_startCallback(highs, highs_sys::kHighsCallbackLogging);
        highs_sys::Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 1);
        let status = highs_sys::Highs_readModel(highs, path.as_ptr());
        highs_sys::Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
        status
    };
    let tagged = |tag| log.iter().filter_map(move |entry| entry.strip_prefix(tag).map(summary));
    if status == highs_sys::STATUS_ERROR {
        let cause = tagged("ERROR:").next().map(|cause| format!(": {cause}")).unwrap_or_default();
        return Err(format!("is not a valid LP or MPS file with linear constraints{cause}"));
    }
    match tagged("WARNING:").find(|warning| LOSSES.iter().any(|loss| warning.contains(loss))) {
        Some(loss) => Err(format!("cannot be read whole: {loss}")),
        None => Ok(()),
    }
}

/// An entry's first line, with the line number from a second one such as `--> FILE:LINE:COLUMN`.
fn summary(entry: &str) -> String {
    let mut lines = entry.lines().map(str::trim);
    let first = lines.next().unwrap_or_default();
    match lines.next().filter(|line| line.starts_with("-->")).and_then(|at| at.rsplit(':').nth(1)) {
        Some(line) => format!("in line {line}, {first}"),
        None => first.into(),
    }
}

unsafe extern "C" fn record(
    _event: c_int,
    message: *const c_char,
    _output: *const HighsCallbackDataOut,
    _input: *mut HighsCallbackDataIn,
    log: *mut c_void,
) {
    // SAFETY: `read_whole` registered this log, and a logging event has a NUL-terminated message.
    let (log, message) = unsafe { (&mut *log.cast::<Vec<String>>(), CStr::from_ptr(message)) };
    log.push(message.to_string_lossy().into_owned());
}
