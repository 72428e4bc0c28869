//! What can be wrong with a policy, and where. No verdict depends on it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::source::{Origin, Source};
use crate::spelling::nearest;
use crate::syntax::{Span, Word};

/// A stretch of a policy file.
#[derive(Clone)]
pub struct Location {
    /// The file.
    pub source: Arc<Source>,
    /// Bytes of its text.
    pub span: Range<usize>,
}

impl Location {
    /// The line, and the column in characters, both from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let before = self.source.text.get(..self.span.start).unwrap_or_default();
        (before.split('\n').count(), before.chars().rev().take_while(|c| *c != '\n').count() + 1)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (line, column) = self.line_and_column();
        f.write_str(&self.source.name)?;
        if self.source.text.is_empty() { Ok(()) } else { write!(f, ":{line}:{column}") }
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why a policy cannot be used.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{location}: {problem}{}", suggestion.as_ref().map(|name| format!("; did you mean `{name}`?")).unwrap_or_default())]
pub struct PolicyError {
    /// Where. The text is empty if the file could not be read.
    pub location: Location,
    /// What.
    pub problem: Problem,
    /// The near name.
    pub suggestion: Option<String>,
}

impl PolicyError {
    /// Suggests the candidate that is nearest to what was written, if any is near.
    pub(crate) fn near<S: AsRef<str>>(mut self, written: &str, candidates: impl IntoIterator<Item = S>) -> Self {
        self.suggestion = nearest(written, written.len().div_ceil(3).min(3), candidates);
        self
    }
}

impl Origin {
    pub fn error(&self, span: Span, problem: Problem) -> PolicyError {
        PolicyError { location: self.locate(span), problem, suggestion: None }
    }

    /// The text at `span`, short and safe to show.
    pub fn quote(&self, span: Span) -> String {
        let shown = |c: char| if c == '"' { c.to_string() } else { c.escape_debug().to_string() };
        self.text(span).chars().take(60).map(shown).collect()
    }

    pub fn expected(&self, span: Span, what: &'static str) -> PolicyError {
        self.error(span, Problem::Expected(what, format!("`{}`", self.quote(span))))
    }

    pub fn misplaced(&self, span: Span, place: &'static str) -> PolicyError {
        self.error(span, Problem::Misplaced(self.quote(span), place))
    }

    pub fn duplicate(&self, span: Span) -> PolicyError {
        self.error(span, Problem::Duplicate(self.quote(span)))
    }

    pub fn unknown<S: AsRef<str>>(
        &self,
        kind: &'static str,
        word: &Word,
        known: impl IntoIterator<Item = S>,
    ) -> PolicyError {
        self.error(word.span, Problem::Unknown(kind, word.text.clone())).near(&word.text, known)
    }
}

/// The kinds of mistake.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// A file that cannot be opened or read: its path, and the cause.
    #[error("cannot read {0}: {1}")]
    Unreadable(String, std::io::ErrorKind),
    /// Undecodable bytes outside a comment.
    #[error("this is not UTF-8 or UTF-16; save the file as UTF-8")]
    Encoding,
    /// What the grammar or the types call for, and what is there instead.
    #[error("expected {0}, found {1}")]
    Expected(&'static str, String),
    /// A kind of name, and one that is not declared.
    #[error("unknown {0} `{1}`")]
    Unknown(&'static str, String),
    /// What may be said only once.
    #[error("`{0}` is stated twice")]
    Duplicate(String),
    /// A declaration that contradicts another of the same type or member.
    #[error("`{0}` does not agree with its earlier declaration")]
    Conflict(String),
    /// A construct, and the only place where it has a meaning.
    #[error("`{0}` can be used only {1}")]
    Misplaced(String, &'static str),
    /// The cap that was passed.
    #[error("too large: the limit is {0}")]
    TooLarge(&'static str),
    /// A file that includes itself.
    #[error("{0} includes itself")]
    IncludeCycle(String),
    /// A type that is its own supertype.
    #[error("`{0}` is its own supertype")]
    HierarchyCycle(String),
    /// `maxlen` where elements that are collections would be missed.
    #[error(
        "the elements here could be collections, so `maxlen` can only be bounded from above in what the host \
         promises, or raise a limit"
    )]
    LooseMaxlen,
    /// An `ensures` that describes a change which the contract does not admit to.
    #[error("this compares a field with its old value, but no `writes` says that it changes")]
    Unwritten,
    /// An entry's `requires` under which every limit would hold.
    #[error("no call can meet this entry's `requires`")]
    Unsatisfiable,
}
