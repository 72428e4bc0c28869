//! The certificate as text, for people and for other producers: RON, with the field names of the Rust types.

use jarproof_logic::certificate::Certificate;
use ron::Options;
use ron::ser::PrettyConfig;
use thiserror::Error;

/// Whatever nests deeper than this is written on one line.
const INDENTED_LEVELS: usize = 9;

/// Why text is not a certificate. It shows as `line:column: cause`.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[error("{line}:{column}: {cause}")]
pub struct TextError {
    /// From 1.
    pub line: usize,
    /// From 1.
    pub column: usize,
    /// What is wrong there.
    pub cause: String,
}

/// RON counts a level for each layer of a type, so it needs more of them than CBOR does for the same value.
fn options() -> Options {
    Options::default().with_recursion_limit(4 * crate::cbor::MAX_DEPTH)
}

/// The text form, which [`parse`] reads back. `None` if the certificate nests deeper than a bundle's can.
pub fn print(certificate: &Certificate) -> Option<String> {
    let layout = PrettyConfig::new().depth_limit(INDENTED_LEVELS).indentor("  ").new_line("\n");
    options().to_string_pretty(certificate, layout).ok().map(|text| text + "\n")
}

/// Reads the text form, and judges nothing.
pub fn parse(text: &str) -> Result<Certificate, TextError> {
    options().from_str(text.trim_start_matches('\u{FEFF}')).map_err(|error| TextError {
        line: error.span.start.line,
        column: error.span.start.col,
        cause: error.code.to_string(),
    })
}
