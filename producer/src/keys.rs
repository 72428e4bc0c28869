//! Makes key pairs and loads private keys.

use std::path::{Path, PathBuf};
use std::{fs, io};

pub use ed25519_dalek::SigningKey;
use ed25519_dalek::pkcs8::spki::der::pem::LineEnding;
use ed25519_dalek::pkcs8::{DecodePrivateKey, EncodePrivateKey, EncodePublicKey, KeypairBytes};
use jarproof_consumer::atomic;
use jarproof_consumer::trust::{Fingerprint, TrustError, key_file_text};
use thiserror::Error;

/// Why a key could not be made or loaded.
#[derive(Debug, Error)]
pub enum KeyError {
    #[error("{0} already exists, and a key is never overwritten")]
    Exists(PathBuf),
    #[error("cannot write {0}: {1}")]
    Write(PathBuf, io::Error),
    #[error(transparent)]
    Read(#[from] TrustError),
    #[error("the system gave no random bytes: {0}")]
    Random(getrandom::Error),
    #[error("{0} is encrypted; save a copy without a passphrase with `{1}`")]
    Encrypted(PathBuf, &'static str),
    #[error("{0} holds a public key; signing needs the private key")]
    PublicKey(PathBuf),
    #[error("{0} is not an Ed25519 private key in PKCS#8 PEM or OpenSSH form")]
    NotAKey(PathBuf),
}

/// The files that [`generate`] wrote.
#[derive(Clone, Debug)]
pub struct KeyPair {
    pub private: PathBuf,
    pub public: PathBuf,
    pub fingerprint: Fingerprint,
}

/// Writes a new key pair to `NAME.key` (PKCS#8 PEM, mode 0600) and `NAME.pub` (SPKI PEM): both or neither.
pub fn generate(name: &Path) -> Result<KeyPair, KeyError> {
    let [private, public] = [".key", ".pub"].map(|extension| {
        let mut path = name.as_os_str().to_owned();
        path.push(extension);
        PathBuf::from(path)
    });
    if let Some(taken) = [&private, &public].into_iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(KeyError::Exists(taken.clone()));
    }
    // Without the public half this is PKCS#8 version 1, the only one that OpenSSL 3.0 reads.
    let mut pair = KeypairBytes { secret_key: [0; 32], public_key: None };
    getrandom::fill(&mut pair.secret_key).map_err(KeyError::Random)?;
    let key = SigningKey::from_bytes(&pair.secret_key).verifying_key();
    let private_pem = pair.to_pkcs8_pem(LineEnding::LF).expect("any 32 bytes encode as a private key");
    let public_pem = key.to_public_key_pem(LineEnding::LF).expect("any public key encodes");
    create(&private, &private_pem, 0o600)?;
    create(&public, &public_pem, 0o644).inspect_err(|_| _ = fs::remove_file(&private))?;
    Ok(KeyPair { private, public, fingerprint: Fingerprint::of(&key) })
}

fn create(path: &Path, text: &str, mode: u32) -> Result<(), KeyError> {
    atomic::create_new(path, text.as_bytes(), mode).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => KeyError::Exists(path.to_owned()),
        _ => KeyError::Write(path.to_owned(), error),
    })
}

/// Loads an unencrypted Ed25519 private key, in PKCS#8 PEM or OpenSSH form.
pub fn load(path: &Path) -> Result<SigningKey, KeyError> {
    let text = key_file_text(path)?;
    let not_a_key = || KeyError::NotAKey(path.to_owned());
    if let Some(pem) = block(&text, "PRIVATE KEY") {
        SigningKey::from_pkcs8_pem(&pem).map_err(|_| not_a_key())
    } else if let Some(pem) = block(&text, "OPENSSH PRIVATE KEY") {
        let key = ssh_key::PrivateKey::from_openssh(pem).map_err(|_| not_a_key())?;
        if key.is_encrypted() {
            return Err(KeyError::Encrypted(path.to_owned(), "ssh-keygen -p -N '' -f COPY"));
        }
        SigningKey::from_keypair_bytes(&key.key_data().ed25519().ok_or_else(not_a_key)?.to_bytes())
            .map_err(|_| not_a_key())
    } else if block(&text, "ENCRYPTED PRIVATE KEY").is_some() {
        Err(KeyError::Encrypted(path.to_owned(), "openssl pkey -in KEY -out COPY"))
    } else if block(&text, "PUBLIC KEY").is_some() || text.trim_start().starts_with("ssh-") {
        Err(KeyError::PublicKey(path.to_owned()))
    } else {
        Err(not_a_key())
    }
}

/// The PEM block with this label, without the text around it or the white space that pasting adds.
fn block(text: &str, label: &str) -> Option<String> {
    let (begin, end) = (format!("-----BEGIN {label}-----"), format!("-----END {label}-----"));
    let (body, _) = text.split_once(&begin)?.1.split_once(&end)?;
    Some(format!("{begin}\n{}\n{end}\n", body.split_whitespace().collect::<Vec<_>>().join("\n")))
}
