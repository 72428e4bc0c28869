//! A bundle's signatures: a COSE_Sign (RFC 9052, section 4.1) with a detached payload that lists every other entry.

mod signing;

use ed25519_dalek::Signature;
use serde::{Deserialize, Serialize};
use serde_bytes::{ByteArray, ByteBuf, Bytes};
use thiserror::Error;

use crate::archive::{Jar, SIGNATURE};
use crate::cbor::{self, CborError};
use crate::trust::{Fingerprint, Trust};

/// The most signatures that a bundle may carry.
pub const MAX_SIGNATURES: usize = 64;

/// CBOR tag 98, which marks a COSE_Sign.
const TAG: &[u8] = &[0xD8, 98];
/// The protected header `{1 (alg): -8 (EdDSA), 4 (kid): 32 bytes}`, up to those bytes.
const PROTECTED: &[u8] = &[0xA2, 0x01, 0x27, 0x04, 0x58, 0x20];
const EXTERNAL_DATA: &[u8] = b"jarproof/1";

/// An empty map: an unprotected header would be content that nobody signed.
#[derive(Serialize, Deserialize)]
struct Unprotected {}

type CoseSign = (ByteArray<0>, Unprotected, (), Vec<CoseSignature>);
type CoseSignature = (ByteBuf, Unprotected, ByteArray<64>);

/// Why a bundle's signatures do not suffice.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum SignatureError {
    #[error("the bundle is not signed: it has no {SIGNATURE}")]
    Unsigned,
    #[error("{SIGNATURE}: {0}")]
    Cbor(#[from] CborError),
    #[error("{SIGNATURE}: a protected header is not EdDSA with a 32-byte key identifier")]
    Header,
    #[error("{SIGNATURE}: {0} signatures, where a bundle has 1 to {MAX_SIGNATURES}")]
    Count(usize),
    #[error("{SIGNATURE}: two signatures by {0}")]
    DuplicateSigner(Fingerprint),
    #[error("the signature by {0} does not match: the bundle was changed after signing")]
    Mismatch(Fingerprint),
    #[error("signed by the revoked key {0}, and by too few trusted keys without it")]
    Revoked(Fingerprint),
    #[error("signed by no trusted key; it names {}", .0.iter().map(|key| key.to_string()).collect::<Vec<_>>().join(", "))]
    Untrusted(Vec<Fingerprint>),
    #[error("signed by {found} of the {required} trusted keys required")]
    TooFew { found: usize, required: usize },
}

/// The signatures that a bundle carries, unchecked.
#[derive(Clone, Debug, Default)]
pub struct Envelope(Vec<(Fingerprint, Signature)>);

impl Envelope {
    /// Reads a bundle's envelope.
    pub fn of<T>(bundle: &Jar<T>) -> Result<Self, SignatureError> {
        let bytes = bundle.signature.as_deref().ok_or(SignatureError::Unsigned)?;
        let (.., signatures): CoseSign = cbor::decode(bytes.strip_prefix(TAG).unwrap_or(bytes))?;
        check_count(signatures.len())?;
        let mut envelope = Envelope::default();
        for (header, _, signature) in signatures {
            let kid = header.strip_prefix(PROTECTED).and_then(|kid| kid.try_into().ok());
            let signer = Fingerprint(kid.ok_or(SignatureError::Header)?);
            if envelope.claimed_signers().contains(&signer) {
                return Err(SignatureError::DuplicateSigner(signer));
            }
            envelope.0.push((signer, Signature::from_bytes(&signature)));
        }
        Ok(envelope)
    }

    /// The keys that the envelope names. Anyone can write any name here: only [`verify`] shows who signed.
    pub fn claimed_signers(&self) -> Vec<Fingerprint> {
        self.0.iter().map(|(signer, _)| *signer).collect()
    }
}

fn check_count(count: usize) -> Result<(), SignatureError> {
    if (1..=MAX_SIGNATURES).contains(&count) { Ok(()) } else { Err(SignatureError::Count(count)) }
}

fn protected(signer: &Fingerprint) -> ByteBuf {
    [PROTECTED, &signer.0].concat().into()
}

/// The bytes that `signer` signs: the Sig_structure of RFC 9052, section 4.4.
pub fn message<T>(bundle: &Jar<T>, signer: &Fingerprint) -> Result<Vec<u8>, CborError> {
    let others = bundle.digests().filter(|(name, _)| *name != SIGNATURE);
    let mut listing: Vec<_> = others.map(|(name, digest)| (Bytes::new(name.as_bytes()), Bytes::new(digest))).collect();
    // The stable sort is the quicker on the long sorted runs that JARs have.
    listing.sort_by_key(|(name, _)| *name);
    let payload = ByteBuf::from(cbor::encode(&listing)?);
    cbor::encode(&("Signature", Bytes::new(&[]), protected(signer), Bytes::new(EXTERNAL_DATA), payload))
}

/// Shows that enough trusted keys signed a bundle. Only [`verify`] makes one.
#[derive(Clone, Debug)]
pub struct Signed(Vec<Fingerprint>);

impl Signed {
    /// The trusted keys whose signatures were checked.
    pub fn signers(&self) -> &[Fingerprint] {
        &self.0
    }
}

/// Checks the signature of every trusted key that the bundle names, and that there are enough of them. Other
/// signatures count for nothing, for or against: whoever relays a bundle can add or strip them.
pub fn verify<T>(bundle: &Jar<T>, trust: &Trust) -> Result<Signed, SignatureError> {
    let envelope = Envelope::of(bundle)?;
    let mut signers = Vec::new();
    for (signer, signature) in &envelope.0 {
        if let Some(key) = trust.key(signer) {
            key.verify_strict(&message(bundle, signer)?, signature).map_err(|_| SignatureError::Mismatch(*signer))?;
            signers.push(*signer);
        }
    }
    let (found, required, claimed) = (signers.len(), trust.required(), envelope.claimed_signers());
    match claimed.iter().find(|signer| trust.is_revoked(signer)) {
        _ if found >= required => Ok(Signed(signers)),
        Some(revoked) => Err(SignatureError::Revoked(*revoked)),
        None if found == 0 => Err(SignatureError::Untrusted(claimed)),
        None => Err(SignatureError::TooFew { found, required }),
    }
}
