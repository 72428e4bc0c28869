//! `policy init` and `policy check`.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use jarproof_consumer::atomic;
use jarproof_consumer::entries::title;
use jarproof_logic::contract::{BUILT_IN, Outside};

use super::terminal::{say, say_line, with_progress};
use super::{App, Failure};
use crate::draft::draft;
use crate::{Policy, Selector};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Draft a policy from a JAR's outside calls and inferred bounds
    Init(Init),
    /// Check a policy, and sum up what it declares
    Check {
        /// The policy
        #[arg(value_name = "FILE")]
        policy: PathBuf,
    },
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Init(init) => init.run(),
            Self::Check { policy } => check(&policy),
        }
    }
}

#[derive(Args)]
pub(super) struct Init {
    #[command(flatten)]
    app: App,
    /// `main`, `public` or `a.b.Class.method` [default: `main` if the manifest names one, else `public`]
    #[arg(long = "entry", value_name = "E")]
    entries: Vec<Selector>,
    /// Write the draft to this new file instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Init {
    fn run(self) -> Result<(), Failure> {
        if let Some(taken) = self.output.as_ref().filter(|path| path.symlink_metadata().is_ok()) {
            return Err(Failure::write(taken, "it exists, and a draft replaces nothing"));
        }
        let input = self.app.read()?;
        let draft = with_progress(|progress| draft(&input, &self.entries, progress));
        let draft = draft.map_err(|error| self.app.blame(error, &[]))?;
        match &self.output {
            Some(path) => {
                atomic::create_new(path, draft.text.as_bytes(), 0o666).map_err(|e| Failure::write(path, e))?
            }
            None => say(&draft.text)?,
        }
        draft.failure.map_or(Ok(()), |error| Err(self.app.blame(error, &[])))
    }
}

fn check(path: &Path) -> Result<(), Failure> {
    let policy = Policy::load(path)?;
    say_line(&format!("{}: valid", path.display()))?;
    if policy.uses_jdk() {
        say_line("  use jdk")?;
    }
    for (at, name) in policy.resources().iter().enumerate().skip(BUILT_IN.len()) {
        say_line(&format!("  resource {name}{}", if policy.booked().contains(&at) { ", booked" } else { "" }))?;
    }
    for api in policy.host_types() {
        let members = api.methods.len() + api.fields.len();
        say_line(&format!(
            "  api {}, {members} member{}",
            api.name.replace('/', "."),
            if members == 1 { "" } else { "s" }
        ))?;
    }
    policy.entries().iter().try_for_each(|entry| say_line(&format!("  entry {}", title(&entry.target))))
}
