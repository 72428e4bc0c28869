//! `measure`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use jarproof_consumer::archive;
use serde::Serialize;

use super::terminal::{say, say_json, with_progress};
use super::{App, Failure, class_path};
use crate::bounds::Request;
use crate::explain::printable;
use crate::measure::{self, Measurement, Subject};
use crate::meter::{Argument, Meter, Options};
use crate::{Policy, Selector};

/// The sizes that are tried when the user gives no arguments.
const SIZES: [&str; 3] = ["0", "10", "100"];

#[derive(Args)]
#[command(after_help = "This runs the JAR's code with your rights: it is no sandbox. It needs a JDK, 17 or later.")]
pub(super) struct Measure {
    #[command(flatten)]
    app: App,
    /// The contracts to assume [default: those that a bundle states, else `use jdk`]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// The method to call: `main` or `a.b.Class.method`. Needed unless there is only one entry
    #[arg(long, value_name = "E")]
    entry: Option<Selector>,
    /// One call's arguments, such as '3 null [1, 2] "ab"'; a number is also the size of an array, string or list
    /// [default: all 0, all 10, all 100]
    #[arg(long = "args", value_name = "LIST", allow_hyphen_values = true)]
    runs: Vec<String>,
    /// The host's JARs or folders, whose code is not counted
    #[arg(long, value_name = "PATHS", value_hint = ValueHint::AnyPath)]
    host: Vec<OsString>,
    /// The JDK to run on [default: the one on PATH]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    jdk: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    method: &'a str,
    runs: Vec<Run>,
}

#[derive(Serialize)]
struct Run {
    arguments: String,
    calls: Vec<Measurement>,
}

impl Measure {
    pub fn run(self) -> Result<(), Failure> {
        let parse =
            |text: &str| Argument::parse_list(text).map_err(|bad| Failure::could_not_run(format!("--args: {bad}")));
        self.runs.iter().try_for_each(|text| parse(text).map(drop))?;
        let subject = self.subject()?;
        let mut lists = self.runs.clone();
        if lists.is_empty() {
            lists = SIZES.map(|size| vec![size; subject.arity].join(" ")).into();
            lists.dedup();
        }
        let jars = [vec![self.app.app.clone()], class_path(&self.app.classpath)?].concat();
        let host = class_path(&self.host)?;
        let mut meter = Meter::new(Options { jdk: self.jdk, cache: None }).map_err(Failure::could_not_run)?;
        let mut runs = Vec::new();
        for arguments in lists {
            let calls = subject.run(&mut meter, &jars, &host, &parse(&arguments)?).map_err(Failure::could_not_run)?;
            runs.push(Run { arguments, calls });
        }
        let report = Report { method: &subject.method, runs };
        if self.json { say_json(&report) } else { say(report.table()) }?;
        let mut counters = report.runs.iter().flat_map(|run| &run.calls).flat_map(|call| &call.counters);
        match counters.find(|counter| counter.exceeded()) {
            Some(counter) => Err(Failure::no(format!(
                "a call used more {} than was proved: a contract is false of this host, or jarproof has a bug",
                counter.name
            ))),
            None => Ok(()),
        }
    }

    /// The method, with a bundle's claim about it, or for any other input what is inferred now.
    fn subject(&self) -> Result<Subject, Failure> {
        let (policy, input) = (self.policy.as_ref().map(Policy::load).transpose()?, self.app.read()?);
        let request = Request { policy: policy.as_ref(), entries: self.entry.as_slice(), open_world: false };
        let bytes = archive::read_file(&self.app.app).ok().and_then(Result::ok);
        let claimed = bytes.and_then(|bytes| measure::claimed(&bytes, &input, request).transpose());
        let subjects =
            claimed.unwrap_or_else(|| with_progress(|progress| measure::inferred(&input, request, progress)));
        let mut subjects = subjects.map_err(|error| self.app.blame(error, &[]))?;
        let names: Vec<_> = subjects.iter().take(5).map(|subject| format!("`{}`", subject.method)).collect();
        match subjects.len() {
            0 => Err(Failure::could_not_run("name the method to call with --entry")),
            1 => Ok(subjects.remove(0)),
            count => Err(Failure::could_not_run(format!(
                "{count} methods could be meant; name one with --entry, such as {}",
                names.join(" or ")
            ))),
        }
    }
}

impl Report<'_> {
    fn table(&self) -> String {
        let mut text = printable(self.method) + "\n";
        for run in &self.runs {
            for (call, which) in run.calls.iter().zip(["first", "second"]) {
                text += &format!("\n{which} call with ({}) {call}", printable(&run.arguments));
            }
        }
        text
    }
}
