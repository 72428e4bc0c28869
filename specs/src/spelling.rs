//! Finds slips of the pen in a policy's names. No verdict depends on it.

use crate::error::{PolicyError, Problem};
use crate::names::{JAVA_LANG, PRIMITIVES};
use crate::scope::Scope;
use crate::shipped;
use crate::source::Origin;
use crate::syntax::Word;

/// The candidate with the fewest edits, up to `edits`. Letter case is free.
pub fn nearest<S: AsRef<str>>(written: &str, edits: usize, all: impl IntoIterator<Item = S>) -> Option<String> {
    let lower = written.to_lowercase();
    all.into_iter()
        .filter(|name| name.as_ref() != written && name.as_ref().len().abs_diff(written.len()) <= edits)
        .take(if written.len() > 100 { 0 } else { 10_000 })
        .map(|name| (strsim::osa_distance(&lower, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, _)| *distance <= edits && *distance < written.len())
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, name)| name.as_ref().to_owned())
}

impl Scope {
    /// Any name could be a class of the bundle, so only one that is very like a well-known type is refused. `strict` is
    /// for places where such a slip would otherwise go unnoticed.
    pub fn check_spelling(
        &self,
        origin: &Origin,
        written: &Word,
        class: &str,
        strict: bool,
    ) -> Result<(), PolicyError> {
        let name = written.text.trim_end_matches("[]");
        let simple = name.strip_prefix("java.lang.").unwrap_or(name);
        let declared = || self.apis.contains_key(class) || shipped::find(true, class).is_some();
        if self.shipped || declared() || JAVA_LANG.contains(simple) || name.starts_with('.') || name.len() < 3 {
            return Ok(());
        }
        self.charge(500 + self.apis.len(), origin, written.span)?;
        let common = JAVA_LANG.iter().filter(|known| known.len() > 5 && !simple.starts_with(**known));
        let primitives = PRIMITIVES.iter().filter(|_| name.starts_with(char::is_lowercase));
        let mut suggestion = nearest(simple, 1 + simple.len() / 12, common.chain(primitives));
        if strict && suggestion.is_none() {
            let known = || shipped::names().chain(self.apis.keys().map(String::as_str));
            let unqualified = known().find(|known| known.rsplit(['/', '$']).next() == Some(name));
            let misspelt =
                || nearest(class, 1, shipped::names().filter(|known| !class.starts_with(known) && known.len() > 20));
            suggestion = unqualified.map(String::from).or_else(misspelt).map(|name| name.replace('/', "."));
        }
        let error = origin.error(written.span, Problem::Unknown("type", name.into()));
        if suggestion.is_some() { Err(PolicyError { suggestion, ..error }) } else { Ok(()) }
    }
}
