//! The consumer's subcommands, which `jarproof-check` and `jarproof` share.

mod decide;
mod inspect;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Subcommand};
use jarproof_specs::PolicyError;
use thiserror::Error;

use crate::archive::{self, ArchiveError};
use crate::escape::printable;
use crate::trust::{Trust, TrustError};

/// The last line of `--help`.
pub const EXIT_STATUS: &str = "Exit status: 0 yes, 1 no, 2 could not run.";

/// Below this many bytes of bundles, starting a thread takes longer than it saves.
const SMALL: u64 = 48 << 10;

/// A subcommand with its arguments. Another program takes them all with `#[command(flatten)]`.
#[derive(Debug, Subcommand)]
#[non_exhaustive]
pub enum Command {
    /// Decide whether bundles are signed by trusted keys and proved to keep a policy
    Verify(decide::Verify),
    /// Verify a bundle, then put those same bytes in a folder, atomically
    Install(decide::Install),
    /// Show what a bundle claims, assumes and proves
    Audit(inspect::Audit),
    /// Show what changed in signers, claims and outside calls; exit 1 if anything grew
    Diff(inspect::Diff),
}

impl Command {
    /// Prints results to stdout and diagnostics to stderr. It may set up rayon's global pool.
    pub fn run(self) -> ExitCode {
        let answer = match self {
            Self::Verify(command) => command.run(),
            Self::Install(command) => command.run(),
            Self::Audit(command) => command.run(),
            Self::Diff(command) => command.run(),
        };
        ExitCode::from(answer.unwrap_or_else(|failure| failure.report()) as u8)
    }
}

/// The exit status. Of several answers the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    Yes,
    No,
    CouldNotRun,
}

impl From<bool> for Answer {
    fn from(yes: bool) -> Self {
        if yes { Answer::Yes } else { Answer::No }
    }
}

/// Why there is no answer.
#[derive(Debug, Error)]
enum Failure {
    #[error("cannot read {0}: {1}")]
    Read(PathBuf, io::Error),
    #[error("cannot write {0}: {1}")]
    Write(PathBuf, io::Error),
    #[error(transparent)]
    Policy(#[from] PolicyError),
    #[error(transparent)]
    Trust(#[from] TrustError),
    #[error("{0} has no class or method with code that is called {1}")]
    NoMethod(PathBuf, String),
    #[error("expected {0}; see --help")]
    Usage(&'static str),
}

impl Failure {
    fn report(&self) -> Answer {
        complain(&self.to_string());
        Answer::CouldNotRun
    }
}

/// Whose signatures count.
#[derive(Debug, Args)]
struct Keys {
    /// Public keys to trust: files, or folders of *.pub and *.pem files
    #[arg(long, value_name = "PUB_OR_DIR", num_args = 1..)]
    trust: Vec<PathBuf>,
    /// Public keys that no longer count, even if trusted
    #[arg(long, value_name = "PUB_OR_DIR", num_args = 1.., requires = "trust")]
    revoked: Vec<PathBuf>,
    /// How many distinct trusted keys must have signed
    #[arg(long, value_name = "N", default_value_t = 1, requires = "trust")]
    signers: usize,
}

impl Keys {
    /// Adds to `bundles` those that the parser took for keys, as in `--trust keys plugins/*.jar`.
    fn give_back(&mut self, bundles: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
        let is_jar = |path: &mut PathBuf| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("jar"));
        let taken = [&mut self.trust, &mut self.revoked].into_iter().filter(|paths| !paths.is_empty());
        bundles.into_iter().chain(taken.flat_map(|paths| paths.extract_if(1.., is_jar))).collect()
    }

    fn one_bundle(&mut self, bundle: Option<PathBuf>) -> Result<PathBuf, Failure> {
        let [bundle] = self.give_back(bundle).try_into().map_err(|_| Failure::Usage("one bundle"))?;
        Ok(bundle)
    }

    fn load(&self) -> Result<Trust, TrustError> {
        Trust::load(&self.trust, &self.revoked, self.signers)
    }
}

/// Makes this thread one of rayon's workers, and for small bundles the only one.
fn start_workers<'a>(bundles: impl IntoIterator<Item = &'a PathBuf>) {
    // A pipe states no size.
    let size = |path: &PathBuf| path.metadata().map_or(0, |file| if file.is_file() { file.len() } else { SMALL });
    let small = bundles.into_iter().map(size).all(|size| size < SMALL);
    let pool = rayon::ThreadPoolBuilder::new().use_current_thread().stack_size(8 << 20);
    // It fails only if the program has a pool already, which then serves.
    let _ = pool.num_threads(usize::from(small)).build_global();
}

fn read(path: &Path) -> Result<Result<Vec<u8>, ArchiveError>, Failure> {
    archive::read_file(path).map_err(|error| Failure::Read(path.to_owned(), error))
}

/// Writes to stdout. A reader that has left changes no answer.
fn say(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Write("the output".into(), error)),
        _ => Ok(()),
    }
}

fn complain(message: &str) {
    let _ = writeln!(io::stderr(), "error: {}", printable(message));
}
