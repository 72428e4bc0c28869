//! The keys that a consumer trusts, and the files that hold them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use base64ct::{Base64, Encoding};
use ed25519_dalek::{VerifyingKey, pkcs8::DecodePublicKey};
use sha2::{Digest, Sha256};
use thiserror::Error;

use crate::archive::read_at_most;

/// An OpenSSH public key (RFC 8709, section 4), up to its 32 bytes.
const SSH_PREFIX: &[u8] = b"\0\0\0\x0bssh-ed25519\0\0\0\x20";

/// The SHA-256 of an Ed25519 public key's 32 bytes. It prints as `SHA256:` and 64 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fingerprint(pub(crate) [u8; 32]);

impl Fingerprint {
    /// The fingerprint of a key.
    pub fn of(key: &VerifyingKey) -> Self {
        Fingerprint(Sha256::digest(key.as_bytes()).into())
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SHA256:")?;
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// Why keys could not be loaded.
#[derive(Debug, Error)]
pub enum TrustError {
    #[error("cannot read {0}: {1}")]
    Io(PathBuf, io::Error),
    #[error("{0} is too large for a key file")]
    TooLarge(PathBuf),
    #[error("{0} holds a private key; give its public key")]
    PrivateKey(PathBuf),
    #[error("{0}, line {1}: not an Ed25519 public key (expected `-----BEGIN PUBLIC KEY-----` or `ssh-ed25519 ...`)")]
    NotAKey(PathBuf, usize),
    #[error("{0}, line {1}: a weak key, for which anyone can sign")]
    WeakKey(PathBuf, usize),
    #[error("{0} holds no public key (in a folder, only *.pub and *.pem files count)")]
    NoKeys(PathBuf),
    #[error("{required} signers are required, but it must be from 1 to the number of trusted keys, {keys}")]
    Required { required: usize, keys: usize },
}

/// Whose signatures count, and how many a bundle needs.
#[derive(Clone, Debug)]
pub struct Trust {
    keys: BTreeMap<Fingerprint, VerifyingKey>,
    revoked: BTreeSet<Fingerprint>,
    required: usize,
}

impl Trust {
    /// Asks for `required` distinct signers among `keys`, less the `revoked`.
    pub fn new(keys: &[VerifyingKey], revoked: &[VerifyingKey], required: usize) -> Result<Self, TrustError> {
        let keys: BTreeMap<_, _> = keys.iter().map(|key| (Fingerprint::of(key), *key)).collect();
        if !(1..=keys.len()).contains(&required) {
            return Err(TrustError::Required { required, keys: keys.len() });
        }
        Ok(Trust { keys, revoked: revoked.iter().map(Fingerprint::of).collect(), required })
    }

    /// As [`Trust::new`], from key files and folders of them. In a folder, `*.pub` and `*.pem` files are trusted. Every
    /// file of a folder of revoked keys must hold keys, so that none stays trusted through a wrong extension.
    pub fn load(trusted: &[PathBuf], revoked: &[PathBuf], required: usize) -> Result<Self, TrustError> {
        let (mut keys, mut withdrawn) = (Vec::new(), Vec::new());
        for path in trusted {
            let before = keys.len();
            for file in files(path)? {
                let named = |extension| file.extension().is_some_and(|e| e.eq_ignore_ascii_case(extension));
                if file == *path || named("pub") || named("pem") {
                    match public_keys(&file) {
                        // OpenSSL's users keep both halves of a pair as `*.pem`.
                        Err(TrustError::PrivateKey(_)) if file != *path && named("pem") => {}
                        found => keys.extend(found?),
                    }
                }
            }
            if keys.len() == before {
                return Err(TrustError::NoKeys(path.clone()));
            }
        }
        for path in revoked {
            for file in files(path)? {
                withdrawn.extend(public_keys(&file)?);
            }
        }
        Trust::new(&keys, &withdrawn, required)
    }

    pub(crate) fn key(&self, signer: &Fingerprint) -> Option<&VerifyingKey> {
        self.keys.get(signer).filter(|_| !self.is_revoked(signer))
    }

    pub(crate) fn is_revoked(&self, signer: &Fingerprint) -> bool {
        self.revoked.contains(signer)
    }

    pub(crate) fn required(&self) -> usize {
        self.required
    }
}

/// A file itself, or what a folder holds, less hidden files.
fn files(path: &Path) -> Result<Vec<PathBuf>, TrustError> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let listing = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let listing = listing.map_err(|error| TrustError::Io(path.to_owned(), error))?;
    let visible = listing.iter().filter(|file| !file.file_name().as_encoded_bytes().starts_with(b"."));
    Ok(Vec::from_iter(visible.map(fs::DirEntry::path).collect::<BTreeSet<_>>()))
}

/// The text of a key file as editors and shells save it: UTF-8 or UTF-16, with any byte-order mark taken off.
pub fn key_file_text(path: &Path) -> Result<String, TrustError> {
    let bytes = read_at_most(path, 1 << 20).map_err(|error| TrustError::Io(path.to_owned(), error))?;
    let bytes = bytes.ok_or_else(|| TrustError::TooLarge(path.to_owned()))?;
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    let text = match bytes.as_slice() {
        [0xFF, 0xFE, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    };
    Ok(text.replace('\u{FEFF}', "").replace("\r\n", "\n").replace('\r', "\n"))
}

/// The keys in a file: SPKI PEM blocks and OpenSSH lines, among empty lines and `#` comments.
fn public_keys(path: &Path) -> Result<Vec<VerifyingKey>, TrustError> {
    let text = key_file_text(path)?;
    if text.contains("PRIVATE KEY-----") {
        return Err(TrustError::PrivateKey(path.to_owned()));
    }
    let (mut keys, mut lines) = (Vec::new(), text.lines().map(str::trim).zip(1..));
    while let Some((line, number)) = lines.next() {
        let key = if line.is_empty() || line.starts_with('#') {
            continue;
        } else if line == "-----BEGIN PUBLIC KEY-----" {
            let body = lines.by_ref().map(|(line, _)| line).take_while(|line| *line != "-----END PUBLIC KEY-----");
            let der = Base64::decode_vec(&body.collect::<String>());
            der.ok().and_then(|der| VerifyingKey::from_public_key_der(&der).ok())
        } else {
            openssh(line)
        };
        let key = key.ok_or_else(|| TrustError::NotAKey(path.to_owned(), number))?;
        if key.is_weak() {
            return Err(TrustError::WeakKey(path.to_owned(), number));
        }
        keys.push(key);
    }
    Ok(keys)
}

fn openssh(line: &str) -> Option<VerifyingKey> {
    let blob = Base64::decode_vec(line.strip_prefix("ssh-ed25519")?.split_whitespace().next()?).ok()?;
    VerifyingKey::try_from(blob.strip_prefix(SSH_PREFIX)?).ok()
}
