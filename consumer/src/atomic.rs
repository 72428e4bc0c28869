//! Writes a file whole or not at all. No verdict depends on it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use tempfile::Builder;

/// Puts `bytes` at `path`, in place of any regular file there. On an error the folder is as it was.
pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Renaming would replace a link or a device itself, which nobody means.
    if fs::symlink_metadata(path).is_ok_and(|old| !old.is_file()) {
        return Err(io::Error::new(ErrorKind::AlreadyExists, "it exists and is not a regular file"));
    }
    put(path, bytes, 0o666, true)
}

/// As [`write`], but fails with [`ErrorKind::AlreadyExists`] if anything is at `path`. On Unix the file has `mode`,
/// less the umask, from the start.
pub fn create_new(path: &Path, bytes: &[u8], mode: u32) -> io::Result<()> {
    put(path, bytes, mode, false)
}

fn put(path: &Path, bytes: &[u8], mode: u32, replace: bool) -> io::Result<()> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    unnamed(folder, path, bytes, mode, replace).unwrap_or_else(|| named(folder, path, bytes, mode, replace))?;
    // The file is in place, so a folder that cannot be synced is no failure to report.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Temporary names are hidden and do not end in `.jar`, so that no host loads one.
fn temporary() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(".jarproof-").suffix(".tmp");
    builder
}

/// Fills a file that has no name yet, so that a kill leaves nothing. `None` where the system cannot do that.
#[cfg(target_os = "linux")]
fn unnamed(folder: &Path, path: &Path, bytes: &[u8], mode: u32, replace: bool) -> Option<io::Result<()>> {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
    use std::os::fd::AsRawFd;

    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let mut file = File::from(open(folder, flags, Mode::from_raw_mode(mode)).ok()?);
    if let Err(error) = file.write_all(bytes).and_then(|()| file.sync_all()) {
        return Some(Err(error));
    }
    let source = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link = |to: &Path| linkat(CWD, &source, CWD, to, AtFlags::SYMLINK_FOLLOW).map_err(io::Error::from);
    match link(path) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => None,
        // A link never replaces a file, so the complete file bears a temporary name until the next system call.
        Err(_) if replace => Some(temporary().make_in(folder, link).and_then(|file| Ok(file.persist(path)?))),
        result => Some(result),
    }
}

#[cfg(not(target_os = "linux"))]
fn unnamed(_: &Path, _: &Path, _: &[u8], _: u32, _: bool) -> Option<io::Result<()>> {
    None
}

#[cfg_attr(not(unix), expect(unused))]
fn named(folder: &Path, path: &Path, bytes: &[u8], mode: u32, replace: bool) -> io::Result<()> {
    let mut builder = temporary();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    let mut file = builder.tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    if replace { file.persist(path) } else { file.persist_noclobber(path) }?;
    Ok(())
}

#[cfg(test)]
mod tests;
