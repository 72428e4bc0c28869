use jarproof_consumer::load::{LoadError, Loaded, MAX_VERSIONS};
use jarproof_tests::asm::assemble;

use crate::*;

/// The releases that are checked besides the base, for a JAR with the class `A` under each of these folders.
fn releases(manifest: &str, folders: &[String]) -> Result<Vec<u32>, LoadError> {
    let folder = Folder::new();
    folder.write("app/META-INF/MANIFEST.MF", manifest);
    for name in folders {
        folder.write(&format!("app/{name}/A.class"), assemble(".class public A").unwrap());
    }
    let bytes = folder.bundle("app", &[]);
    let loaded = Loaded::new(&mut Jar::read(&bytes, |class| class).unwrap())?;
    loaded.releases().map(|(release, classes)| classes.map(|_| release)).collect()
}

fn versions(numbers: impl IntoIterator<Item = usize>) -> Vec<String> {
    numbers.into_iter().map(|number| format!("META-INF/versions/{number}")).collect()
}

#[test]
fn each_release_is_checked_or_the_jar_is_refused() {
    let multi = "Multi-Release: true\n";
    assert_eq!(releases(multi, &versions([17, 9])), Ok(vec![9, 17]));
    assert_eq!(releases("", &versions([17, 9])), Ok(vec![]));
    assert_eq!(releases(multi, &versions(9..9 + MAX_VERSIONS)).map(|all| all.len()), Ok(MAX_VERSIONS));
    assert_eq!(releases(multi, &versions(9..=9 + MAX_VERSIONS)), Err(LoadError::Versions));
    assert_eq!(releases(multi, &versions([8, 9])), Err(LoadError::Release8));
}

#[test]
fn a_class_must_bear_its_entrys_name() {
    for folder in ["b", "META-INF/versions/9/b"] {
        let misnamed = LoadError::Misnamed { entry: format!("{folder}/A.class"), declared: "A".into() };
        assert_eq!(releases("Multi-Release: true\n", &[folder.into()]), Err(misnamed));
    }
}
