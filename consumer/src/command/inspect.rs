//! `audit` and `diff`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::{Answer, Failure, Keys, complain, read, say, start_workers};
use crate::archive::Jar;
use crate::audit::{Methods, Options, audit, diff, signatures};
use crate::escape::{json, printable};
use crate::trust::Trust;
use crate::{Cause, Policy, Rejected, atomic, certificate_text, verify};

#[derive(Debug, Args)]
pub struct Audit {
    /// The bundle
    #[arg(value_name = "BUNDLE.jar")]
    bundle: Option<PathBuf>,
    /// Check the proofs under this policy's contracts and not the bundle's own, and show each claim beside its limit
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    #[command(flatten)]
    keys: Keys,
    /// Show bytecode, judgments and rules: of a class, `method`, `Class.method` or `a.b.Class.method(int[])`
    #[arg(long, value_name = "NAME", conflicts_with_all = ["html", "certificate", "smtlib"])]
    method: Vec<String>,
    /// Print JSON
    #[arg(long, group = "form")]
    json: bool,
    /// Write one self-contained page, with every method
    #[arg(long, value_name = "FILE", group = "form")]
    html: Option<PathBuf>,
    /// Print the certificate in the text form that `pack` reads, checking no proof
    #[arg(long, group = "form", conflicts_with = "policy")]
    certificate: bool,
    /// Write every obligation as SMT-LIB 2
    #[arg(long, value_name = "FILE", group = "form")]
    smtlib: Option<PathBuf>,
}

/// JSON that starts with the bundle's name.
#[derive(Serialize)]
struct About<T> {
    bundle: String,
    #[serde(flatten)]
    rest: T,
}

impl Audit {
    pub(super) fn run(mut self) -> Result<Answer, Failure> {
        let path = self.keys.one_bundle(self.bundle)?;
        let policy = self.policy.as_ref().map(Policy::load).transpose()?;
        let trust = (!self.keys.trust.is_empty()).then(|| self.keys.load()).transpose()?;
        let bytes = read(&path)?.map_err(Rejected::from);
        let same = |a: &Path, b: &Path| a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b));
        let inputs = || self.policy.iter().chain([&path]).chain(&self.keys.trust).chain(&self.keys.revoked);
        if self.html.iter().chain(&self.smtlib).any(|output| inputs().any(|input| same(output, input))) {
            return Err(Failure::Usage("an output file that is not one of the inputs"));
        }
        start_workers([&path]);
        if self.certificate {
            return match bytes.and_then(|bytes| certificate(&bytes, trust.as_ref())) {
                Ok(text) => say(&text).map(|()| Answer::Yes),
                Err(rejected) => unreadable(&path, &rejected, false),
            };
        }
        let methods = match &self.method[..] {
            _ if self.html.is_some() => Methods::All,
            [] => Methods::None,
            names => Methods::Named(names),
        };
        let obligations = self.smtlib.is_some();
        let options = Options { policy: policy.as_ref(), trust: trust.as_ref(), methods, obligations };
        let report = match bytes.and_then(|bytes| audit(&bytes, &options)) {
            Ok(report) => report,
            Err(rejected) => return unreadable(&path, &rejected, self.json),
        };
        if !self.method.is_empty() && !report.shows_methods() {
            return Err(Failure::NoMethod(path, self.method.join(" or ")));
        }
        let (passed, status, bundle) = (report.passed(), report.status(), path.display().to_string());
        let title = printable(&bundle);
        let write = |file: PathBuf, text: String| {
            atomic::write(&file, text.as_bytes()).map_err(|error| Failure::Write(file.clone(), error))?;
            Ok::<_, Failure>(format!("{title}\n{status}wrote {}\n", printable(&file.display().to_string())))
        };
        say(&match (self.html, self.smtlib) {
            (Some(file), _) => write(file, report.into_html(&path.file_name().unwrap_or_default().to_string_lossy()))?,
            (_, Some(file)) => write(file, report.smtlib())?,
            _ if self.json => json(&About { bundle, rest: report }, "") + "\n",
            _ => format!("{title}\n{report}"),
        })?;
        Ok(passed.into())
    }
}

fn certificate(bytes: &[u8], trust: Option<&Trust>) -> Result<String, Rejected> {
    let jar = Jar::read(bytes, drop)?;
    let text = certificate_text::print(&verify::decode(jar.certificate.as_deref().ok_or(Cause::NoCertificate)?)?);
    Ok(format!("// proofs   NOT CHECKED\n// signers  {}\n{text}", printable(&signatures(&jar, trust).summary())))
}

fn unreadable(path: &Path, reason: &Rejected, as_json: bool) -> Result<Answer, Failure> {
    complain(&format!("{}: {reason}; no proof was checked and no signer is trusted", path.display()));
    if as_json {
        let rest =
            serde_json::json!({"proofs": {"checked": false, "valid": false}, "trusted": false, "reason": reason});
        say(&(json(&About { bundle: path.display().to_string(), rest }, "") + "\n"))?;
    }
    Ok(Answer::No)
}

#[derive(Debug, Args)]
pub struct Diff {
    /// The bundle in use
    #[arg(value_name = "OLD.jar")]
    old: PathBuf,
    /// The bundle that is to replace it
    #[arg(value_name = "NEW.jar")]
    new: PathBuf,
    /// Check both under this policy's contracts, and not each under its own
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Diff {
    pub(super) fn run(self) -> Result<Answer, Failure> {
        let policy = self.policy.map(Policy::load).transpose()?;
        let (old, new) = (read(&self.old)?, read(&self.new)?);
        start_workers([&self.old, &self.new]);
        let options = Options { policy: policy.as_ref(), ..Options::default() };
        let changes = match [old, new].map(|bytes| audit(&bytes?, &options)) {
            [Ok(old), Ok(new)] => diff(&old, &new),
            [Err(rejected), _] => return unreadable(&self.old, &rejected, self.json),
            [_, Err(rejected)] => return unreadable(&self.new, &rejected, self.json),
        };
        say(&if self.json { json(&changes, "") + "\n" } else { changes.to_string() })?;
        Ok((!changes.grew()).into())
    }
}
