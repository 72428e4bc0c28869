//! A ZIP writer that writes whatever it is told to.

use jarproof_consumer::archive::{ArchiveError, EntryError, Jar};
use zlib_rs::{Deflate, DeflateFlush, Status, crc32::crc32};

pub const WIDE: u64 = 0xFFFF_FFFF;

#[derive(Clone, Default)]
pub struct Header {
    pub name: Vec<u8>,
    pub flags: u64,
    pub method: u64,
    pub crc: u64,
    pub compressed: u64,
    pub size: u64,
    pub extra: Vec<u8>,
}

#[derive(Clone, Default)]
pub struct Raw {
    pub local: Header,
    pub central: Header,
    pub data: Vec<u8>,
    /// Bytes between the data and the next record.
    pub after: Vec<u8>,
    pub comment: Vec<u8>,
    pub mode: u64,
    pub offset: Option<u64>,
}

/// Little-endian integers, each given as (width, value).
pub fn le(fields: &[(usize, u64)]) -> Vec<u8> {
    fields.iter().flat_map(|(width, value)| value.to_le_bytes()[..*width].to_vec()).collect()
}

pub fn stored(name: impl AsRef<[u8]>, content: &[u8]) -> Raw {
    let (name, size, crc) = (name.as_ref().to_vec(), content.len() as u64, crc32(0, content).into());
    let header = Header { name, crc, compressed: size, size, ..Header::default() };
    Raw { local: header.clone(), central: header, data: content.to_vec(), ..Raw::default() }
}

pub fn deflated(name: &str, content: &[u8]) -> Raw {
    let (mut deflate, mut data) = (Deflate::new(6, false, 15), vec![0; content.len() + 100]);
    assert_eq!(deflate.compress(content, &mut data, DeflateFlush::Finish), Ok(Status::StreamEnd));
    data.truncate(deflate.total_out() as usize);
    stored(name, content).both(|header| header.method = 8).data(|old| *old = data)
}

impl Raw {
    pub fn with(mut self, change: impl FnOnce(&mut Raw)) -> Raw {
        change(&mut self);
        self
    }

    pub fn both(mut self, change: impl Fn(&mut Header)) -> Raw {
        change(&mut self.local);
        change(&mut self.central);
        self
    }

    pub fn data(mut self, change: impl FnOnce(&mut Vec<u8>)) -> Raw {
        change(&mut self.data);
        let length = self.data.len() as u64;
        self.both(|header| header.compressed = length)
    }

    /// Moves the CRC and sizes to a data descriptor.
    pub fn descriptor(mut self, signature: &[u8], width: usize) -> Raw {
        let Header { crc, compressed, size, .. } = self.central;
        self.after = [signature, &le(&[(4, crc), (width, compressed), (width, size)])].concat();
        (self.local.crc, self.local.compressed, self.local.size) = (0, 0, 0);
        if width == 8 {
            self.local.widen();
        }
        self.both(|header| header.flags |= 8)
    }
}

impl Header {
    /// Moves the sizes to a ZIP64 field.
    pub fn widen(&mut self) {
        self.extra.extend(le(&[(2, 1), (2, 16), (8, self.size), (8, self.compressed)]));
        (self.size, self.compressed) = (WIDE, WIDE);
    }

    fn fixed(&self) -> Vec<u8> {
        let mut out = le(&[(2, 20), (2, self.flags), (2, self.method), (4, 0), (4, self.crc), (4, self.compressed)]);
        out.extend(le(&[(4, self.size), (2, self.name.len() as u64), (2, self.extra.len() as u64)]));
        out
    }
}

/// The local records and the central directory.
pub fn parts(entries: &[Raw]) -> (Vec<u8>, Vec<u8>) {
    let (mut body, mut directory) = (Vec::new(), Vec::new());
    for Raw { local, central, data, after, comment, mode, offset } in entries {
        let rest = le(&[(2, comment.len() as u64), (6, 0), (2, *mode), (4, offset.unwrap_or(body.len() as u64))]);
        let record: [&[u8]; 6] =
            [b"PK\x01\x02\x14\x03", &central.fixed(), &rest, &central.name, &central.extra, comment];
        directory.extend(record.concat());
        body.extend([b"PK\x03\x04", &local.fixed()[..], &local.name, &local.extra, data, after].concat());
    }
    (body, directory)
}

pub fn end(count: u64, size: u64, start: u64, comment: &[u8]) -> Vec<u8> {
    let fields = le(&[(4, 0), (2, count), (2, count), (4, size), (4, start), (2, comment.len() as u64)]);
    [b"PK\x05\x06", &fields[..], comment].concat()
}

pub fn commented(entries: &[Raw], comment: &[u8]) -> Vec<u8> {
    let (body, directory) = parts(entries);
    let end = end(entries.len() as u64, directory.len() as u64, body.len() as u64, comment);
    [body, directory, end].concat()
}

pub fn zip(entries: &[Raw]) -> Vec<u8> {
    commented(entries, b"")
}

/// An archive with ZIP64 end records that state `count` entries.
pub fn zip64(entries: &[Raw], count: u64) -> Vec<u8> {
    let (body, directory) = parts(entries);
    let (size, start) = (directory.len() as u64, body.len() as u64);
    let record = le(&[(4, 0x0606_4B50), (8, 44), (4, 45), (8, 0), (8, count), (8, count), (8, size), (8, start)]);
    let locator = le(&[(4, 0x0706_4B50), (4, 0), (8, start + size), (4, 1)]);
    [body, directory, record, locator, end(0xFFFF, WIDE, WIDE, b"")].concat()
}

pub fn read(bytes: &[u8]) -> Result<Jar<'_, Vec<u8>>, ArchiveError> {
    Jar::read(bytes, |class| class)
}

#[track_caller]
pub fn refusal(bytes: &[u8]) -> ArchiveError {
    Jar::read(bytes, drop).map(drop).expect_err("the archive should be refused")
}

/// The fault in an archive of these entries, which must be in the last.
#[track_caller]
pub fn fault(entries: &[Raw]) -> EntryError {
    let ArchiveError::Entry(name, fault) = refusal(&zip(entries)) else { panic!("{}", refusal(&zip(entries))) };
    assert_eq!(name, String::from_utf8_lossy(&entries.last().unwrap().central.name));
    fault
}
