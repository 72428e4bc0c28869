//! Why an archive is refused, and the limits that it must keep.

use std::fmt;

use thiserror::Error;

/// A refusal of an archive. Names are printed quoted and escaped, since they come from the archive.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum ArchiveError {
    /// No end record: some other kind of file, or one cut short.
    #[error("not a ZIP archive, or cut short: it has no end-of-directory record")]
    NotZip,
    /// A limit is exceeded.
    #[error("too large: {0}")]
    TooLarge(Limit),
    /// A record is cut short, misplaced or inconsistent.
    #[error("damaged {record} at byte {offset}")]
    Damaged {
        /// The record's name in the ZIP specification.
        record: &'static str,
        /// Where it starts.
        offset: usize,
    },
    /// The archive is one part of several.
    #[error("the archive is split over several disks")]
    Split,
    /// Bytes before, between or after the records.
    #[error("bytes outside any entry at byte {0}")]
    StrayBytes(usize),
    /// Another reader could take the bytes here for a record of a second directory.
    #[error("a comment or entry hides a second ZIP directory at byte {0}")]
    HiddenDirectory(usize),
    /// One entry breaks a rule.
    #[error("entry {0:?}: {1}")]
    Entry(String, EntryError),
    /// The manifest breaks a rule at this line.
    #[error("META-INF/MANIFEST.MF, line {0}: {1}")]
    Manifest(usize, ManifestError),
}

/// What is wrong with one entry.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
pub enum EntryError {
    #[error("duplicate name (under META-INF, letter case does not count)")]
    Duplicate,
    #[error("the name {0}")]
    Name(NameError),
    #[error("its local header disagrees with the directory on its {0}")]
    LocalHeader(&'static str),
    #[error("its data descriptor is missing or disagrees with the directory")]
    Descriptor,
    #[error("it overlaps the record that follows it")]
    Overlap,
    #[error("its extra fields are damaged or contradict its header")]
    ExtraField,
    #[error("a directory has content")]
    DirectoryWithContent,
    #[error("it is a symbolic link")]
    Link,
    #[error("it is encrypted")]
    Encrypted,
    #[error("compression method {0} is neither stored nor deflated")]
    Method(u16),
    #[error("its compressed data is damaged")]
    Deflate,
    #[error("bytes follow the end of its compressed data")]
    BytesAfterStream,
    #[error("its content is not of the declared size")]
    Size,
    #[error("its content does not match its CRC-32")]
    Crc,
    #[error("too large: {0}")]
    TooLarge(Limit),
}

/// A name that tools read in different ways.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
pub enum NameError {
    #[error("is not UTF-8")]
    Encoding,
    #[error("holds a control character or a backslash")]
    Character,
    #[error("is absolute, or has an empty, `.` or `..` part")]
    Path,
    #[error("is a directory's, but would load as a class")]
    ClassDirectory,
    #[error("imitates an ASCII name under META-INF")]
    LookAlike,
}

/// What is wrong with a line of the manifest's main section.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum ManifestError {
    #[error("the line is longer than 510 bytes")]
    LongLine,
    #[error("expected `Name: value`")]
    Syntax,
    #[error("duplicate attribute {0}")]
    Duplicate(String),
}

/// A limit on archives. All are checked against the directory, before any content is inflated, but for the manifest's
/// main section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Archive,
    Entries,
    Directory,
    Nesting,
    Content,
    /// Content per byte of archive, beyond the first 128 MiB.
    Ratio,
    Classes,
    /// One class, manifest or certificate.
    Parsed,
    /// Certificate per byte of archive, beyond the first 2 MiB.
    CertificateRatio,
    /// The manifest's main section; the signature and the service lists together.
    Metadata,
}

pub(super) const MIB: u64 = 1 << 20;

impl Limit {
    /// The greatest value allowed.
    pub const fn max(self) -> u64 {
        self.describe().0
    }

    const fn describe(self) -> (u64, &'static str) {
        match self {
            Limit::Archive => (192 * MIB, "in the archive"),
            Limit::Entries => (250_000, "entries"),
            Limit::Directory => (32 * MIB, "of central directory"),
            Limit::Nesting => (256, "levels of nesting in a name"),
            Limit::Content => (1024 * MIB, "of content"),
            Limit::Ratio => (100, "bytes of content per byte of archive (compression ratio)"),
            Limit::Classes => (256 * MIB, "of classes"),
            Limit::Parsed => (32 * MIB, "in one class, manifest or certificate"),
            Limit::CertificateRatio => (16, "bytes of certificate per byte of archive (compression ratio)"),
            Limit::Metadata => (MIB, "of manifest attributes, or of signatures and service lists"),
        }
    }

    /// Refuses a `value` above the limit.
    pub fn check(self, value: u64) -> Result<(), ArchiveError> {
        if value <= self.max() { Ok(()) } else { Err(ArchiveError::TooLarge(self)) }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.describe() {
            (max, what) if max >= MIB => write!(f, "over the limit of {} MiB {what}", max / MIB),
            (max, what) => write!(f, "over the limit of {max} {what}"),
        }
    }
}

impl EntryError {
    pub(super) fn at(self, name: &str) -> ArchiveError {
        ArchiveError::Entry(name.to_owned(), self)
    }
}
