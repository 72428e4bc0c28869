//! Why a bundle is rejected, in words. No verdict depends on it.

use std::fmt;

use jarproof_logic::certificate::VERSION;
use jarproof_logic::fault::Fault;
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::kernel::Rejection;
use serde::ser::{Serialize, SerializeStruct, Serializer};
use thiserror::Error;

use crate::archive::{ArchiveError, CERTIFICATE, PolicyRefusal};
use crate::cbor::CborError;
use crate::entries::EntryMismatch;
use crate::load::LoadError;
use crate::signature::SignatureError;

/// The check that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The file is damaged, ambiguous or too large.
    Archive,
    /// Too few trusted keys signed these contents.
    Signature,
    /// A limit, an unlisted call or a refused construct.
    Policy,
    /// The certificate does not prove its claims of this code.
    Proof,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stage::Archive => "archive",
            Stage::Signature => "signature",
            Stage::Policy => "policy",
            Stage::Proof => "proof",
        })
    }
}

/// A reason to reject. Its text quotes names from the bundle as they are, so escape it for display.
#[derive(Clone, Debug, Error)]
#[non_exhaustive]
pub enum Cause {
    #[error(transparent)]
    Archive(#[from] ArchiveError),
    #[error(transparent)]
    Load(#[from] LoadError),
    #[error(transparent)]
    Signature(#[from] SignatureError),
    #[error(transparent)]
    Refusal(#[from] PolicyRefusal),
    #[error(transparent)]
    Entry(#[from] EntryMismatch),
    #[error(transparent)]
    Kernel(#[from] Fault),
    #[error("the JAR is not a bundle: it has no {CERTIFICATE}")]
    NoCertificate,
    #[error("{CERTIFICATE}: {0}")]
    Certificate(CborError),
    #[error("the certificate has format version {0}, and this checker reads version {VERSION}")]
    Version(u32),
    #[error("the certificate claims nothing about this method, which {0}")]
    NoClaim(String),
    /// Each shortfall of the nearest claim, and why the method is judged.
    #[error("{}; the method {why}", shortfalls.join("; "))]
    Short { shortfalls: Vec<String>, why: String },
}

/// A place in a bundle's code.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Place {
    /// The method, as in `a.Bulk.run(java.lang.String[])`.
    pub method: String,
    /// The instruction's offset, unless the whole method is meant.
    pub offset: Option<u32>,
    /// Its source line, if the class file has it.
    pub line: Option<u32>,
}

impl Place {
    pub(crate) fn new(program: &Program, method: MethodId, offset: Option<u32>) -> Self {
        let line = offset.and_then(|offset| program.file(method.0).line(program.method(method), offset));
        Self { method: program.describe(method), offset, line }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.method)?;
        self.offset.iter().try_for_each(|offset| write!(f, ", offset {offset}"))?;
        self.line.iter().try_for_each(|line| write!(f, ", line {line}"))
    }
}

/// The consumer's no.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rejected {
    /// The reason.
    pub cause: Box<Cause>,
    /// Where, if it lies in the code.
    pub place: Option<Place>,
    /// In a multi-release JAR, the release whose classes are at fault; `None` for the base.
    pub release: Option<u32>,
    /// Whether proofs that were written for a closed world had to hold in an open one.
    pub opened: bool,
}

impl<C: Into<Cause>> From<C> for Rejected {
    fn from(cause: C) -> Self {
        Self { cause: Box::new(cause.into()), place: None, release: None, opened: false }
    }
}

impl Rejected {
    /// The kernel's rejection, at the last instruction in its chain that the bundle really has.
    pub(crate) fn by_kernel(program: &Program, rejection: &Rejection) -> Self {
        let real = rejection.chain.iter().rfind(|(method, _)| program.host(method.0).is_none());
        let place = real.or(rejection.chain.last()).map(|&(method, offset)| Place::new(program, method, Some(offset)));
        Self { place, ..rejection.fault.clone().into() }
    }

    /// The check that failed.
    pub fn stage(&self) -> Stage {
        match &*self.cause {
            Cause::Archive(_) | Cause::Load(_) => Stage::Archive,
            Cause::Signature(_) => Stage::Signature,
            Cause::Kernel(fault) if fault.concerns_policy() => Stage::Policy,
            Cause::Refusal(_) | Cause::Entry(_) => Stage::Policy,
            Cause::NoClaim(_) | Cause::Short { .. } => Stage::Policy,
            Cause::Kernel(_) | Cause::NoCertificate | Cause::Certificate(_) | Cause::Version(_) => Stage::Proof,
        }
    }

    /// The reason in words, without its place.
    pub fn message(&self) -> String {
        self.lines().join("; ")
    }

    pub(crate) fn lines(&self) -> Vec<String> {
        let mut lines = match &*self.cause {
            Cause::Short { shortfalls, why } => [&shortfalls[..], &[format!("the method {why}")]].concat(),
            cause => vec![cause.to_string()],
        };
        lines.extend(self.release.map(|release| format!("this is with the classes in META-INF/versions/{release}")));
        let opened = "the bundle was certified for a closed world, but `entry public` and --no-policy allow for \
            outside subclasses";
        lines.extend((self.opened && self.stage() == Stage::Proof).then(|| opened.into()));
        lines
    }
}

/// As the `reason` of `verify --json`.
impl Serialize for Rejected {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut reason, place) = (serializer.serialize_struct("Rejected", 5)?, self.place.as_ref());
        reason.serialize_field("stage", &self.stage().to_string())?;
        reason.serialize_field("message", &self.message())?;
        reason.serialize_field("method", &place.map(|place| &place.method))?;
        reason.serialize_field("offset", &place.and_then(|place| place.offset))?;
        reason.serialize_field("line", &place.and_then(|place| place.line))?;
        reason.end()
    }
}

impl fmt::Display for Rejected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.iter().try_for_each(|place| write!(f, "{place}: "))?;
        f.write_str(&self.message())
    }
}

impl std::error::Error for Rejected {}
