//! A ZIP writer that checks nothing, for archives that the producer would not write.

/// Stores each name with its content.
pub fn write(entries: &[(impl AsRef<[u8]>, Vec<u8>)]) -> Vec<u8> {
    let fields = |values: &[(usize, usize)]| -> Vec<u8> {
        values.iter().flat_map(|&(width, value)| (value as u64).to_le_bytes().into_iter().take(width)).collect()
    };
    let (mut out, mut directory) = (Vec::new(), Vec::new());
    for (name, content) in entries {
        let (name, crc, size) = (name.as_ref(), zlib_rs::crc32::crc32(0, content) as usize, content.len());
        let header =
            fields(&[(2, 10), (2, 1 << 11), (2, 0), (4, 33 << 16), (4, crc), (4, size), (4, size), (4, name.len())]);
        directory.extend([b"PK\x01\x02\x14\0", &header[..], &fields(&[(8, 0), (2, 0), (4, out.len())]), name].concat());
        out.extend([b"PK\x03\x04", &header[..], name, content].concat());
    }
    let end = fields(&[(4, 0), (2, entries.len()), (2, entries.len()), (4, directory.len()), (4, out.len()), (2, 0)]);
    [&out[..], &directory, b"PK\x05\x06", &end].concat()
}
