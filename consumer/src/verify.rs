//! The consumer's decision.

use std::borrow::Cow;
use std::io;
use std::path::Path;

use jarproof_logic::certificate::{Certificate, VERSION};
use jarproof_logic::jvm::{Classes, Program};
use jarproof_logic::kernel::{self, Checked, Guarantee};
use jarproof_specs::Policy;

use crate::archive::Jar;
use crate::entries::{Demand, Entries, needs_open_world};
use crate::judge::shortfalls;
use crate::load::{Loaded, Offers};
use crate::rejected::{Cause, Rejected};
use crate::signature::{self, Signed};
use crate::trust::{Fingerprint, Trust};
use crate::{atomic, cbor, unmet};

/// Bytes that passed every check. Only [`verify`] makes one.
#[derive(Clone, Debug)]
pub struct Accepted<'a> {
    bytes: &'a [u8],
    signed: Signed,
}

impl Accepted<'_> {
    /// The trusted keys that signed the bundle.
    pub fn signers(&self) -> &[Fingerprint] {
        self.signed.signers()
    }

    /// Puts the very bytes that were verified at `path`, whole or not at all.
    pub fn install(&self, path: &Path) -> io::Result<()> {
        atomic::write(path, self.bytes)
    }
}

/// Checks a bundle's archive, signatures and proofs, and holds its claims against the policy.
/// With no policy, every proof is checked under `use jdk`, and nothing limits what the code does.
pub fn verify<'a>(bytes: &'a [u8], policy: Option<&Policy>, trust: &Trust) -> Result<Accepted<'a>, Rejected> {
    verify_and(bytes, policy, trust, Memory::Free)
}

/// What becomes of the working memory. A process that is about to exit gains nothing by freeing it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Memory {
    Free,
    Leak,
}

impl Memory {
    fn release<T>(self, value: T) {
        if self == Memory::Leak {
            std::mem::forget(value);
        }
    }
}

pub(crate) fn verify_and<'a>(
    bytes: &'a [u8],
    policy: Option<&Policy>,
    trust: &Trust,
    memory: Memory,
) -> Result<Accepted<'a>, Rejected> {
    let mut jar = Jar::read(bytes, |class| class)?;
    // No class and no certificate is parsed until a trusted key has vouched for it.
    let signed = signature::verify(&jar, trust)?;
    check_jar(&mut jar, policy, memory)?;
    memory.release(jar);
    Ok(Accepted { bytes, signed })
}

/// All of [`verify`] but the signatures, for a producer that checks its own work.
pub fn verify_proofs(bytes: &[u8], policy: Option<&Policy>) -> Result<(), Rejected> {
    check_jar(&mut Jar::read(bytes, |class| class)?, policy, Memory::Free)
}

fn check_jar(jar: &mut Jar<Vec<u8>>, policy: Option<&Policy>, memory: Memory) -> Result<(), Rejected> {
    if let Some(refusal) = policy.and_then(|_| jar.policy_refusals().pop()) {
        return Err(refusal.into());
    }
    let (mut certificate, loaded) = open(jar)?;
    // Proofs written for a closed world may still hold in an open one, but only the kernel can say so.
    let opened = !certificate.open_world && policy.is_none_or(needs_open_world);
    certificate.open_world |= opened;
    let check = |classes: &Classes, memory| {
        let checked = check_classes(classes, &loaded.offers, &certificate, policy, memory);
        checked.map_err(|rejected| Rejected { opened, ..rejected })
    };
    check(&loaded.classes, memory)?;
    for (release, classes) in loaded.releases() {
        check(&classes?, Memory::Free).map_err(|rejected| Rejected { release: Some(release), ..rejected })?;
    }
    memory.release((certificate, loaded));
    Ok(())
}

/// Decodes a bundle's certificate while it parses the classes.
pub(crate) fn open<'a>(jar: &mut Jar<'a, Vec<u8>>) -> Result<(Certificate, Loaded<'a>), Rejected> {
    let encoded = jar.certificate.take().ok_or(Cause::NoCertificate)?;
    let (certificate, loaded) = rayon::join(move || decode(&encoded), || Loaded::new(jar));
    let loaded = loaded?;
    Ok((certificate?, loaded))
}

pub(crate) fn decode(encoded: &[u8]) -> Result<Certificate, Rejected> {
    let certificate: Certificate = cbor::decode(encoded).map_err(Cause::Certificate)?;
    if certificate.version == VERSION { Ok(certificate) } else { Err(Cause::Version(certificate.version).into()) }
}

fn check_classes(
    classes: &Classes,
    offers: &Offers,
    certificate: &Certificate,
    policy: Option<&Policy>,
    memory: Memory,
) -> Result<(), Rejected> {
    let outside = policy.map_or_else(|| Cow::Owned(Policy::jdk()), Cow::Borrowed);
    let program = Program::link(classes, &*outside, certificate.open_world)?;
    let checked = kernel::check(&program, certificate).map_err(|why| Rejected::by_kernel(&program, &why))?;
    match policy {
        Some(policy) => _ = enforce(&program, policy, offers, &checked)?,
        None => checked.first_rejection().map_or(Ok(()), |why| Err(Rejected::by_kernel(&program, why)))?,
    }
    memory.release(checked);
    Ok(())
}

/// Finds a guarantee for each demand of the policy, and for each further demand that those guarantees bring.
pub(crate) fn enforce<'a, 'c>(
    program: &'a Program<'a>,
    policy: &'a Policy,
    offers: &Offers,
    checked: &'c Checked,
) -> Result<Vec<(Demand, &'c Guarantee)>, Rejected> {
    let (mut entries, mut met) = (Entries::new(program, policy, offers)?, Vec::new());
    loop {
        let mut round = Vec::new();
        for (place, demand) in entries.demands().iter().enumerate().skip(met.len()) {
            let guarantee = meet(program, policy, checked, demand)?;
            round.push((place, guarantee));
            met.push((demand.clone(), guarantee));
        }
        if !entries.grow(checked, &round)? {
            return Ok(met);
        }
    }
}

/// The first of a method's guarantees that meets the whole demand.
fn meet<'c>(
    program: &Program,
    policy: &Policy,
    checked: &'c Checked,
    demand: &Demand,
) -> Result<&'c Guarantee, Rejected> {
    let mut guarantees = checked.guarantees(demand.method).into_iter().flatten();
    let found = guarantees.find(|guarantee| shortfalls(program, guarantee, &demand.obligations).is_empty());
    found.ok_or_else(|| unmet::explain(program, policy, checked, demand))
}
