//! Bundles, policies and a public key as each format version was released. None of these files may ever change.

use std::path::Path;

use jarproof_tests::shell;

#[test]
fn every_released_bundle_is_still_accepted() {
    let (shell, mut count) = (shell!(), 0);
    for version in Path::new(env!("CARGO_MANIFEST_DIR")).join("golden").read_dir().unwrap() {
        let files: Vec<_> = version.unwrap().path().read_dir().unwrap().map(|file| file.unwrap().path()).collect();
        let names: Vec<_> = files.iter().map(|file| file.file_name().unwrap().to_str().unwrap()).collect();
        files.iter().zip(&names).for_each(|(file, name)| shell.copy(file, name));
        for name in names.iter().filter_map(|name| name.strip_suffix(".jar")) {
            let own = format!("{name}.policy");
            let policy = if names.contains(&&*own) { format!("--policy {own}") } else { "--no-policy".into() };
            shell.succeed(&format!("verify {name}.jar {policy} --trust release.pub"));
            assert!(shell.succeed(&format!("audit {name}.jar")).contains("all valid"), "{name}");
            count += 1;
        }
    }
    assert!(count >= 15);
}
