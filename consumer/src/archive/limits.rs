//! The limits that an archive must keep.

use std::fmt;

use super::ArchiveError;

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
