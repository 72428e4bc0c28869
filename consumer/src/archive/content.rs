//! Inflates an entry and checks it against its header.

use zlib_rs::{Inflate, InflateFlush, Status, crc32::crc32};

use super::{ArchiveError, Entry, EntryError};

/// Small enough that a chunk is still in the cache when it is hashed.
const CHUNK: usize = 64 << 10;

/// A decompressor and its buffer, reused from entry to entry.
pub(super) struct Inflater {
    state: Inflate,
    buffer: Vec<u8>,
}

impl Inflater {
    pub(super) fn new() -> Self {
        Inflater { state: Inflate::new(false, 15), buffer: vec![0; CHUNK] }
    }

    /// Hands the content to `sink` in chunks, never more in all than the entry declares.
    pub(super) fn stream(&mut self, entry: &Entry, mut sink: impl FnMut(&[u8])) -> Result<(), EntryError> {
        let mut crc = 0;
        let mut emit = |chunk: &[u8]| {
            crc = crc32(crc, chunk);
            sink(chunk);
        };
        if entry.deflated {
            self.inflate(entry, emit)?;
        } else {
            entry.data.chunks(CHUNK).for_each(&mut emit);
        }
        if crc == entry.crc { Ok(()) } else { Err(EntryError::Crc) }
    }

    fn inflate(&mut self, entry: &Entry, mut emit: impl FnMut(&[u8])) -> Result<(), EntryError> {
        self.state.reset(false);
        loop {
            let (read, written) = (self.state.total_in(), self.state.total_out());
            let input = entry.data.get(read as usize..).ok_or(EntryError::Deflate)?;
            let status = self.state.decompress(input, &mut self.buffer, InflateFlush::Finish);
            let ended = status.map_err(|_| EntryError::Deflate)? == Status::StreamEnd;
            let total = self.state.total_out();
            if total > entry.size || ended && total != entry.size {
                return Err(EntryError::Size);
            }
            emit(self.buffer.get(..(total - written) as usize).ok_or(EntryError::Deflate)?);
            match (ended, self.state.total_in() == entry.data.len() as u64) {
                (true, true) => return Ok(()),
                // A streaming reader would take these bytes for the next record.
                (true, false) => return Err(EntryError::BytesAfterStream),
                _ if (self.state.total_in(), total) == (read, written) => return Err(EntryError::Deflate),
                _ => {}
            }
        }
    }
}

impl Entry<'_> {
    /// Inflates this one entry.
    pub fn content(&self) -> Result<Vec<u8>, ArchiveError> {
        let mut content = Vec::new();
        Inflater::new().stream(self, |chunk| content.extend_from_slice(chunk)).map_err(|fault| fault.at(self.name))?;
        Ok(content)
    }
}
