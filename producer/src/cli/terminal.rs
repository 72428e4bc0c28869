//! Results on stdout; progress and diagnostics on stderr.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde::Serialize;

use super::Failure;
use crate::Progress;
use crate::explain::printable;

/// A run that is shorter shows no progress bar.
const LONG: Duration = Duration::from_millis(500);

/// A reader that has left changes no answer.
pub(super) fn say(output: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(output.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::write("the output".as_ref(), error)),
        _ => Ok(()),
    }
}

/// One line, which may quote a path or a name.
pub(super) fn say_line(line: &str) -> Result<(), Failure> {
    say(printable(line) + "\n")
}

pub(super) fn say_json(value: &impl Serialize) -> Result<(), Failure> {
    let plain = serde_json::to_string(value).expect("every report has a JSON form");
    // JSON leaves direction overrides and the higher controls as they are, and a terminal would obey them.
    let escaped = plain.chars().map(|c| match c {
        _ if c == ' ' || c.is_ascii_graphic() || c.escape_debug().len() == 1 => c.to_string(),
        _ => c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect(),
    });
    say(escaped.collect::<String>() + "\n")
}

pub(super) fn note(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Runs `work`, with a bar if it takes long and stderr is a terminal.
pub(super) fn with_progress<T>(work: impl FnOnce(Progress) -> T) -> T {
    let style = ProgressStyle::with_template("proving {wide_bar} {pos}/{len} methods, {elapsed}");
    let bar = ProgressBar::hidden().with_style(style.expect("the template is well-formed"));
    let shown = std::sync::Once::new();
    let result = work(&|done, total| {
        if bar.elapsed() >= LONG {
            shown.call_once(|| bar.set_draw_target(ProgressDrawTarget::stderr()));
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        }
    });
    bar.finish_and_clear();
    result
}
