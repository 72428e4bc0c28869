//! Signs bundles.

use ed25519_dalek::{Signer, SigningKey};
use jarproof_consumer::archive::{ArchiveError, CERTIFICATE, Jar, SIGNATURE};
use jarproof_consumer::signature::{Envelope, SignatureError, message};
use jarproof_consumer::trust::Fingerprint;
use thiserror::Error;

use crate::pack::checked;
use crate::pack::zip::{self, Item};

/// Why a bundle could not be signed.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum SignError {
    #[error(transparent)]
    Archive(#[from] ArchiveError),
    #[error("not a bundle: it has no {CERTIFICATE}; run `jarproof certify` on it first")]
    NotABundle,
    #[error(transparent)]
    Signature(#[from] SignatureError),
}

/// The bundle with `key`'s signature added and the other signers' kept. Signing twice changes nothing.
pub fn sign(bundle: &[u8], key: &SigningKey) -> Result<Vec<u8>, SignError> {
    let jar = Jar::read(bundle, drop)?;
    if jar.certificate.is_none() {
        return Err(SignError::NotABundle);
    }
    let mut envelope = if jar.signature.is_some() { Envelope::of(&jar)? } else { Envelope::default() };
    let signer = Fingerprint::of(&key.verifying_key());
    envelope.insert(signer, key.sign(&message(&jar, &signer).map_err(SignatureError::Cbor)?));
    let mut items: Vec<_> = jar.entries().iter().filter(|entry| entry.name != SIGNATURE).map(Item::copy).collect();
    items.push(Item::stored(SIGNATURE, &envelope.encode()?));
    Ok(checked(zip::write(&items))?)
}
