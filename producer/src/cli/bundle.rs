//! The commands that make keys and bundles: `keygen`, `certify`, `pack` and `sign`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use jarproof_consumer::trust::Fingerprint;
use jarproof_consumer::{archive, atomic, cbor, certificate_text};

use super::terminal::{say_line, with_progress};
use super::{App, Failure, folder_of};
use crate::keys::{self, SigningKey};
use crate::sign::sign;
use crate::{Error, Policy, certify};

/// Text takes more room than CBOR, mostly for its indentation.
const MAX_TEXT: usize = 32 * cbor::MAX_SIZE;

#[derive(Args)]
pub(super) struct Keygen {
    /// The files' path, without `.key` and `.pub`. Neither is ever overwritten
    name: PathBuf,
}

impl Keygen {
    pub fn run(self) -> Result<(), Failure> {
        let pair = keys::generate(&self.name)?;
        say_line(&format!("{}: private key; keep it secret", pair.private.display()))?;
        say_line(&format!("{}: public key {}", pair.public.display(), pair.fingerprint))
    }
}

/// Where a new bundle goes, and who signs it.
#[derive(Args)]
struct Destination {
    /// Sign with this Ed25519 private key, in PKCS#8 PEM or OpenSSH form
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// The bundle to write, whole or not at all
    #[arg(short, long, value_name = "OUT.jar")]
    output: PathBuf,
}

impl Destination {
    /// Finds what would go wrong at the end before the work starts. `kept` is an input that a bundle must not replace.
    fn prepare(&self, kept: Option<&Path>) -> Result<Option<SigningKey>, Failure> {
        let key = self.key.as_deref().map(keys::load).transpose()?;
        let existing = self.output.canonicalize().ok();
        let is_output = |input: &&Path| existing.is_some() && input.canonicalize().ok() == existing;
        if self.key.as_deref().iter().chain(&kept).any(is_output) {
            Err(Failure::write(&self.output, "it is one of the inputs, and no JAR"))
        } else if self.output.is_dir() {
            Err(Failure::write(&self.output, "it is a folder"))
        } else if !folder_of(&self.output).is_dir() {
            Err(Failure::write(&self.output, "its folder does not exist"))
        } else {
            Ok(key)
        }
    }

    fn write(&self, input: &Path, bundle: Vec<u8>, key: Option<SigningKey>, done: &str) -> Result<(), Failure> {
        let signed = key.as_ref().map(|key| sign(&bundle, key)).transpose();
        let signed = signed.map_err(|error| Failure::no(format!("{}: {error}", input.display())))?;
        atomic::write(&self.output, &signed.unwrap_or(bundle)).map_err(|error| Failure::write(&self.output, error))?;
        let signer =
            key.map_or("not signed".into(), |key| format!("signed by {}", Fingerprint::of(&key.verifying_key())));
        say_line(&format!("{}: {done}{signer}", self.output.display()))
    }
}

#[derive(Args)]
pub(super) struct Certify {
    #[command(flatten)]
    app: App,
    /// The policy to keep
    #[arg(long, value_name = "FILE", required_unless_present = "no_policy")]
    policy: Option<PathBuf>,
    /// Certify every bound that can be proved of the public methods, under `use jdk`
    #[arg(long, conflicts_with = "policy")]
    no_policy: bool,
    #[command(flatten)]
    destination: Destination,
    /// A root of the Java sources, from which errors quote the line to blame
    #[arg(long = "source", value_name = "DIR", value_hint = ValueHint::DirPath)]
    sources: Vec<PathBuf>,
}

impl Certify {
    pub fn run(self) -> Result<(), Failure> {
        let policy = self.policy.as_ref().map(Policy::load).transpose()?;
        let (key, input) = (self.destination.prepare(self.policy.as_deref())?, self.app.read()?);
        let certified = with_progress(|progress| certify(&input, policy.as_ref(), progress));
        let certified = certified.map_err(|error| self.app.blame(error, &self.sources))?;
        let done = format!("certified {} method{}, ", certified.claimed, if certified.claimed == 1 { "" } else { "s" });
        self.destination.write(&self.app.app, certified.bundle, key, &done)
    }
}

#[derive(Args)]
pub(super) struct Pack {
    #[command(flatten)]
    app: App,
    /// A certificate as `audit --certificate` prints it
    #[arg(long, value_name = "FILE")]
    certificate: PathBuf,
    #[command(flatten)]
    destination: Destination,
}

impl Pack {
    pub fn run(self) -> Result<(), Failure> {
        let (path, key) = (&self.certificate, self.destination.prepare(Some(&self.certificate))?);
        let certificate = certificate_text::parse(&read_text(path)?);
        let certificate = certificate.map_err(|error| Failure::could_not_run(format!("{}:{error}", path.display())))?;
        let encoded = cbor::encode(&certificate);
        let encoded = encoded.map_err(|error| Failure::could_not_run(format!("{}: {error}", path.display())))?;
        let bundle = self.app.read()?.bundle(&encoded).map_err(Error::from)?;
        self.destination.write(&self.app.app, bundle, key, "packed without a check, ")
    }
}

/// UTF-8, or the UTF-16 into which PowerShell redirects output.
fn read_text(path: &Path) -> Result<String, Failure> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_TEXT as u64 + 1).read_to_end(&mut bytes));
    let refused = |cause| Failure::could_not_run(format!("{}: {cause}", path.display()));
    if read.map_err(|error| Failure::read(path, &error))? > MAX_TEXT {
        return Err(refused("too large for a certificate"));
    }
    let units = |unit: fn([u8; 2]) -> u16| bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>();
    let text = match bytes[..] {
        [0xFF, 0xFE, ..] => String::from_utf16(&units(u16::from_le_bytes)).ok(),
        [0xFE, 0xFF, ..] => String::from_utf16(&units(u16::from_be_bytes)).ok(),
        _ => String::from_utf8(bytes).ok(),
    };
    text.ok_or_else(|| refused("not text; expected what `jarproof audit --certificate` prints"))
}

#[derive(Args)]
pub(super) struct Sign {
    /// The bundle
    #[arg(value_name = "BUNDLE.jar")]
    bundle: PathBuf,
    /// An Ed25519 private key, in PKCS#8 PEM or OpenSSH form
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
    /// The bundle to write, whole or not at all [default: the same file]
    #[arg(short, long, value_name = "OUT.jar")]
    output: Option<PathBuf>,
}

impl Sign {
    pub fn run(self) -> Result<(), Failure> {
        let bytes = archive::read_file(&self.bundle).map_err(|error| Failure::read(&self.bundle, &error))?;
        let destination = Destination { key: Some(self.key), output: self.output.unwrap_or(self.bundle.clone()) };
        let key = destination.prepare(None)?;
        let bytes = bytes.map_err(|error| Failure::no(format!("{}: {error}", self.bundle.display())))?;
        destination.write(&self.bundle, bytes, key, "")
    }
}
