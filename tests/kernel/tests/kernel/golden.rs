//! The proofs in released bundles name paths, atoms and hypotheses, so they hold the kernel to what it derives.

use std::fs;
use std::path::Path;

use jarproof_consumer::{Policy, verify_proofs};

#[test]
fn every_released_proof_still_passes() {
    let folders = Path::new("../golden").read_dir().unwrap();
    let mut files: Vec<_> = folders.flat_map(|folder| folder.unwrap().path().read_dir().unwrap()).collect();
    files.retain(|file| file.as_ref().unwrap().path().extension().is_some_and(|extension| extension == "jar"));
    assert!(files.len() > 90);
    for jar in files.into_iter().map(|file| file.unwrap().path()) {
        let policy = Some(jar.with_extension("policy")).filter(|path| path.exists()).map(|p| Policy::load(p).unwrap());
        verify_proofs(&fs::read(&jar).unwrap(), policy.as_ref()).unwrap_or_else(|why| panic!("{jar:?}: {why}"));
    }
}
