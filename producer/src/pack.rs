//! Gathers the entries of a bundle, and packs them with a certificate.

mod folder;
pub(crate) mod zip;

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use jarproof_consumer::archive::{self, ArchiveError, CERTIFICATE, Entry, Jar, Kind, Limit, classify, identity, under};
use thiserror::Error;

use zip::Item;

/// Why a bundle could not be packed.
#[derive(Debug, Error)]
pub enum PackError {
    #[error("cannot read {0}: {1}")]
    Io(PathBuf, io::Error),
    #[error("{0:?} is not a regular file or folder with a UTF-8 name")]
    OddFile(PathBuf),
    #[error("{0}: {1}")]
    Input(PathBuf, ArchiveError),
    #[error("{0}: adding its providers to {1:?} would break the input's jarsigner signature")]
    SignedServices(PathBuf, String),
    #[error("no consumer would accept the bundle: {0}")]
    Output(ArchiveError),
}

/// The entries that go into a bundle, in order, without those of an earlier certification.
#[derive(Clone, Debug)]
pub struct Input {
    items: Vec<Item>,
}

impl Input {
    /// Reads a JAR or a folder of classes, and merges in each JAR or folder of `classpath`.
    ///
    /// The first entry of a name wins, as on a class path, but lists of service providers are joined. What describes a
    /// dependency as a JAR of its own is dropped: manifest, index, signature files, `module-info`, versioned entries.
    pub fn read(path: &Path, classpath: &[PathBuf]) -> Result<Self, PackError> {
        let (mut items, mut places) = (Vec::<Item>::new(), HashMap::new());
        let (mut services, mut sealed) = (HashMap::<usize, Vec<u8>>::new(), HashSet::new());
        for (position, source) in [path].into_iter().chain(classpath.iter().map(PathBuf::as_path)).enumerate() {
            let refused = |error| PackError::Input(source.to_owned(), error);
            let bytes = load(source)?;
            let jar = Jar::read(&bytes, drop).map_err(refused)?;
            let signed = position == 0 && jar.entries().iter().any(|entry| is_signature_file(entry.name));
            let wanted = |entry: &&Entry| !is_ours(entry.name) && (position == 0 || !describes_its_jar(entry.name));
            for entry in jar.entries().iter().filter(wanted) {
                let place = *places.entry(identity(entry.name).into_owned()).or_insert(items.len());
                let is_list = matches!(classify(entry.name), Kind::Services(_));
                if place == items.len() {
                    items.push(Item::copy(entry));
                    if is_list {
                        services.insert(place, entry.content().map_err(refused)?);
                        sealed.extend(signed.then_some(place));
                    }
                } else if let Some(list) = services.get_mut(&place).filter(|_| is_list) {
                    let more = entry.content().map_err(refused)?;
                    if more == *list {
                        continue;
                    } else if sealed.contains(&place) {
                        return Err(PackError::SignedServices(source.to_owned(), entry.name.to_owned()));
                    }
                    list.extend((!list.ends_with(b"\n")).then_some(b'\n').into_iter().chain(more));
                    items[place] = Item::compressed(&items[place].name, list);
                }
            }
        }
        Ok(Input { items })
    }

    /// These entries as a JAR, for [`Jar::read`]: the producer then sees the classes as a consumer will.
    pub fn to_jar(&self) -> Vec<u8> {
        zip::write(&self.items)
    }

    /// The unsigned bundle of these entries and an encoded certificate.
    pub fn bundle(&self, certificate: &[u8]) -> Result<Vec<u8>, PackError> {
        let with = |item| checked(zip::write(self.items.iter().chain([&item])));
        match with(Item::compressed(CERTIFICATE, certificate)) {
            // A certificate so regular that it looks like a bomb.
            Err(ArchiveError::TooLarge(Limit::CertificateRatio)) => with(Item::stored(CERTIFICATE, certificate)),
            result => result,
        }
        .map_err(PackError::Output)
    }
}

/// Reads an archive back, so that none leaves here that a consumer would refuse.
pub(crate) fn checked(bytes: Vec<u8>) -> Result<Vec<u8>, ArchiveError> {
    Jar::read(&bytes, drop)?;
    Ok(bytes)
}

fn load(path: &Path) -> Result<Vec<u8>, PackError> {
    if path.is_dir() {
        return folder::to_jar(path);
    }
    let bytes = archive::read_file(path).map_err(|error| PackError::Io(path.to_owned(), error))?;
    bytes.map_err(|error| PackError::Input(path.to_owned(), error))
}

fn is_ours(name: &str) -> bool {
    under(name, "META-INF/jarproof/").is_some()
}

/// The files that the JAR specification reserves for signatures.
fn is_signature_file(name: &str) -> bool {
    under(name, "META-INF/").map(str::to_ascii_uppercase).is_some_and(|file| {
        let reserved = file.starts_with("SIG-") || [".SF", ".RSA", ".DSA", ".EC"].iter().any(|end| file.ends_with(end));
        reserved && !file.contains('/')
    })
}

/// A dependency's versioned classes could otherwise override a class that won by coming first.
fn describes_its_jar(name: &str) -> bool {
    matches!(classify(name), Kind::Manifest | Kind::ModuleInfo)
        || is_signature_file(name)
        || name.eq_ignore_ascii_case("META-INF/INDEX.LIST")
        || under(name, "META-INF/versions/").is_some()
}
