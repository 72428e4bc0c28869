//! What a bundle claims, assumes and proves, for people. No verdict depends on it.

mod bytecode;
mod claims;
mod diff;
mod html;
mod method;
mod outside;
mod report;
mod smtlib;
mod text;
mod untouched;

use jarproof_logic::certificate::Certificate;
use jarproof_logic::jvm::{Classes, Program};
use jarproof_logic::kernel::{self, Checked, Rejection};
use jarproof_specs::Policy;
use sha2::{Digest, Sha256};

use crate::archive::Jar;
use crate::entries::needs_open_world;
use crate::signature::{self, Envelope, SignatureError};
use crate::trust::{Fingerprint, Trust};
use crate::{Rejected, verify, verify_proofs};
pub use diff::{Diff, diff};
pub use report::Report;
use report::{Enforcement, Proofs, Signatures, Signer, Standing};

/// What every claim rests on, besides the contracts.
const ASSUMPTIONS: [&str; 9] = [
    "the JVM is correct, verifies the classes, and loads the bundle's classes from the bundle",
    "the host keeps its contracts, and meets each claim's `requires`",
    "the host calls only entries, and writes no field of the bundle's types",
    "the host sets off a static initialiser only to call an entry",
    "the host puts no class of its own into a run-time package of the bundle",
    "what an `allow` admits spends none of the policy's own counters, but through the bundle's callbacks",
    "no other thread changes what a call can reach",
    "nothing is thrown asynchronously",
    "the host subclasses none of the bundle's types",
];

/// What an audit holds a bundle against, and what it adds to the summary.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Without one, the proofs are checked under the contracts that the bundle itself states.
    pub policy: Option<&'a Policy>,
    /// Without it, no signature is checked.
    pub trust: Option<&'a Trust>,
    /// The methods to show with their bytecode and judgments.
    pub methods: Methods<'a>,
    /// Whether to gather what [`Report::smtlib`] writes.
    pub obligations: bool,
}

/// A choice of methods.
#[derive(Clone, Copy, Debug, Default)]
pub enum Methods<'a> {
    /// No method.
    #[default]
    None,
    /// By class, `method`, `Class.method` or `a.b.Class.method(int[])`.
    Named(&'a [String]),
    /// Every method that has code.
    All,
}

/// Describes a bundle, even one whose proofs fail. An error means that it cannot be read as a bundle at all.
pub fn audit(bytes: &[u8], options: &Options) -> Result<Report, Rejected> {
    let mut jar = Jar::read(bytes, |class| class)?;
    let (mut certificate, loaded) = verify::open(&mut jar)?;
    certificate.open_world |= options.policy.is_some_and(needs_open_world);
    let (stated, jdk) = (Policy::parse("the bundle's contracts", &certificate.contracts), Policy::jdk());
    let contracts = options.policy.map_or(stated.as_ref(), Ok);
    let outside = contracts.unwrap_or(&jdk);
    let program = Program::link(&loaded.classes, outside, certificate.open_world)?;
    let checked = contracts.is_ok().then(|| kernel::check(&program, &certificate));

    let in_release = |(release, classes): (u32, Result<Classes, _>)| {
        let rejected = classes.map_or_else(|error| Some(Rejected::from(error)), |c| failure(&c, outside, &certificate));
        rejected.map(|rejected| Rejected { release: Some(release), ..rejected })
    };
    let reason = checked.as_ref().and_then(|checked| first_failure(&program, checked));
    let elsewhere = checked.as_ref().and_then(|_| loaded.releases().find_map(in_release));
    let checked = checked.and_then(Result::ok);
    // A claim that fails with some release's classes is not known to hold, and which one does is not worked out.
    let sound = checked.as_ref().filter(|_| elsewhere.is_none());
    let reason = reason.or(elsewhere);

    let (outside_uses, unproved_uses) = outside::uses(&program, sound);
    let demands = options.policy.map(|policy| (policy, &loaded.offers));
    let assumed =
        ASSUMPTIONS.len() - usize::from(certificate.open_world && options.policy.is_none_or(needs_open_world));
    let mut report = Report {
        sha256: Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect(),
        proofs: Proofs {
            checked: contracts.is_ok(),
            valid: contracts.is_ok() && reason.is_none(),
            contracts: if options.policy.is_some() { "policy" } else { "bundle" },
            unchecked_because: contracts.err().map(ToString::to_string),
            reason,
        },
        signatures: signatures(&jar, options.trust),
        policy: options.policy.map(|policy| {
            let reason = verify_proofs(bytes, Some(policy)).err();
            Enforcement { kept: reason.is_none(), reason }
        }),
        open_world: certificate.open_world,
        refused_under_a_policy: jar.policy_refusals().iter().map(ToString::to_string).collect(),
        claims: claims::all(&program, &certificate, sound, demands),
        outside: outside_uses,
        outside_unproved: unproved_uses,
        assumptions: ASSUMPTIONS.into_iter().take(assumed).collect(),
        contracts: contracts.map_or_else(|_| certificate.contracts.clone(), Policy::assumptions),
        methods: method::chosen(&program, &certificate, checked.as_ref(), options.methods),
        obligations: String::new(),
        declared: diff::declared(&program),
    };
    if let Some(checked) = checked.as_ref().filter(|_| options.obligations) {
        report.obligations = smtlib::script(&program, &certificate, checked);
    }
    Ok(report)
}

fn first_failure(program: &Program, checked: &Result<Checked, Rejection>) -> Option<Rejected> {
    checked.as_ref().map_or_else(Some, Checked::first_rejection).map(|why| Rejected::by_kernel(program, why))
}

fn failure(classes: &Classes, outside: &Policy, certificate: &Certificate) -> Option<Rejected> {
    match &Program::link(classes, outside, certificate.open_world) {
        Ok(program) => first_failure(program, &kernel::check(program, certificate)),
        Err(fault) => Some(fault.clone().into()),
    }
}

pub(crate) fn signatures<T>(jar: &Jar<T>, trust: Option<&Trust>) -> Signatures {
    let envelope = Envelope::of(jar);
    let verdict = trust.map(|trust| signature::verify(jar, trust));
    let standing = |key: &Fingerprint| match (trust, &verdict) {
        (Some(trust), _) if trust.is_revoked(key) => Standing::Revoked,
        (Some(trust), _) if trust.key(key).is_none() => Standing::Untrusted,
        (_, Some(Err(SignatureError::Mismatch(bad)))) if bad == key => Standing::Mismatch,
        (_, Some(Ok(_) | Err(SignatureError::TooFew { .. } | SignatureError::Revoked(_)))) => Standing::Trusted,
        _ => Standing::Unchecked,
    };
    let named = envelope.iter().flat_map(Envelope::claimed_signers);
    Signatures {
        checked: trust.is_some(),
        trusted: matches!(verdict, Some(Ok(_))),
        signers: named.map(|key| Signer { key: key.to_string(), standing: standing(&key) }).collect(),
        reason: verdict.and_then(Result::err).or(envelope.err()).map(|error| error.to_string()),
    }
}
