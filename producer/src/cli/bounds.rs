//! `bounds`.

use std::path::PathBuf;

use clap::Args;

use super::terminal::{say, say_json, with_progress};
use super::{App, Failure};
use crate::bounds::{Request, bounds};
use crate::{Policy, Selector};

#[derive(Args)]
pub(super) struct Bounds {
    #[command(flatten)]
    app: App,
    /// The contracts to assume, and the entries to look at [default: `use jdk`]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// Assume only `use jdk`, and allow for outside code that extends the JAR's public types
    #[arg(long, conflicts_with = "policy")]
    no_policy: bool,
    /// `main`, `public` or `a.b.Class.method` [default: the policy's entries, else `public`]
    #[arg(long = "entry", value_name = "E")]
    entries: Vec<Selector>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

impl Bounds {
    pub fn run(self) -> Result<(), Failure> {
        let (policy, input) = (self.policy.map(Policy::load).transpose()?, self.app.read()?);
        let request = Request { policy: policy.as_ref(), entries: &self.entries, open_world: self.no_policy };
        let report = with_progress(|progress| bounds(&input, request, progress));
        let report = report.map_err(|error| self.app.blame(error, &[]))?;
        if self.json { say_json(&report) } else { say(report.to_string()) }
    }
}
