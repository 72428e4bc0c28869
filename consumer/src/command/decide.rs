//! `verify` and `install`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::{Answer, Failure, Keys, read, say, start_workers};
use crate::escape::{json, printable};
use crate::verify::{Memory, verify_and};
use crate::{Accepted, Policy, Rejected};

const NO_POLICY: &str = "no policy was enforced";

#[derive(Debug, Args)]
#[command(mut_arg("trust", |trust| trust.required(true)))]
pub struct Verify {
    /// The bundles, each of which gets its own verdict
    #[arg(value_name = "BUNDLE.jar")]
    bundles: Vec<PathBuf>,
    /// The policy to enforce
    #[arg(long, value_name = "FILE", required_unless_present = "no_policy")]
    policy: Option<PathBuf>,
    /// Check only signatures and proofs, under `use jdk`; nothing limits what the code does
    #[arg(long, conflicts_with = "policy")]
    no_policy: bool,
    #[command(flatten)]
    keys: Keys,
    /// Print one line of JSON for each bundle
    #[arg(long)]
    json: bool,
}

impl Verify {
    pub(super) fn run(mut self) -> Result<Answer, Failure> {
        let bundles = self.keys.give_back(self.bundles);
        if bundles.is_empty() {
            return Err(Failure::Usage("at least one bundle"));
        }
        let (policy, trust) = (self.policy.map(Policy::load).transpose()?, self.keys.load()?);
        start_workers(&bundles);
        let mut answer = Answer::Yes;
        for (path, left) in bundles.iter().zip((0..bundles.len()).rev()) {
            let memory = if left == 0 { Memory::Leak } else { Memory::Free };
            answer = answer.max(match read(path) {
                Ok(bytes) => {
                    let bytes = bytes.as_deref().map_err(|error| error.clone().into());
                    let result = bytes.and_then(|bytes| verify_and(bytes, policy.as_ref(), &trust, memory));
                    Verdict { note: self.no_policy.then_some(NO_POLICY), ..Verdict::new(path, &result) }
                        .say(self.json)?
                }
                Err(failure) => failure.report(),
            });
        }
        Ok(answer)
    }
}

#[derive(Debug, Args)]
#[command(mut_arg("trust", |trust| trust.required(true)))]
pub struct Install {
    /// The bundle, which keeps its file name
    #[arg(value_name = "BUNDLE.jar")]
    bundle: Option<PathBuf>,
    /// The policy to enforce
    #[arg(long, value_name = "FILE")]
    policy: PathBuf,
    #[command(flatten)]
    keys: Keys,
    /// The folder to put it in, which is made if need be
    #[arg(long, value_name = "DIR")]
    into: PathBuf,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

impl Install {
    pub(super) fn run(mut self) -> Result<Answer, Failure> {
        let path = self.keys.one_bundle(self.bundle)?;
        let (policy, trust) = (Policy::load(&self.policy)?, self.keys.load()?);
        start_workers([&path]);
        let bytes = read(&path)?;
        let target = self.into.join(path.file_name().ok_or(Failure::Usage("a bundle with a file name"))?);
        let bytes = bytes.as_deref().map_err(|error| error.clone().into());
        let result = bytes.and_then(|bytes| verify_and(bytes, Some(&policy), &trust, Memory::Leak));
        let mut verdict = Verdict::new(&path, &result);
        if let Ok(accepted) = &result {
            fs::create_dir_all(&self.into).map_err(|error| Failure::Write(self.into, error))?;
            accepted.install(&target).map_err(|error| Failure::Write(target.clone(), error))?;
            verdict.installed = Some(target.display().to_string());
        }
        verdict.say(self.json)
    }
}

#[derive(Serialize)]
struct Verdict<'a> {
    bundle: String,
    verdict: &'static str,
    signers: Vec<String>,
    reason: Option<&'a Rejected>,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    installed: Option<String>,
}

impl<'a> Verdict<'a> {
    fn new(path: &Path, result: &'a Result<Accepted, Rejected>) -> Self {
        Self {
            bundle: path.display().to_string(),
            verdict: if result.is_ok() { "accepted" } else { "rejected" },
            signers: result.iter().flat_map(Accepted::signers).map(ToString::to_string).collect(),
            reason: result.as_ref().err(),
            note: None,
            installed: None,
        }
    }

    fn say(&self, as_json: bool) -> Result<Answer, Failure> {
        let mut lines = vec![format!("{}: {}", self.bundle, self.verdict)];
        lines.extend(self.signers.iter().map(|signer| format!("  signed by {signer}")));
        if let Some(reason) = self.reason {
            lines = vec![format!("{}: rejected ({})", self.bundle, reason.stage())];
            lines.extend(reason.place.iter().map(|place| format!("  in {place}")));
            lines.extend(reason.lines().iter().map(|line| format!("  {line}")));
        }
        lines.extend(self.note.map(|note| format!("  {note}")));
        lines.extend(self.installed.iter().map(|path| format!("  installed as {path}")));
        let text = || lines.iter().map(|line| printable(line) + "\n").collect();
        say(&if as_json { json(self, "") + "\n" } else { text() })?;
        Ok(self.reason.is_none().into())
    }
}
