//! Why an archive is refused. No verdict depends on it.

use thiserror::Error;

use super::Limit;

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

impl EntryError {
    pub(super) fn at(self, name: &str) -> ArchiveError {
        ArchiveError::Entry(name.to_owned(), self)
    }
}
