//! What an audit finds. Its JSON mirrors these types.

use std::collections::BTreeSet;

use jarproof_logic::assertion::{Assertion, Expr, Name};
use serde::{Serialize, Serializer};

use crate::{Place, Rejected};

/// The findings about one bundle. It displays as `audit`'s text, and serialises as its JSON.
#[derive(Debug, Serialize)]
pub struct Report {
    pub(super) sha256: String,
    pub(super) proofs: Proofs,
    #[serde(flatten)]
    pub(super) signatures: Signatures,
    pub(super) policy: Option<Enforcement>,
    pub(super) open_world: bool,
    pub(super) refused_under_a_policy: Vec<String>,
    pub(super) claims: Vec<Claim>,
    /// What the proved claims can reach.
    pub(super) outside: Vec<Use>,
    /// What the rest of the code names.
    pub(super) outside_unproved: Vec<Use>,
    pub(super) assumptions: Vec<&'static str>,
    pub(super) contracts: String,
    pub(super) methods: Vec<Method>,
    #[serde(skip)]
    pub(super) obligations: String,
    /// The [`Claim::key`] of every method in the bundle.
    #[serde(skip)]
    pub(super) declared: BTreeSet<String>,
}

impl Report {
    /// Whether every proof is valid, and the signers and the policy agree if they were given.
    pub fn passed(&self) -> bool {
        let signed = self.signatures.trusted || !self.signatures.checked;
        self.proofs.valid && signed && self.policy.as_ref().is_none_or(|policy| policy.kept)
    }

    pub(crate) fn shows_methods(&self) -> bool {
        !self.methods.is_empty()
    }
}

#[derive(Debug, Serialize)]
pub(super) struct Proofs {
    pub checked: bool,
    pub valid: bool,
    /// Whose contracts: `policy` or `bundle`.
    pub contracts: &'static str,
    pub unchecked_because: Option<String>,
    pub reason: Option<Rejected>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Signatures {
    #[serde(rename = "signatures_checked")]
    pub(super) checked: bool,
    /// Whether enough trusted keys signed.
    pub(super) trusted: bool,
    pub(super) signers: Vec<Signer>,
    #[serde(rename = "untrusted_because")]
    pub(super) reason: Option<String>,
}

#[derive(Debug, Serialize)]
pub(super) struct Signer {
    pub key: String,
    pub standing: Standing,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Standing {
    Trusted,
    Untrusted,
    Revoked,
    Mismatch,
    Unchecked,
}

#[derive(Debug, Serialize)]
pub(super) struct Enforcement {
    pub kept: bool,
    pub reason: Option<Rejected>,
}

/// Something of the logic, with its text, as which it serialises.
#[derive(Clone, Debug)]
pub(super) struct Shown<T> {
    pub value: T,
    pub text: String,
}

impl<T> Serialize for Shown<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

#[derive(Debug, Serialize)]
pub(super) struct Claim {
    pub method: String,
    /// A name that lasts from one build to the next.
    #[serde(skip)]
    pub key: String,
    pub parameters: Vec<String>,
    pub proved: bool,
    pub reason: Option<Rejected>,
    pub requires: Option<Shown<Assertion>>,
    pub ensures: Option<Shown<Assertion>>,
    #[serde(serialize_with = "as_map")]
    pub bounds: Vec<(String, Option<Shown<Expr>>)>,
    pub never_raises: Vec<Shown<Name>>,
    /// The policy's entries that this claim comes nearest to meeting.
    pub entries: Vec<Entry>,
}

impl Claim {
    pub fn bound(&self, counter: &str) -> Option<&Shown<Expr>> {
        self.bounds.iter().find(|(name, _)| name == counter)?.1.as_ref()
    }
}

#[derive(Debug, Serialize)]
pub(super) struct Entry {
    pub entry: String,
    pub requires: Option<Shown<Assertion>>,
    #[serde(serialize_with = "as_map")]
    pub limits: Vec<(String, Shown<Expr>)>,
    /// The counters whose claims are not within their limits.
    pub exceeded: Vec<String>,
    pub shortfalls: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(super) struct Use {
    pub member: String,
    /// Whether it has a contract, as opposed to an unknown cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contract: Option<bool>,
    pub from: Vec<Place>,
}

#[derive(Debug, Serialize)]
pub(super) struct Method {
    pub method: String,
    pub source_file: Option<String>,
    /// One for each specification, or one with bytecode alone.
    pub listings: Vec<Listing>,
}

#[derive(Debug, Serialize)]
pub(super) struct Listing {
    /// Its clauses, each after its keyword.
    #[serde(serialize_with = "as_map")]
    pub specification: Vec<(String, String)>,
    pub handlers: Vec<String>,
    pub code: Vec<Row>,
}

#[derive(Debug, Default, Serialize)]
pub(super) struct Row {
    pub offset: u32,
    pub line: Option<u32>,
    pub instruction: String,
    /// The rule of the type systems, and that of the logic.
    pub typing: String,
    pub rule: String,
    /// What holds before the instruction, and what must be in hand there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub judgments: Vec<String>,
    /// Its contracts and obligations.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

pub(super) fn as_map<S: Serializer>(pairs: &[(String, impl Serialize)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}
