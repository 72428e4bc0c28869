//! A strict JAR reader: it accepts only archives that every reader takes for the same entries.

mod content;
mod error;
mod limits;
mod manifest;
mod names;
mod records;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use rayon::prelude::*;
use sha2::{Digest, Sha256};
use thiserror::Error;

use content::Inflater;
pub use error::{ArchiveError, EntryError, ManifestError, NameError};
pub use limits::Limit;
use limits::MIB;
pub use manifest::{Manifest, Provider};
pub use names::{Kind, classify, identity, under};
pub use records::Entry;

/// The name of the manifest's entry, in any letter case.
pub const MANIFEST: &str = "META-INF/MANIFEST.MF";
/// The name of the certificate's entry.
pub const CERTIFICATE: &str = "META-INF/jarproof/certificate.cbor";
/// The name of the signature's entry.
pub const SIGNATURE: &str = "META-INF/jarproof/signature.cose";

/// Manifest attributes that bring in code, run code before `main`, or open the JDK.
const REFUSED_ATTRIBUTES: [&str; 14] = [
    "Class-Path",
    "Boot-Class-Path",
    "Extension-List",
    "Premain-Class",
    "Agent-Class",
    "Launcher-Agent-Class",
    "Add-Opens",
    "Add-Exports",
    "Enable-Native-Access",
    "Enable-Final-Field-Mutation",
    "JavaFX-Application-Class",
    "JavaFX-Preloader-Class",
    "JavaFX-Class-Path",
    "SplashScreen-Image",
];

/// What a JAR may not have under a policy.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
pub enum PolicyRefusal {
    #[error("META-INF/INDEX.LIST can send a class loader to other JARs")]
    Index,
    #[error("the manifest attribute {0} brings in unproved code or opens the JDK")]
    Attribute(&'static str),
}

/// Reads a file for [`Jar::read`]. The outer error means that it could not be read; the inner one refuses it for its
/// size, which is checked first.
pub fn read_file(path: &Path) -> io::Result<Result<Vec<u8>, ArchiveError>> {
    Ok(read_at_most(path, Limit::Archive.max())?.ok_or(ArchiveError::TooLarge(Limit::Archive)))
}

/// A file's bytes, or `None` if it has more than `max`.
pub(crate) fn read_at_most(path: &Path, max: u64) -> io::Result<Option<Vec<u8>>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > max {
        return Ok(None);
    }
    // A pipe states no size, and a file may grow.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(max + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= max).then_some(bytes))
}

/// A class file of a JAR.
#[derive(Clone, Debug)]
pub struct Class<'a, T> {
    /// The entry's name.
    pub entry: &'a str,
    /// The internal name (`a/b/C`) under which it is loaded. The caller must compare the name that it declares.
    pub name: &'a str,
    /// The N of `META-INF/versions/N/`; `None` for a base class.
    pub version: Option<u32>,
    /// What the caller made of its bytes.
    pub parsed: T,
}

/// A JAR that keeps every rule, with all of its content checked and hashed.
#[derive(Debug)]
pub struct Jar<'a, T> {
    /// The class files in the order of the archive, `module-info` apart.
    pub classes: Vec<Class<'a, T>>,
    /// Empty if the JAR has none.
    pub manifest: Manifest,
    /// What `META-INF/services` lists.
    pub providers: Vec<Provider<'a>>,
    /// The content of [`CERTIFICATE`].
    pub certificate: Option<Vec<u8>>,
    /// The content of [`SIGNATURE`].
    pub signature: Option<Vec<u8>>,
    entries: Vec<Entry<'a>>,
    /// The SHA-256 of each entry's content.
    digests: Vec<[u8; 32]>,
}

/// What is left of an entry's content after the pass over it.
enum Kept<'a, T> {
    Class(Class<'a, T>),
    Other(Kind<'a>, Vec<u8>),
}

impl<'a, T: Send> Jar<'a, T> {
    /// Checks, inflates and hashes every entry in one parallel pass, in which `parse` gets each class file's bytes.
    /// Resources are not kept. No signature has been checked yet when `parse` runs.
    pub fn read(bytes: &'a [u8], parse: impl Fn(Vec<u8>) -> T + Sync) -> Result<Self, ArchiveError> {
        let entries = records::entries(bytes)?;
        check_sizes(&entries, bytes.len() as u64)?;
        // Collected whole, so that the error reported is the first in the file and not the first found.
        let results: Vec<_> =
            entries.par_iter().map_init(Inflater::new, |inflater, entry| visit(inflater, entry, &parse)).collect();
        let (classes, digests) = (Vec::with_capacity(entries.len()), Vec::with_capacity(entries.len()));
        let (manifest, providers) = Default::default();
        let mut jar = Jar { classes, manifest, providers, certificate: None, signature: None, entries, digests };
        for (result, entry) in results.into_iter().zip(&jar.entries) {
            let (digest, kept) = result.map_err(|fault| fault.at(entry.name))?;
            jar.digests.push(digest);
            match kept {
                Kept::Class(class) => jar.classes.push(class),
                Kept::Other(Kind::Manifest, text) => jar.manifest = Manifest::parse(&text)?,
                Kept::Other(Kind::Services(service), list) => jar.providers.extend(manifest::providers(service, &list)),
                Kept::Other(Kind::Certificate, content) => jar.certificate = Some(content),
                Kept::Other(Kind::Signature, content) => jar.signature = Some(content),
                Kept::Other(..) => {}
            }
        }
        Ok(jar)
    }
}

impl<'a, T> Jar<'a, T> {
    /// Every entry, in the order of the archive.
    pub fn entries(&self) -> &[Entry<'a>] {
        &self.entries
    }

    /// Every entry's name, with the SHA-256 of its content.
    pub fn digests(&self) -> impl Iterator<Item = (&'a str, &[u8; 32])> {
        self.entries.iter().map(|entry| entry.name).zip(&self.digests)
    }

    /// The reasons to refuse this JAR under any policy. Without a policy they do not apply.
    pub fn policy_refusals(&self) -> Vec<PolicyRefusal> {
        let index = self.entries.iter().any(|entry| entry.name.eq_ignore_ascii_case("META-INF/INDEX.LIST"));
        // Build tools often write an empty `Class-Path`, which names nothing.
        let present = |name: &&str| self.manifest.get(name).is_some_and(|v| !v.is_empty() || *name != "Class-Path");
        let attributes = REFUSED_ATTRIBUTES.into_iter().filter(present).map(PolicyRefusal::Attribute);
        index.then_some(PolicyRefusal::Index).into_iter().chain(attributes).collect()
    }
}

fn visit<'a, T>(
    inflater: &mut Inflater,
    entry: &Entry<'a>,
    parse: impl Fn(Vec<u8>) -> T,
) -> Result<([u8; 32], Kept<'a, T>), EntryError> {
    let kind = classify(entry.name);
    let keep = !matches!(kind, Kind::Resource | Kind::Directory | Kind::ModuleInfo);
    let (mut hash, mut content) = (Sha256::new(), Vec::with_capacity(if keep { entry.size as usize } else { 0 }));
    inflater.stream(entry, |chunk| {
        hash.update(chunk);
        content.extend_from_slice(if keep { chunk } else { &[] });
    })?;
    let kept = match kind {
        Kind::Class { name, version } => {
            Kept::Class(Class { entry: entry.name, name, version, parsed: parse(content) })
        }
        _ => Kept::Other(kind, content),
    };
    Ok((hash.finalize().into(), kept))
}

/// Checks the declared sizes, which inflating never exceeds.
fn check_sizes(entries: &[Entry], archive: u64) -> Result<(), ArchiveError> {
    let ratio = |size: u64, free: u64| size.saturating_sub(free).div_ceil(archive.max(1));
    let (mut content, mut classes, mut metadata) = (0u64, 0, 0);
    for entry in entries {
        content = content.saturating_add(entry.size);
        Limit::Content.check(content)?;
        match classify(entry.name) {
            Kind::Resource | Kind::Directory | Kind::ModuleInfo => {}
            _ if entry.size > Limit::Parsed.max() => return Err(EntryError::TooLarge(Limit::Parsed).at(entry.name)),
            Kind::Class { .. } => classes += entry.size,
            Kind::Services(_) | Kind::Signature => metadata += entry.size,
            Kind::Certificate => Limit::CertificateRatio.check(ratio(entry.size, 2 * MIB))?,
            Kind::Manifest => {}
        }
    }
    Limit::Ratio.check(ratio(content, 128 * MIB))?;
    Limit::Classes.check(classes)?;
    Limit::Metadata.check(metadata)
}
