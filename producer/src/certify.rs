//! From code and a policy to a bundle that a consumer accepts.

use jarproof_consumer::entries::{Entries, needs_open_world, public_methods};
use jarproof_consumer::{Policy, Rejected, cbor, verify_proofs};
use jarproof_logic::certificate::Certificate;
use jarproof_specs::Obligations;

use crate::attempt::{self, Aim};
use crate::code::{Code, on_large_stacks};
use crate::explain::diagnose;
use crate::pack::Input;
use crate::prove::prove;
use crate::{Error, Progress};

/// An unsigned bundle that has passed every check of the consumer's but that of its signatures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Certified {
    /// The JAR.
    pub bundle: Vec<u8>,
    /// How many methods it makes a claim about.
    pub claimed: usize,
    /// The size of its certificate before compression.
    pub certificate_bytes: usize,
}

/// Proves all that the policy asks of the input, or says why not.
/// With no policy it certifies every bound that it can prove of the public methods, in an open world.
pub fn certify(input: &Input, policy: Option<&Policy>, progress: Progress) -> Result<Certified, Error> {
    on_large_stacks(|| {
        let code = Code::load(input)?;
        let mut certificate = match policy {
            Some(policy) => under(policy, &code, progress)?,
            None => of_public_methods(&code, progress)?,
        };
        drop(code);
        certificate.contracts = policy.map_or_else(|| Policy::jdk().assumptions(), Policy::assumptions);
        let methods = certificate.classes.iter().flat_map(|class| &class.methods);
        let claimed = methods.filter(|method| !method.claims.is_empty()).count();
        let encoded = cbor::encode(&certificate)?;
        drop(certificate);
        let bundle = input.bundle(&encoded)?;
        verify_proofs(&bundle, policy)?;
        Ok(Certified { bundle, claimed, certificate_bytes: encoded.len() })
    })
}

pub(crate) fn under(policy: &Policy, code: &Code, progress: Progress) -> Result<Certificate, Error> {
    if let Some(refusal) = code.refusal {
        return Err(Rejected::from(refusal).into());
    }
    let program = code.link(policy, needs_open_world(policy))?;
    let answer = attempt::policy(code, &program, policy, Aim::Obligations, progress)?;
    let failures = answer.attempts.iter().flat_map(|(demand, attempt)| diagnose(&program, policy, demand, attempt));
    match failures.collect::<Vec<_>>() {
        none if none.is_empty() => Ok(answer.certificate),
        diagnostics => Err(Error::Unproved(diagnostics)),
    }
}

/// Leaves the one check of the certificate to the consumer's code.
fn of_public_methods(code: &Code, progress: Progress) -> Result<Certificate, Error> {
    let policy = Policy::jdk();
    let program = code.link(&policy, true)?;
    let goal = |method| Aim::Bounds.goal(method, Obligations::default());
    // A host's `entry public` also asks for the constructors and initialisers that its own subclasses would run.
    let (mut methods, public) =
        (public_methods(&program), Policy::parse("public", "entry public {}").unwrap_or_default());
    if let Ok(entries) = Entries::new(&program, &public, &code.offers) {
        methods.extend(entries.demands().iter().filter(|demand| demand.entry > 0).map(|demand| demand.method));
    }
    Ok(prove(&program, &methods.into_iter().map(goal).collect::<Vec<_>>(), progress).0)
}
