//! All that surrounds a proof: packing, keys, signatures, and which classes and methods a policy judges.

mod entries;
mod keys;
mod loading;
mod packing;
mod signatures;

use std::path::PathBuf;
use std::{fs, process::Command};

use jarproof::{keys::SigningKey, pack::Input, sign::sign};
use jarproof_consumer::archive::Jar;
use jarproof_consumer::signature::{SignatureError, verify};
use jarproof_consumer::trust::{Fingerprint, Trust};

/// The container never looks inside a certificate.
const CERTIFICATE: &[u8] = b"any bytes, any bytes, any bytes, any bytes";

/// A temporary folder to work in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Folder(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Runs a shell command that must succeed, and returns its output.
    #[track_caller]
    fn run(&self, command: &str) -> String {
        let mut shell = Command::new("sh");
        let output = shell.args(["-ec", command]).env("LC_ALL", "C.UTF-8").current_dir(&self.0).output().unwrap();
        assert!(output.status.success(), "{command}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// The bundle of a JAR or folder, signed by the numbered keys.
    fn bundle(&self, name: &str, signers: &[u8]) -> Vec<u8> {
        let bundle = Input::read(&self.path(name), &[]).unwrap().bundle(CERTIFICATE).unwrap();
        signers.iter().fold(bundle, |bundle, &signer| sign(&bundle, &key(signer)).unwrap())
    }
}

fn key(number: u8) -> SigningKey {
    SigningKey::from_bytes(&[number; 32])
}

fn fingerprint(number: u8) -> Fingerprint {
    Fingerprint::of(&key(number).verifying_key())
}

fn trust(trusted: &[u8], revoked: &[u8], required: usize) -> Trust {
    let keys = |numbers: &[u8]| Vec::from_iter(numbers.iter().map(|&number| key(number).verifying_key()));
    Trust::new(&keys(trusted), &keys(revoked), required).unwrap()
}

fn signers(bundle: &[u8], trust: &Trust) -> Result<Vec<Fingerprint>, SignatureError> {
    verify(&Jar::read(bundle, drop).unwrap(), trust).map(|signed| signed.signers().to_vec())
}

/// A small folder named `app`, with the bundle of it that the numbered keys signed.
fn small(signers: &[u8]) -> (Folder, Vec<u8>) {
    let folder = Folder::new();
    for name in ["app/a/B.class", "app/été.txt", "app/Z"] {
        folder.write(name, name);
    }
    let bundle = folder.bundle("app", signers);
    (folder, bundle)
}
