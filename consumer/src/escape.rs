//! Keeps text from a bundle from acting on a terminal or a browser. No verdict depends on it.

use serde::Serialize;

/// Controls, direction overrides, invisible characters and the like.
fn acts(c: char) -> bool {
    !matches!(c, ' '..='~') && c.escape_debug().len() > 1
}

/// One line that shows as it is.
pub(crate) fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    text.chars().for_each(|c| if acts(c) { line.extend(c.escape_debug()) } else { line.push(c) });
    line
}

/// JSON on one line, in which the characters in `also` and those that [`printable`] escapes are `\u` escapes.
pub(crate) fn json(value: &impl Serialize, also: &str) -> String {
    // Only a map whose keys are not strings can fail, and no report has one.
    let plain = serde_json::to_string(value).unwrap_or_default();
    let mut line = String::with_capacity(plain.len());
    for c in plain.chars() {
        if acts(c) || also.contains(c) {
            line.extend(c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")));
        } else {
            line.push(c);
        }
    }
    line
}
