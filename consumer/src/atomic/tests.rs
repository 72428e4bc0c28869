use std::{fs, io::ErrorKind, path::Path};

fn names(folder: &Path) -> Vec<String> {
    fs::read_dir(folder).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn both_ways_create_replace_and_refuse_without_leftovers() {
    type Put = fn(&Path, &[u8], bool) -> std::io::Result<()>;
    let ways: [Put; 2] = [
        |path, bytes, replace| super::put(path, bytes, 0o600, replace),
        |path, bytes, replace| super::named(path.parent().unwrap(), path, bytes, 0o600, replace),
    ];
    for put in ways {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.jar");
        put(&path, b"one", false).unwrap();
        put(&path, b"two", true).unwrap();
        assert_eq!(put(&path, b"three", false).unwrap_err().kind(), ErrorKind::AlreadyExists);
        assert_eq!(fs::read(&path).unwrap(), b"two");
        assert_eq!(names(folder.path()), ["a.jar"]);
        #[cfg(unix)]
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o777, 0o600);
    }
}

#[test]
fn a_folder_in_the_way_or_a_missing_one_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("a.jar")).unwrap();
    assert_eq!(super::write(&folder.path().join("a.jar"), b"x").unwrap_err().kind(), ErrorKind::AlreadyExists);
    assert_eq!(super::write(&folder.path().join("no/a.jar"), b"x").unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(names(folder.path()), ["a.jar"]);
}

/// Runs itself again under a limit on file size. Passing the limit kills the process in mid-write, or, with the
/// signal ignored, fails the write as a full disk does.
#[cfg(target_os = "linux")]
#[test]
fn a_kill_or_a_failed_write_leaves_the_folder_as_it_was() {
    use std::os::unix::process::ExitStatusExt;
    const TARGET: &str = "JARPROOF_TEST_TARGET";
    if let Some(path) = std::env::var_os(TARGET) {
        assert_eq!(super::write(Path::new(&path), &vec![7; 1 << 20]).unwrap_err().kind(), ErrorKind::FileTooLarge);
        return;
    }
    for (trap, killed) in [("", true), ("trap '' XFSZ;", false)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.jar");
        fs::write(&path, b"old").unwrap();
        let child = std::process::Command::new("sh")
            .args(["-c", &format!("{trap} ulimit -c 0; ulimit -f 8; exec \"$0\" a_kill_or_a_failed_write")])
            .arg(std::env::current_exe().unwrap())
            .env(TARGET, &path)
            .output()
            .unwrap();
        assert_eq!((child.status.signal().is_some(), child.status.success()), (killed, !killed));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        // Some file systems have no unnamed files; there a kill leaves a hidden one.
        let unnamed = super::unnamed(folder.path(), &path, b"", 0o600, false).is_some();
        assert_eq!(names(folder.path()).len(), if killed && !unnamed { 2 } else { 1 });
    }
}
