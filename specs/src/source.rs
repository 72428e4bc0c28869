//! The text of a policy file, however it was saved.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use crate::error::{Location, Problem};
use crate::syntax::Span;

const MAX_BYTES: u64 = 16 << 20;

/// A policy file, decoded.
#[derive(Debug)]
pub struct Source {
    /// Its name, for messages.
    pub name: String,
    /// Its text, with `\n` at line ends and U+FFFD for undecodable bytes.
    pub text: Cow<'static, str>,
}

impl Source {
    pub(crate) fn new(name: &str, text: &str) -> Arc<Self> {
        // Whatever an editor shows as a line end must end a comment, or it would hide a limit.
        let text = text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n");
        Arc::new(Self { name: name.into(), text: text.trim_start_matches('\u{feff}').to_owned().into() })
    }

    pub(crate) fn read(path: &Path) -> Result<Arc<Self>, Problem> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        match File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)) {
            Ok(size) if size as u64 <= MAX_BYTES => Ok(Self::new(&name, &decode(&bytes))),
            Ok(_) => Err(Problem::Unreadable(name, io::ErrorKind::FileTooLarge)),
            Err(error) => Err(Problem::Unreadable(name, error.kind())),
        }
    }
}

fn decode(bytes: &[u8]) -> Cow<'_, str> {
    // A policy starts with a byte-order mark or an ASCII character, which shows UTF-16 either way.
    let unit = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes),
    };
    let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xfffd, unit));
    String::from_utf16_lossy(&units.collect::<Vec<_>>()).into()
}

/// The parsed part of a source, from whose end spans are measured.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub source: Arc<Source>,
    pub end: usize,
}

impl Origin {
    pub fn locate(&self, span: Span) -> Location {
        let (start, end) = (self.end.saturating_sub(span.from), self.end.saturating_sub(span.to));
        Location { source: self.source.clone(), span: start..end }
    }

    pub fn text(&self, span: Span) -> &str {
        self.source.text.get(self.locate(span).span).unwrap_or_default()
    }
}
