//! Writes an envelope, for a producer. No verdict depends on it.

use ed25519_dalek::Signature;

use super::{CoseSign, Envelope, SignatureError, TAG, Unprotected, check_count, protected};
use crate::cbor;
use crate::trust::Fingerprint;

impl Envelope {
    /// Adds a signature of [`message`], in place of any other by that signer.
    pub fn insert(&mut self, signer: Fingerprint, signature: Signature) {
        match self.0.iter_mut().find(|(other, _)| *other == signer) {
            Some((_, earlier)) => *earlier = signature,
            None => self.0.push((signer, signature)),
        }
    }

    /// The content of the signature's entry.
    pub fn encode(&self) -> Result<Vec<u8>, SignatureError> {
        check_count(self.0.len())?;
        let signatures = self.0.iter().map(|(signer, s)| (protected(signer), Unprotected {}, s.to_bytes().into()));
        let envelope: CoseSign = ([].into(), Unprotected {}, (), signatures.collect());
        Ok([TAG, &cbor::encode(&envelope)?].concat())
    }
}
