//! Lays diagnostics out as a compiler does.

use std::fmt::{self, Write};
use std::fs;
use std::path::{Component, Path, PathBuf};

use jarproof_specs::{Location, PolicyError};

use super::{Diagnostic, Obstacle, Place};

/// How many obstacles a diagnostic shows, and how many calls at each end of a long chain.
const SHOWN: usize = 5;
const SOURCE_ENDINGS: [&str; 4] = ["java", "kt", "scala", "groovy"];

/// Text with control characters and direction overrides escaped, so that a terminal shows it as it is.
pub(crate) fn printable(text: &str) -> String {
    let kept = |c: char| "\\\"'".contains(c);
    text.chars().map(|c| if kept(c) { c.to_string() } else { c.escape_debug().to_string() }).collect()
}

/// A mistake in a policy, above the line that holds it.
pub(crate) fn policy_error(error: &PolicyError) -> String {
    format!("{}\n{}", printable(&error.to_string()), excerpt(&error.location)).trim_end().to_owned()
}

fn excerpt(location: &Location) -> String {
    let (line, column) = location.line_and_column();
    let Some(text) = location.source.text.lines().nth(line - 1) else { return String::new() };
    let length = location.source.text.get(location.span.clone()).map_or(0, |span| span.chars().count());
    quote(line, text, column - 1, length)
}

/// A numbered line, with `length` characters from `start` underlined.
fn quote(number: usize, text: &str, start: usize, length: usize) -> String {
    let skipped = start.saturating_sub(100);
    let part = |from, count| printable(&text.chars().skip(from).take(count).collect::<String>().replace('\t', "    "));
    let (before, marked) = (part(skipped, start - skipped), part(start, length.min(100)));
    let after = part(start + length.min(100), 100);
    let (indent, marks) = (" ".repeat(before.chars().count()), "^".repeat(marked.chars().count().max(1)));
    format!("{number:>4} | {before}{marked}{after}\n     | {indent}{marks}\n")
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ({})", printable(&self.method), self.position())
    }
}

impl Place {
    fn position(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{}:{line}", printable(file)),
            (None, Some(line)) => format!("line {line}"),
            (_, None) => format!("offset {}", self.offset),
        }
    }

    /// The line of Java, from the first of these folders that has the file.
    fn source(&self, folders: &[PathBuf]) -> Option<String> {
        let (file, number) = (Path::new(self.file.as_ref()?), usize::try_from(self.line?).ok()?);
        // The JAR chooses the name, and must lead neither out of the folders nor to a key that lies in one.
        let is_source = file.extension().is_some_and(|ending| SOURCE_ENDINGS.iter().any(|known| ending == *known));
        let inside = is_source && file.components().all(|part| matches!(part, Component::Normal(_)));
        let bytes = folders.iter().filter(|_| inside).find_map(|folder| fs::read(folder.join(file)).ok())?;
        let text = String::from_utf8_lossy(&bytes);
        let line = text.lines().nth(number.checked_sub(1)?)?.trim();
        Some(quote(number, line, 0, line.chars().count()))
    }
}

impl Obstacle {
    /// The cause and the instruction to blame, on one line.
    pub(crate) fn summary(&self) -> String {
        let place = self.chain.last().map_or(String::new(), |place| format!("{place}: "));
        format!("{place}{}", printable(&self.message))
    }

    fn render(&self, out: &mut String, sources: &[PathBuf]) -> fmt::Result {
        writeln!(out, "  cause: {}", printable(&self.message))?;
        let omitted = SHOWN..self.chain.len().saturating_sub(SHOWN);
        for (depth, place) in self.chain.iter().rev().enumerate() {
            match depth {
                0 => write!(out, "    at {place}\n{}", place.source(sources).unwrap_or_default())?,
                _ if !omitted.contains(&depth) => writeln!(out, "    called from {place}")?,
                SHOWN => writeln!(out, "    ... {} more calls", omitted.len())?,
                _ => {}
            }
        }
        let mut path: Vec<_> = self.path.iter().map(Place::position).collect();
        path.dedup();
        if !path.is_empty() {
            writeln!(out, "  path: {}", path.join(", then "))?;
        }
        if let Some(known) = &self.known {
            writeln!(out, "  known: {}", printable(known))?;
        }
        match &self.declaration {
            Some(declaration) => writeln!(out, "  help: the policy could declare `{}`", printable(declaration)),
            None => Ok(()),
        }
    }
}

impl Diagnostic {
    /// Lines for a terminal. The Java to blame is quoted if one of the `sources` folders has it.
    pub fn render(&self, sources: &[PathBuf]) -> String {
        let mut out = String::new();
        self.write(&mut out, sources).expect("a string takes any text");
        out
    }

    fn write(&self, out: &mut String, sources: &[PathBuf]) -> fmt::Result {
        writeln!(out, "error: {}", printable(&self.message))?;
        if let Some(location) = self.location.as_ref().filter(|location| !location.span.is_empty()) {
            write!(out, "  --> {}\n{}", printable(&location.to_string()), excerpt(location))?;
        }
        if let Some(note) = &self.note {
            writeln!(out, "  note: {}", printable(note))?;
        }
        if let Some(inferred) = &self.inferred {
            writeln!(out, "  inferred: {}", printable(inferred))?;
        }
        self.obstacles.iter().take(SHOWN).try_for_each(|obstacle| obstacle.render(out, sources))?;
        if self.obstacles.len() > SHOWN {
            writeln!(out, "  ... {} more causes", self.obstacles.len() - SHOWN)?;
        }
        match &self.suggestion {
            Some(condition) => {
                writeln!(
                    out,
                    "  help: only overflow stands in the way; it holds with `requires {}`",
                    printable(condition)
                )
            }
            None => Ok(()),
        }
    }
}
