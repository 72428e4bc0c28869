//! Gathers the declarations of a file and of those that it includes.

use std::path::{Path, PathBuf};

use crate::error::{PolicyError, Problem};
use crate::parser;
use crate::source::{Origin, Source};
use crate::syntax::{Declaration, Span};

const MAX_DEPTH: usize = 32;

#[derive(Default)]
pub struct Gathered {
    pub declarations: Vec<(Origin, Span, Declaration)>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    done: Vec<PathBuf>,
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

impl Gathered {
    /// Text that has no path may come from a certificate, so it can make nothing be read.
    pub fn add(&mut self, origin: &Origin, path: Option<&Path>) -> Result<(), PolicyError> {
        self.open.extend(path.map(identity));
        for (span, declaration) in parser::parse(origin, 0)? {
            let Declaration::Include(name) = declaration else {
                self.declarations.push((origin.clone(), span, declaration));
                continue;
            };
            let folder = path.and_then(Path::parent).ok_or_else(|| origin.misplaced(span, "in a policy file"))?;
            let (path, fail) = (folder.join(name.text.replace('\\', "/")), |problem| origin.error(name.span, problem));
            if name.text.contains(|c: char| c == '\u{fffd}' || c.is_control()) {
                return Err(fail(Problem::Encoding));
            } else if self.open.contains(&identity(&path)) {
                return Err(fail(Problem::IncludeCycle(path.display().to_string())));
            } else if self.open.len() > MAX_DEPTH {
                return Err(fail(Problem::TooLarge("32 nested includes")));
            } else if !self.done.contains(&identity(&path)) {
                let source = Source::read(&path).map_err(fail)?;
                self.add(&Origin { end: source.text.len(), source }, Some(&path))?;
            }
        }
        self.done.extend(self.open.pop());
        Ok(())
    }
}
