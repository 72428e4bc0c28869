//! The bundles of a dishonest producer, and its key.

use jarproof::keys::SigningKey;
use jarproof_consumer::archive::{CERTIFICATE, Jar};
use jarproof_consumer::trust::Trust;
use jarproof_tests::zip::write;

use crate::bench::Code;

pub type Entries = Vec<(Vec<u8>, Vec<u8>)>;

/// The key of a producer whom the consumer trusts, and should not.
pub fn key() -> SigningKey {
    SigningKey::from_bytes(&[7; 32])
}

pub fn trust() -> Trust {
    Trust::new(&[key().verifying_key()], &[], 1).unwrap()
}

/// Unsigned.
pub fn bundle(code: &Code, certificate: &[u8]) -> Vec<u8> {
    let classes = code.iter().map(|(name, bytes)| (format!("{name}.class").into(), bytes.clone()));
    write(&classes.chain([(CERTIFICATE.into(), certificate.into())]).collect::<Entries>())
}

pub fn read(jar: &[u8]) -> Option<Entries> {
    let jar = Jar::read(jar, drop).ok()?;
    jar.entries().iter().map(|entry| Some((entry.name.into(), entry.content().ok()?))).collect()
}
