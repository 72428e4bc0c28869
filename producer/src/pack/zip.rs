//! Writes ZIP files in one fixed form, so that the same entries give the same bytes.

use jarproof_consumer::archive::Entry;
use zlib_rs::{Deflate, DeflateFlush, Status, crc32::crc32};

/// 1 February 1980 in MS-DOS form: a month after its epoch, so that no time zone moves it before that.
const FIXED_TIME: u32 = (2 << 5 | 1) << 16;

/// An entry ready to be written. The fields are those of [`Entry`].
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub name: String,
    data: Vec<u8>,
    deflated: bool,
    size: u64,
    crc: u32,
    modified: u32,
    mode: u16,
}

impl Item {
    pub fn stored(name: &str, content: &[u8]) -> Self {
        let (name, data, size, crc) = (name.to_owned(), content.to_vec(), content.len() as u64, crc32(0, content));
        Item { name, data, deflated: false, size, crc, modified: FIXED_TIME, mode: 0 }
    }

    /// At the best compression, or stored where that saves nothing.
    pub fn compressed(name: &str, content: &[u8]) -> Self {
        let stored = Item::stored(name, content);
        let (mut deflate, mut data) = (Deflate::new(9, false, 15), vec![0; content.len()]);
        if content.is_empty() || deflate.compress(content, &mut data, DeflateFlush::Finish) != Ok(Status::StreamEnd) {
            return stored;
        }
        data.truncate(deflate.total_out() as usize);
        data.shrink_to_fit();
        Item { data, deflated: true, ..stored }
    }

    /// Takes over an entry's compressed bytes.
    pub fn copy(entry: &Entry) -> Self {
        let &Entry { name, data, deflated, size, crc, modified, mode, .. } = entry;
        Item { name: name.to_owned(), data: data.to_vec(), deflated, size, crc, modified, mode }
    }

    /// The fields that local and central headers share, from "version needed" to the length of the extra fields.
    fn header(&self, out: &mut Vec<u8>) {
        let (version, method) = if self.deflated { (20, 8) } else { (10, 0) };
        let utf8 = 1 << 11;
        put(out, &[(2, version), (2, utf8), (2, method), (4, self.modified.into()), (4, self.crc.into())]);
        put(out, &[(4, self.data.len() as u64), (4, self.size), (2, self.name.len() as u64), (2, 0)]);
    }
}

/// Appends little-endian integers, each given as (width, value).
fn put(out: &mut Vec<u8>, fields: &[(usize, u64)]) {
    for (width, value) in fields {
        out.extend(&value.to_le_bytes()[..*width]);
    }
}

/// The archive of these items. Within the reader's limits only their number can call for ZIP64; callers read the result
/// back, which refuses anything past those limits.
pub(crate) fn write<'a>(items: impl IntoIterator<Item = &'a Item>) -> Vec<u8> {
    let (mut out, mut directory, mut count) = (Vec::new(), Vec::new(), 0u64);
    for item in items {
        let made_by = if item.mode == 0 { 20 } else { 3 << 8 | 20 };
        directory.extend(b"PK\x01\x02");
        put(&mut directory, &[(2, made_by)]);
        item.header(&mut directory);
        // No comment, disk 0, no attributes but the mode.
        put(&mut directory, &[(8, 0), (2, item.mode.into()), (4, out.len() as u64)]);
        directory.extend(item.name.as_bytes());
        out.extend(b"PK\x03\x04");
        item.header(&mut out);
        out.extend(item.name.as_bytes());
        out.extend(&item.data);
        count += 1;
    }
    let (start, size) = (out.len() as u64, directory.len() as u64);
    out.extend(directory);
    if count >= 0xFFFF {
        out.extend(b"PK\x06\x06");
        put(&mut out, &[(8, 44), (2, 45), (2, 45), (8, 0), (8, count), (8, count), (8, size), (8, start)]);
        out.extend(b"PK\x06\x07");
        put(&mut out, &[(4, 0), (8, start + size), (4, 1)]);
    }
    let count = count.min(0xFFFF);
    out.extend(b"PK\x05\x06");
    put(&mut out, &[(4, 0), (2, count), (2, count), (4, size), (4, start), (2, 0)]);
    out
}
