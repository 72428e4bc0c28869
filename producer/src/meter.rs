//! The JVM oracle: runs a JAR's methods on a real JVM and reports what each call used.
//!
//! A [`Meter`] keeps one JVM for many [`Job`]s, and gives each job fresh class loaders for the bundle and the host.
//! It really runs the code, with the user's rights: it is no sandbox. Only the calling thread is counted.
//!
//! A host reports its own resources through a class named `Ledger`, in any package. Each static field of that
//! class's own type is one resource, named by the field in lower case. The class needs a `long peak` field, the most
//! that spent minus granted has been, and a `startCall()` method that sets spent minus granted to 0.

mod argument;
mod job;
mod jvm;
mod report;

use std::io;
use std::path::PathBuf;

pub use argument::{Argument, BadArgument};
pub use job::Job;
pub use report::{Call, End, Refusal, Report, Sizes};

/// Why a job gave no figures. The meter stays usable after any of these.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// `java` or `javac` could not be started.
    #[error("cannot run {}: {source}; measuring needs a JDK, version 17 or later", tool.display())]
    NoJdk { tool: PathBuf, source: io::Error },
    /// The meter's classes could not be stored.
    #[error("cannot write the meter's classes under {}: {source}", folder.display())]
    Cache { folder: PathBuf, source: io::Error },
    /// `javac` refused the meter's sources.
    #[error("javac cannot compile the meter, which needs JDK 17 or later: {0}")]
    Compile(String),
    /// The JVM ended during the job, as when the code calls `System.exit`.
    #[error("the JVM ended during the job ({0})")]
    Died(std::process::ExitStatus),
    /// Talking to the JVM failed.
    #[error("lost contact with the JVM: {0}")]
    Pipe(#[from] io::Error),
    /// The JVM's answer was not the meter's.
    #[error("the JVM's answer is unreadable: {0}")]
    Answer(#[from] serde_json::Error),
    /// The job itself cannot be run. The message may hold text from the JAR.
    #[error("{refusal}: {}", message.escape_debug())]
    Refused { refusal: Refusal, message: String },
}

/// Where a [`Meter`] finds its JDK and keeps its compiled classes.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A JDK's home folder. By default `java` and `javac` come from `PATH`.
    pub jdk: Option<PathBuf>,
    /// By default the user's cache folder, or failing that a temporary one.
    pub cache: Option<PathBuf>,
}

/// A metering JVM, started on first use and again whenever a job brings it down.
#[derive(Debug)]
pub struct Meter {
    jvm: Option<jvm::Jvm>,
    classes: jvm::Classes,
    options: Options,
}

impl Meter {
    /// Compiles the meter's Java side unless it is cached.
    pub fn new(options: Options) -> Result<Self, Error> {
        Ok(Self { jvm: None, classes: jvm::Classes::find_or_compile(&options)?, options })
    }

    /// Runs one job to its end, its step cap or its time limit.
    pub fn run(&mut self, job: &Job) -> Result<Report, Error> {
        let mut jvm = match self.jvm.take() {
            Some(jvm) => jvm,
            None => jvm::Jvm::start(&self.options, &self.classes)?,
        };
        let reply: report::Reply = serde_json::from_slice(&jvm.exchange(&job.encode())?)?;
        if reply.usable {
            self.jvm = Some(jvm);
        }
        reply.answer.map_err(|(refusal, message)| Error::Refused { refusal, message })
    }
}
