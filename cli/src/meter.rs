//! The progress of a long change to the database: a bar on a terminal, plain lines elsewhere.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish};

const LINE_INTERVAL: Duration = Duration::from_secs(2);

/// Is told how many of how many things are done. A short job shows nothing.
pub(crate) fn meter(things: &'static str) -> impl FnMut(u64, u64) + Send {
    let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
    let mut next_line = Instant::now() + LINE_INTERVAL / 2;
    move |done, total| {
        if !bar.is_hidden() {
            bar.set_length(total);
            bar.set_position(done);
        } else if Instant::now() >= next_line {
            next_line = Instant::now() + LINE_INTERVAL;
            let _ = writeln!(io::stderr(), "{done}/{total} {things}");
        }
    }
}
