//! The records of a ZIP file (PKWARE's APPNOTE, section 4.3). They must tile the file and agree with each other, so
//! that a reader who starts from the end and one who streams from the front see the same entries.

use std::collections::HashSet;

use super::{ArchiveError, EntryError, Limit, NameError, names};

const LOCAL: &[u8] = b"PK\x03\x04";
const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const CENTRAL: &[u8] = b"PK\x01\x02";
const END64: &[u8] = b"PK\x06\x06";
const LOCATOR: &[u8] = b"PK\x06\x07";
const END: &[u8] = b"PK\x05\x06";

/// A size or offset with this value is in the ZIP64 records instead.
const WIDE: u64 = 0xFFFF_FFFF;
const ENCRYPTED: u64 = 1 | 1 << 6 | 1 << 13;
const HAS_DESCRIPTOR: u64 = 1 << 3;
const UTF8: u64 = 1 << 11;

/// An entry whose records agree. Its content is checked only as it is read.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Entry<'a> {
    pub name: &'a str,
    /// The content as it lies in the archive.
    pub data: &'a [u8],
    /// Whether `data` is deflated, or else stored.
    pub deflated: bool,
    /// The length of the content.
    pub size: u64,
    pub crc: u32,
    /// MS-DOS time (low half) and date (high half).
    pub modified: u32,
    /// Unix file mode, or 0.
    pub mode: u16,
}

/// The one bounded reader: what is left of a record.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn record(bytes: &'a [u8], offset: usize, signature: &[u8]) -> Option<Self> {
        bytes.get(offset..)?.strip_prefix(signature).map(Reader)
    }

    fn take(&mut self, length: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    /// Little-endian integers of the given widths in bytes.
    #[inline(always)]
    fn fields<const N: usize>(&mut self, mut fields: [u64; N]) -> Option<[u64; N]> {
        for field in &mut fields {
            *field = self.take(*field)?.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte));
        }
        Some(fields)
    }
}

/// The fields that local and central headers share.
struct Header<'a> {
    flags: u64,
    method: u64,
    crc: u64,
    compressed: u64,
    size: u64,
    name: &'a [u8],
    extra: &'a [u8],
}

/// Reads every record, and returns the entries in the order of the file.
pub(super) fn entries(bytes: &[u8]) -> Result<Vec<Entry<'_>>, ArchiveError> {
    Limit::Archive.check(bytes.len() as u64)?;
    let (count, start, end) = directory(bytes)?;
    let mut reader = Reader(bytes.get(start..end).ok_or(damaged("central directory", start))?);
    let mut headers = Vec::with_capacity(count.min(reader.0.len() / 46));
    let mut seen = HashSet::with_capacity(headers.capacity());
    for _ in 0..count {
        let (offset, header, entry) = central(&mut reader, end)?;
        if !seen.insert(names::identity(entry.name)) {
            return Err(EntryError::Duplicate.at(entry.name));
        }
        headers.push((offset, header, entry));
    }
    // The JDK reads on past the stated count.
    if !reader.0.is_empty() {
        return Err(ArchiveError::StrayBytes(end - reader.0.len()));
    }
    headers.sort_by_key(|(offset, ..)| *offset);
    if headers.first().map_or(start, |(offset, ..)| *offset) != 0 {
        return Err(ArchiveError::StrayBytes(0));
    }
    let nexts = headers.iter().skip(1).map(|(offset, ..)| *offset).chain([start]);
    let locals = headers.iter().zip(nexts).map(|((offset, header, entry), next)| {
        let span = bytes.get(*offset..next).ok_or_else(|| EntryError::Overlap.at(entry.name))?;
        match local(span, header).map_err(|fault| fault.at(entry.name))? {
            (data, 0) => Ok(Entry { data, ..*entry }),
            (_, stray) => Err(ArchiveError::StrayBytes(next - stray)),
        }
    });
    locals.collect()
}

fn damaged(record: &'static str, offset: usize) -> ArchiveError {
    ArchiveError::Damaged { record, offset }
}

/// Reads the end records. Returns the number of entries, and where the central directory starts and ends.
fn directory(bytes: &[u8]) -> Result<(usize, usize, usize), ArchiveError> {
    let window = bytes.len().saturating_sub(22 + 0xFFFF)..bytes.len();
    let mut candidates = window.rev().filter(|&at| bytes.get(at) == Some(&b'P')).filter_map(|at| {
        let mut reader = Reader::record(bytes, at, END)?;
        Some((at, reader.fields([2, 2, 2, 2, 4, 4, 2])?, reader.0))
    });
    // Like `ZipFile.findEND`, take the last. Unlike it, never fall back on an earlier one.
    let (mut end, [disk, first_disk, here, count, size, start, comment_length], comment) =
        candidates.next().ok_or(ArchiveError::NotZip)?;
    if let Some((other, ..)) = candidates.find(|(_, [.., length], rest)| *length == rest.len() as u64) {
        return Err(ArchiveError::HiddenDirectory(other));
    }
    match (comment.len() as u64).checked_sub(comment_length) {
        None => return Err(damaged("end record", end)),
        Some(0) => plain_comment(comment, end)?,
        Some(stray) => return Err(ArchiveError::StrayBytes(bytes.len() - stray as usize)),
    }
    let mut fields = [disk, first_disk, here, count, size, start];
    // The JDK looks for a locator whether or not a field calls for one.
    if let Some(locator) = end.checked_sub(20).and_then(|at| Reader::record(bytes, at, LOCATOR)) {
        (end, fields) = zip64(bytes, end, locator, fields).ok_or(damaged("ZIP64 end record", end))?;
    }
    let [disk, first_disk, here, count, size, start] = fields;
    if disk != 0 || first_disk != 0 || here != count {
        return Err(ArchiveError::Split);
    }
    Limit::Entries.check(count)?;
    Limit::Directory.check(size)?;
    // The JDK finds the directory by its size and shifts every offset to match; other readers go by its offset.
    match (end as u64).checked_sub(size) {
        Some(found) if found == start => Ok((count as usize, start as usize, end)),
        Some(found) if found > start => Err(ArchiveError::StrayBytes(0)),
        _ => Err(damaged("end record", end)),
    }
}

/// The ZIP64 end record must lie just before its locator, carry nothing more, and agree with the `narrow` one.
fn zip64(bytes: &[u8], end: usize, mut locator: Reader, narrow: [u64; 6]) -> Option<(usize, [u64; 6])> {
    let at = end.checked_sub(20 + 56)?;
    let [disk, offset, disks] = locator.fields([4, 8, 4])?;
    let [length, _versions, wide @ ..] = Reader::record(bytes, at, END64)?.fields([8, 4, 4, 4, 8, 8, 8, 8])?;
    let escapes = [0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, WIDE, WIDE];
    let agree =
        narrow.iter().zip(wide).zip(escapes).all(|((&narrow, wide), escape)| narrow == wide || narrow == escape);
    (agree && disk == 0 && disks <= 1 && offset == at as u64 && length == 44).then_some((at, wide))
}

fn plain_comment(comment: &[u8], offset: usize) -> Result<(), ArchiveError> {
    let hides = comment.windows(4).any(|window| [LOCAL, CENTRAL, END64, LOCATOR, END].contains(&window));
    if hides { Err(ArchiveError::HiddenDirectory(offset)) } else { Ok(()) }
}

/// Reads one header of the directory that ends at `end`. Returns the local header's offset, and the entry less its data.
fn central<'a>(reader: &mut Reader<'a>, end: usize) -> Result<(usize, Header<'a>, Entry<'a>), ArchiveError> {
    let at = end - reader.0.len();
    let mut read = || {
        reader.take(4).filter(|signature| *signature == CENTRAL)?;
        let [_versions, flags, method, modified, crc, compressed, size] = reader.fields([4, 2, 2, 4, 4, 4, 4])?;
        let [name, extra, comment, disk, _attributes, mode, offset] = reader.fields([2, 2, 2, 2, 4, 2, 4])?;
        let (name, extra) = (reader.take(name)?, reader.take(extra)?);
        let header = Header { flags, method, crc, compressed, size, name, extra };
        Some((header, reader.take(comment)?, [modified, disk, mode, offset]))
    };
    let (mut header, comment, [modified, disk, mode, mut offset]) = read().ok_or(damaged("central header", at))?;
    plain_comment(comment, at)?;
    if disk != 0 {
        return Err(ArchiveError::Split);
    }
    let name = str::from_utf8(header.name)
        .map_err(|_| EntryError::Name(NameError::Encoding).at(&String::from_utf8_lossy(header.name)))?;
    widen(&mut header, &mut offset).ok_or_else(|| EntryError::ExtraField.at(name))?;
    let Header { flags, method, crc, compressed, size, .. } = header;
    match method {
        _ if flags & ENCRYPTED != 0 => Err(EntryError::Encrypted),
        _ if mode & 0o170_000 == 0o120_000 => Err(EntryError::Link),
        _ if name.ends_with('/') && size != 0 => Err(EntryError::DirectoryWithContent),
        0 if compressed != size => Err(EntryError::Size),
        0 | 8 => names::check(name),
        _ => Err(EntryError::Method(method as u16)),
    }
    .map_err(|fault| fault.at(name))?;
    let (crc, modified, mode) = (crc as u32, modified as u32, mode as u16);
    let entry = Entry { name, data: &[], deflated: method == 8, size, crc, modified, mode };
    Ok((usize::try_from(offset).unwrap_or(usize::MAX), header, entry))
}

/// Checks a header's extra fields, and puts in the values of its ZIP64 field. Returns whether it has one.
fn widen(header: &mut Header, offset: &mut u64) -> Option<bool> {
    let (mut extra, mut zip64) = (Reader(header.extra), None);
    // Up to three bytes may be left: alignment tools pad with them.
    while let Some([tag, length]) = extra.fields([2, 2]) {
        let field = extra.take(length)?;
        // 0x7075 is Info-ZIP's Unicode path, which `unzip` prefers to the name and the JDK ignores.
        if tag == 1 && zip64.replace(field).is_some() || tag == 0x7075 && field.get(5..) != Some(header.name) {
            return None;
        }
    }
    let mut values = Reader(zip64.unwrap_or_default());
    let fields = [&mut header.size, &mut header.compressed, offset];
    let wide = fields.iter().filter(|field| ***field == WIDE).count();
    // A field that holds more than is called for is read by position in one tool and in turn by another.
    if wide != 0 && values.0.len() != 8 * wide {
        return None;
    }
    for field in fields.into_iter().filter(|field| **field == WIDE) {
        [*field] = values.fields([8])?;
    }
    Some(zip64.is_some())
}

/// Reads the local header, data and descriptor that should fill `span`. Returns the data and how many bytes are left.
fn local<'a>(span: &'a [u8], central: &Header) -> Result<(&'a [u8], usize), EntryError> {
    if span.len() < 30 {
        return Err(EntryError::Overlap);
    }
    let mut reader = Reader::record(span, 0, LOCAL).ok_or(EntryError::LocalHeader("position"))?;
    let mut read = || {
        let [_version, flags, method, _modified, crc, compressed, size, name, extra] =
            reader.fields([2, 2, 2, 4, 4, 4, 4, 2, 2])?;
        Some(Header { flags, method, crc, compressed, size, name: reader.take(name)?, extra: reader.take(extra)? })
    };
    let mut local = read().ok_or(EntryError::Overlap)?;
    let width = if widen(&mut local, &mut 0).ok_or(EntryError::ExtraField)? { 8 } else { 4 };
    let deferred = central.flags & HAS_DESCRIPTOR != 0;
    let agree = |local: u64, central: u64| local == central || deferred && local == 0;
    let agreements = [
        ("name", local.name == central.name),
        ("flags", (local.flags ^ central.flags) & (ENCRYPTED | HAS_DESCRIPTOR | UTF8) == 0),
        ("compression method", local.method == central.method),
        ("CRC-32", agree(local.crc, central.crc)),
        ("size", agree(local.size, central.size)),
        ("compressed size", agree(local.compressed, central.compressed)),
    ];
    if let Some((field, _)) = agreements.iter().find(|(_, agrees)| !agrees) {
        return Err(EntryError::LocalHeader(field));
    }
    let data = reader.take(central.compressed).ok_or(EntryError::Overlap)?;
    if !deferred {
        return Ok((data, reader.0.len()));
    }
    // The descriptor's signature is optional.
    let form = [DESCRIPTOR, &[]].into_iter().find_map(|signature| {
        let mut descriptor = Reader::record(reader.0, 0, signature)?;
        (descriptor.fields([4, width, width])? == [central.crc, central.compressed, central.size]).then_some(descriptor)
    });
    Ok((data, form.ok_or(EntryError::Descriptor)?.0.len()))
}
