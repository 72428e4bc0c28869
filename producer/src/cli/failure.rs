//! What a command says, and how it exits, when the answer is not yes.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use jarproof_specs::PolicyError;

use super::terminal::note;
use crate::Error;
use crate::explain::{policy_error, printable};
use crate::keys::KeyError;
use crate::pack::PackError;

/// How many diagnostics a failed proof shows.
const SHOWN: usize = 20;

/// Lines that are ready for a terminal.
pub(super) enum Failure {
    /// Not proved, or rejected.
    No(String),
    CouldNotRun(String),
}

fn line(message: impl Display) -> String {
    format!("error: {}\n", printable(&message.to_string()))
}

impl Failure {
    pub fn no(message: impl Display) -> Self {
        Self::No(line(message))
    }

    pub fn could_not_run(message: impl Display) -> Self {
        Self::CouldNotRun(line(message))
    }

    pub fn read(path: &Path, error: &io::Error) -> Self {
        Self::could_not_run(format!("cannot read {}: {error}", path.display()))
    }

    pub fn write(path: &Path, cause: impl Display) -> Self {
        Self::could_not_run(format!("cannot write {}: {cause}", path.display()))
    }

    /// An error about the input at `path`, whose Java may be under `sources`.
    pub fn of(path: &Path, error: Error, sources: &[PathBuf]) -> Self {
        let path = path.display();
        match error {
            Error::Unproved(all) => {
                let shown: String = all.iter().take(SHOWN).map(|one| one.render(sources) + "\n").collect();
                let more =
                    if all.len() > SHOWN { format!(", of which the first {SHOWN} are shown") } else { String::new() };
                let errors = if all.len() == 1 { "1 error".into() } else { format!("{} errors{more}", all.len()) };
                Self::No(shown + &line(format!("{path} is not certified: {errors}")))
            }
            Error::Pack(_) => error.into(),
            Error::NoMethod { .. } => Self::could_not_run(format!("{path}: {error}")),
            Error::Rejected(_) | Error::Encoding(_) => Self::no(format!("{path}: {error}")),
        }
    }

    pub fn report(&self) -> ExitCode {
        let (text, status) = match self {
            Self::No(text) => (text, 1),
            Self::CouldNotRun(text) => (text, 2),
        };
        note(text);
        ExitCode::from(status)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Pack(PackError::Io(..) | PackError::OddFile(_)) | Error::NoMethod { .. } => {
                Self::could_not_run(error)
            }
            _ => Self::no(error),
        }
    }
}

impl From<PolicyError> for Failure {
    fn from(error: PolicyError) -> Self {
        Self::CouldNotRun(format!("error: {}\n", policy_error(&error)))
    }
}

impl From<KeyError> for Failure {
    fn from(error: KeyError) -> Self {
        Self::could_not_run(error)
    }
}
