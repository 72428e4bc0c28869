//! The entries here declare sizes that their data lacks, so each refusal must come before anything is inflated.

use jarproof_consumer::archive::{self, ArchiveError::TooLarge, CERTIFICATE, EntryError, Limit, SIGNATURE};

use crate::zip::*;

const MIB: u64 = 1 << 20;

fn declaring(name: &str, size: u64) -> Raw {
    deflated(name, b"").both(|header| header.size = size)
}

#[test]
fn a_large_file_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(Limit::Archive.max() + 1).unwrap();
    assert_eq!(archive::read_file(file.path()).unwrap(), Err(TooLarge(Limit::Archive)));
    assert_eq!(refusal(&vec![0; Limit::Archive.max() as usize + 1]), TooLarge(Limit::Archive));
    assert_eq!(archive::read_file(&file.path().with_extension("no")).unwrap_err().kind(), std::io::ErrorKind::NotFound);
}

#[test]
fn directory_limits() {
    assert_eq!(refusal(&zip64(&[], Limit::Entries.max() + 1)), TooLarge(Limit::Entries));
    assert_eq!(refusal(&zip64(&[], u64::MAX)), TooLarge(Limit::Entries));
    assert_eq!(refusal(&end(1, Limit::Directory.max() + 1, 0, b"")), TooLarge(Limit::Directory));
    let nested = |depth| stored("d/".repeat(depth) + "f", b"");
    assert_eq!(read(&zip(&[nested(256)])).unwrap().entries().len(), 1);
    assert_eq!(fault(&[nested(257)]), EntryError::TooLarge(Limit::Nesting));
}

#[test]
fn content_limits() {
    let many = |suffix: &str, count, size| Vec::from_iter((0..count).map(|i| declaring(&format!("{i}{suffix}"), size)));
    let ballast = vec![stored("ballast", &vec![0; 2 << 20])];
    for (entries, limit) in [
        (vec![declaring("a", 1025 * MIB)], Limit::Content),
        (vec![declaring("a", 1), declaring("b", u64::MAX).both(Header::widen)], Limit::Content),
        (vec![declaring("a", 129 * MIB)], Limit::Ratio),
        (many("", 200, MIB), Limit::Ratio),
        ([ballast, many(".class", 9, 30 * MIB)].concat(), Limit::Classes),
        (vec![declaring(CERTIFICATE, 3 * MIB)], Limit::CertificateRatio),
        (vec![declaring(SIGNATURE, MIB), declaring("META-INF/services/S", 1)], Limit::Metadata),
    ] {
        assert_eq!(refusal(&zip(&entries)), TooLarge(limit));
    }
    assert_eq!(fault(&[declaring("A.class", 32 * MIB + 1)]), EntryError::TooLarge(Limit::Parsed));
}

#[test]
fn a_bomb_that_understates_its_size_is_cut_off() {
    let bomb = deflated("A.class", &vec![0; 4 << 20]);
    assert_eq!(read(&zip(std::slice::from_ref(&bomb))).unwrap().classes[0].parsed.len(), 4 << 20);
    // The damage at its end is never reached.
    assert_eq!(fault(&[bomb.data(|data| data.truncate(2000)).both(|header| header.size = 9)]), EntryError::Size);
}
