use jarproof_consumer::archive::{ArchiveError, EntryError, Kind, NameError, classify};
use sha2::{Digest, Sha256};

use crate::zip::*;

const TEXT: &[u8] = b"some content, some content, some content";

fn class() -> Raw {
    deflated("a/F.class", TEXT)
}

fn unicode_path(name: &str) -> Vec<u8> {
    [&le(&[(2, 0x7075), (2, 5 + name.len() as u64), (1, 1), (4, 0)]), name.as_bytes()].concat()
}

fn ordinary_forms() -> Vec<Vec<u8>> {
    vec![
        zip(&[class()]),
        zip(&[stored("a/F.class", TEXT)]),
        zip(&[deflated("a/", b""), stored("b/", b""), stored("π/été.txt", b""), class()]),
        zip(&[stored("META-INF/LICENSE", b""), stored("META-INF/license/", b""), class()]),
        zip(&[class().descriptor(b"PK\x07\x08", 4)]),
        zip(&[class().descriptor(b"", 4)]),
        zip(&[class().descriptor(b"PK\x07\x08", 8)]),
        zip(&[stored("a/F.class", TEXT).descriptor(b"", 8)]),
        zip64(&[class().both(Header::widen)], 1),
        zip(&[class().with(|raw| raw.local.extra = vec![0; 7])]),
        zip(&[class().both(|header| header.extra = unicode_path("a/F.class"))]),
        zip(&[stored("lib/inner.jar", &zip(&[class()])), class()]),
        commented(&[class().with(|raw| raw.comment = b"a note".to_vec())], b"PKZIP was here"),
    ]
}

#[test]
fn ordinary_forms_give_the_same_class_and_digest() {
    for bytes in ordinary_forms() {
        let jar = read(&bytes).unwrap();
        let classes: Vec<_> = jar.classes.iter().map(|class| (class.name, class.parsed.as_slice())).collect();
        assert_eq!(classes, [("a/F", TEXT)]);
        assert_eq!(jar.digests().last().unwrap(), ("a/F.class", &Sha256::digest(TEXT).into()));
    }
    assert!(read(&zip(&[])).unwrap().entries().is_empty());
}

#[test]
fn no_cut_or_changed_byte_panics_or_changes_what_is_read() {
    for bytes in ordinary_forms() {
        let original = read(&bytes).unwrap();
        for at in 0..bytes.len() {
            assert!(read(&bytes[..at]).is_err());
            for value in [0, 0xFF, bytes[at] ^ 1, bytes[at] ^ 8, bytes[at] ^ 0x80] {
                let mut changed = bytes.clone();
                changed[at] = value;
                assert!(read(&changed).ok().is_none_or(|jar| jar.digests().eq(original.digests())), "byte {at}");
            }
        }
    }
}

#[test]
fn content_of_many_chunks_is_read_whole() {
    for size in [65_535, 65_536, 65_537, 131_072, 1_000_003] {
        let content: Vec<u8> = (0..size).map(|i: u64| (i * i / 1021 % 23) as u8).collect();
        let bytes = zip(&[deflated("A.class", &content), stored("a", &content), deflated("b", &content)]);
        let jar = read(&bytes).unwrap();
        assert!(jar.classes[0].parsed == content && jar.entries()[2].content().unwrap() == content);
        assert!(jar.digests().all(|(_, digest)| digest[..] == Sha256::digest(&content)[..]));
    }
}

#[test]
fn duplicate_names() {
    for (first, second) in [
        ("a/F.class", "a/F.class"),
        ("a", "a/"),
        ("META-INF/MANIFEST.MF", "meta-inf/manifest.mf"),
        ("META-INF/jarproof/certificate.cbor", "META-INF/Jarproof/certificate.cbor"),
        ("META-INF/é", "META-INF/É"),
    ] {
        assert_eq!(fault(&[stored(first, b""), stored(second, b"")]), EntryError::Duplicate);
    }
    assert_eq!(read(&zip(&[stored("a/A.class", b""), stored("a/a.class", b"")])).unwrap().classes.len(), 2);
}

#[test]
fn odd_names() {
    let table: [(&[&str], _); 4] = [
        (&["a\\b", "a\0b", "a\nb", "\x1b[2J"], NameError::Character),
        (&["", "/", "/a", "a//b", "./a", "a/../b", "a/.."], NameError::Path),
        (&["F.class/", "META-INF/versions/9/F.class/"], NameError::ClassDirectory),
        (&["META-INF/MANıFEST.MF", "META-İNF/MANIFEST.MF", "META-INF/INDEX.LIſT"], NameError::LookAlike),
    ];
    for (names, expected) in table {
        names.iter().for_each(|name| assert_eq!(fault(&[stored(name, b"")]), EntryError::Name(expected), "{name:?}"));
    }
    assert_eq!(fault(&[stored(b"a\xC0\xAFb", b"")]), EntryError::Name(NameError::Encoding));
    assert!(!refusal(&zip(&[stored("\x1b[2J", b"")])).to_string().contains('\x1b'));
}

#[test]
fn local_headers_that_disagree() {
    type Change = fn(&mut Header);
    let table: [(_, Change); 7] = [
        ("name", |header| header.name[2] = b'G'),
        ("flags", |header| header.flags = 8),
        ("flags", |header| header.flags = 1),
        ("compression method", |header| header.method = 0),
        ("CRC-32", |header| header.crc = 0),
        ("size", |header| header.size = 0),
        ("compressed size", |header| header.compressed -= 1),
    ];
    for (field, change) in table {
        assert_eq!(fault(&[class().with(|raw| change(&mut raw.local))]), EntryError::LocalHeader(field));
    }
    let deferred = || class().descriptor(b"PK\x07\x08", 4);
    assert_eq!(fault(&[deferred().with(|raw| raw.local.size = 1)]), EntryError::LocalHeader("size"));
    assert_eq!(fault(&[deferred().with(|raw| raw.after[4] ^= 1)]), EntryError::Descriptor);
    assert_eq!(fault(&[deferred().with(|raw| raw.after.clear())]), EntryError::Descriptor);
}

#[test]
fn faults_of_one_entry() {
    let table = [
        (stored("F.class/", TEXT), EntryError::DirectoryWithContent),
        (deflated("d/", TEXT).both(|header| header.size = 0), EntryError::Size),
        (class().both(|header| header.flags = 1), EntryError::Encrypted),
        (class().both(|header| header.method = 12), EntryError::Method(12)),
        (class().with(|raw| raw.mode = 0o120_777), EntryError::Link),
        (class().both(|header| header.crc ^= 1), EntryError::Crc),
        (stored("a", TEXT).both(|header| header.crc ^= 1), EntryError::Crc),
        (class().both(|header| header.size += 1), EntryError::Size),
        (class().both(|header| header.size -= 1), EntryError::Size),
        (stored("a", TEXT).both(|header| header.size -= 1), EntryError::Size),
        (class().data(|data| data.push(0)), EntryError::BytesAfterStream),
        (class().data(|data| data.truncate(9)), EntryError::Deflate),
        (class().data(|data| data[0] = 0xFF), EntryError::Deflate),
        (deflated("a", b"").data(Vec::clear), EntryError::Deflate),
        (class().both(|header| header.compressed += 1), EntryError::Overlap),
        (class().both(|header| header.extra = le(&[(2, 7), (2, 9)])), EntryError::ExtraField),
        (class().both(|header| header.extra = unicode_path("a/G.class")), EntryError::ExtraField),
        (class().both(|header| header.size = WIDE), EntryError::ExtraField),
        (class().both(Header::widen).both(Header::widen), EntryError::ExtraField),
        (class().both(Header::widen).both(|header| header.size = 40), EntryError::ExtraField),
    ];
    for (row, (entry, expected)) in table.into_iter().enumerate() {
        assert_eq!(fault(&[entry]), expected, "row {row}");
    }
    let shared = zip(&[class(), deflated("a/G.class", TEXT).with(|raw| raw.offset = Some(0))]);
    assert_eq!(refusal(&shared), ArchiveError::Entry("a/F.class".into(), EntryError::Overlap));
}

#[test]
fn bytes_outside_any_entry() {
    let (good, (body, directory)) = (zip(&[class()]), parts(&[class()]));
    let (start, size) = (body.len() as u64, directory.len() as u64);
    let stray = ArchiveError::StrayBytes;
    assert_eq!(refusal(&[b"#!/bin/sh\n", &good[..]].concat()), stray(0));
    assert_eq!(refusal(&[&good[..], &good].concat()), stray(0));
    assert_eq!(refusal(&[&good[..], b"\0"].concat()), stray(good.len()));
    assert_eq!(refusal(&zip(&[class().with(|raw| raw.after = vec![0]), stored("b", b"")])), stray(body.len()));
    // An entry that only a streaming reader sees, last or first.
    assert_eq!(refusal(&zip(&[class().with(|raw| raw.after = body.clone())])), stray(body.len()));
    let (_, shifted) = parts(&[class().with(|raw| raw.offset = Some(start))]);
    assert_eq!(refusal(&[&body[..], &body, &shifted, &end(1, size, 2 * start, b"")].concat()), stray(0));
    // A directory header past the stated count, which the JDK would read.
    let uncounted = [&body[..], &directory, &directory, &end(1, 2 * size, start, b"")].concat();
    assert_eq!(refusal(&uncounted), stray(body.len() + directory.len()));
}

#[test]
fn second_directories() {
    let good = zip(&[class()]);
    let hidden = ArchiveError::HiddenDirectory;
    assert_eq!(refusal(&commented(&[class()], &zip(&[stored("B.class", b"")]))), hidden(good.len() - 22));
    assert_eq!(refusal(&commented(&[class()], b"PK\x05\x06")), hidden(good.len() - 22));
    assert_eq!(refusal(&commented(&[class()], &parts(&[class()]).1)), hidden(good.len() - 22));
    let in_entry = zip(&[class().with(|raw| raw.comment = b"PK\x06\x07".to_vec())]);
    assert_eq!(refusal(&in_entry), hidden(parts(&[class()]).0.len()));
}

#[test]
fn damaged_end_records() {
    assert_eq!(refusal(b""), ArchiveError::NotZip);
    assert_eq!(refusal(b"\xCA\xFE\xBA\xBE and no archive at all"), ArchiveError::NotZip);
    let changed = |mut bytes: Vec<u8>, from_end: usize| {
        let at = bytes.len() - from_end;
        bytes[at] ^= 2;
        refusal(&bytes)
    };
    let (narrow, wide) = (zip(&[class()]), zip64(&[class()], 1));
    assert_eq!(changed(narrow.clone(), 18), ArchiveError::Split);
    assert_eq!(changed(narrow.clone(), 2), ArchiveError::Damaged { record: "end record", offset: narrow.len() - 22 });
    // The narrow offset, the locator's offset, and the record's own length.
    for from_end in [6, 22 + 12, 22 + 20 + 52] {
        let expected = ArchiveError::Damaged { record: "ZIP64 end record", offset: wide.len() - 22 };
        assert_eq!(changed(wide.clone(), from_end), expected);
    }
    assert!(matches!(refusal(&zip64(&[class()], 2)), ArchiveError::Damaged { record: "central header", .. }));
}

#[test]
fn entries_are_classified_as_loaders_see_them() {
    let class = |name, version| Kind::Class { name, version };
    for (name, kind) in [
        ("a/B.class", class("a/B", None)),
        ("META-INF/versions/8/a/B.class", class("a/B", Some(8))),
        ("META-INF/versions/21/B.class", class("B", Some(21))),
        ("META-INF/versions/09/B.class", class("META-INF/versions/09/B", None)),
        ("META-INF/versions/+9/B.class", class("META-INF/versions/+9/B", None)),
        ("meta-inf/versions/9/B.class", class("meta-inf/versions/9/B", None)),
        ("module-info.class", Kind::ModuleInfo),
        ("META-INF/versions/9/module-info.class", Kind::ModuleInfo),
        ("a/module-info.class", class("a/module-info", None)),
        ("Meta-Inf/Manifest.mf", Kind::Manifest),
        ("META-INF/services/a.S", Kind::Services("a.S")),
        ("META-INF/services/a/b", Kind::Resource),
        ("META-INF/services/", Kind::Directory),
        ("a/B.CLASS", Kind::Resource),
    ] {
        assert_eq!(classify(name), kind);
    }
}
