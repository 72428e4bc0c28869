use jarproof::pack::PackError;
use jarproof_consumer::archive::{self, ArchiveError, EntryError, NameError};

use crate::*;

fn contents(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let jar = Jar::read(bytes, drop).unwrap();
    jar.entries().iter().map(|entry| (entry.name.to_owned(), entry.content().unwrap())).collect()
}

/// Bundles a JAR and checks all that holds of any bundle.
fn round_trip(folder: &Folder, name: &str) -> Vec<u8> {
    let bundle = folder.bundle(name, &[1]);
    assert_eq!(signers(&bundle, &trust(&[1], &[], 1)), Ok(vec![fingerprint(1)]));
    let mut entries = contents(&bundle);
    assert_eq!(entries.pop().unwrap().0, archive::SIGNATURE);
    assert_eq!(entries.pop().unwrap(), (archive::CERTIFICATE.to_owned(), CERTIFICATE.to_vec()));
    assert!(entries == contents(&folder.read(name)), "{name}");
    folder.write("bundle.jar", &bundle);
    assert!(folder.bundle("bundle.jar", &[1]) == bundle, "{name}");
    bundle
}

#[test]
fn jars_from_the_jdk_s_tools_still_run_and_keep_their_jarsigner_signature() {
    let folder = Folder::new();
    let main = |text| {
        format!("package a; public class M {{ public static void main(String[] s) {{ System.out.print({text}); }} }}")
    };
    folder.write("base/a/M.java", main(8));
    folder.write("base/module-info.java", "module m {}");
    folder.write("new/a/M.java", main(11));
    folder.write("classes/données/π.txt", "text");
    folder.run(
        "javac --release 9 -d classes base/module-info.java base/a/M.java; javac --release 11 -d 11 new/a/M.java
         jar -c -f app.jar -e a.M -C classes . --release 11 -C 11 .; jar -c -0 -M -f bare.jar -C classes .
         keytool -genkeypair -keystore store -storepass secret -alias me -keyalg EC -dname CN=test
         jarsigner -keystore store -storepass secret -signedjar signed.jar app.jar me",
    );
    for name in ["bare.jar", "app.jar", "signed.jar"] {
        round_trip(&folder, name);
    }
    assert_eq!(folder.run("java -jar bundle.jar"), "11");
    assert!(folder.run("jarsigner -verify bundle.jar").contains("jar verified."));
    let bytes = folder.read("bundle.jar");
    let jar = Jar::read(&bytes, drop).unwrap();
    assert_eq!((jar.manifest.main_class().as_deref(), jar.manifest.is_multi_release()), (Some("a/M"), true));
    let mut classes: Vec<_> = jar.classes.iter().map(|class| (class.name, class.version)).collect();
    classes.sort();
    assert_eq!(classes, [("a/M", None), ("a/M", Some(11))]);
}

#[test]
fn guava_grows_by_no_more_than_the_two_entries() {
    let (folder, guava) = (Folder::new(), "/usr/share/java/guava.jar");
    assert!(round_trip(&folder, guava).len() < folder.read(guava).len() + 600);
}

#[test]
fn more_than_65535_entries_need_zip64() {
    let folder = Folder::new();
    folder.run(
        "python3 -c 'import zipfile
with zipfile.ZipFile(\"many.jar\", \"w\") as jar:
    for i in range(65536): jar.writestr(str(i), \"\")'",
    );
    let bundle = folder.bundle("many.jar", &[1]);
    assert_eq!(signers(&bundle, &trust(&[1], &[], 1)), Ok(vec![fingerprint(1)]));
    folder.write("bundle.jar", bundle);
    assert_eq!(folder.run("jar -tf bundle.jar").lines().count(), 65_538);
}

#[test]
fn a_folder_gives_the_same_bytes_whenever_and_in_whatever_order_it_was_written() {
    let mut names = ["app/A.class", "app/META-INF/MANIFEST.MF", "app/META-INF/LICENSE", "app/b/C.class"];
    let [first, second] = ["touch app/A.class", "touch -t 200101010000 app/A.class"].map(|touch| {
        let folder = Folder::new();
        names.reverse();
        names.iter().for_each(|name| _ = folder.write(name, "A: b\n"));
        folder.run(touch);
        folder.bundle("app", &[1])
    });
    assert_eq!(first, second);
    assert_eq!(contents(&first)[1].0, archive::MANIFEST);
}

#[test]
fn a_class_path_is_merged() {
    let folder = Folder::new();
    let dropped = ["MANIFEST.MF", "INDEX.LIST", "X.SF", "x.rsa", "versions/9/A.class", "jarproof/certificate.cbor"];
    dropped.iter().for_each(|name| _ = folder.write(&format!("one/META-INF/{name}"), "A: b\n"));
    for name in ["app/A.class", "one/A.class", "one/B.class", "one/module-info.class", "two/B.class", "two/c"] {
        folder.write(name, &name[..3]);
    }
    ["app", "one", "two"].iter().for_each(|name| _ = folder.write(&format!("{name}/META-INF/services/S"), name));
    let merge = || Input::read(&folder.path("app"), &[folder.path("one"), folder.path("two")]);
    let merged = contents(&merge().unwrap().to_jar());
    let files = merged.iter().filter(|(name, _)| !name.ends_with('/'));
    let files: Vec<_> = files.map(|(name, content)| (name.as_str(), str::from_utf8(content).unwrap())).collect();
    assert_eq!(files, [("A.class", "app"), ("META-INF/services/S", "app\none\ntwo"), ("B.class", "one"), ("c", "two")]);
    folder.write("app/META-INF/ME.SF", "");
    assert!(matches!(merge(), Err(PackError::SignedServices(path, _)) if path == folder.path("one")));
}

#[test]
fn a_very_regular_certificate_is_stored_rather_than_refused() {
    let (folder, _) = small(&[]);
    let certificate = vec![0; 3 << 20];
    let bundle = Input::read(&folder.path("app"), &[]).unwrap().bundle(&certificate).unwrap();
    assert!(Jar::read(&bundle, drop).unwrap().certificate == Some(certificate));
}

#[test]
fn bad_inputs() {
    let folder = Folder::new();
    folder.run("mkdir pipe cycle odd; mkfifo pipe/p; ln -s . cycle/a; ln -s . cycle/b; : > 'odd/a\\b'; echo > text");
    let error = |name| Input::read(&folder.path(name), &[]).unwrap_err();
    assert!(matches!([error("missing"), error("cycle")], [PackError::Io(..), PackError::Io(..)]));
    assert!(matches!(error("pipe"), PackError::OddFile(_)));
    assert!(matches!(error("text"), PackError::Input(_, ArchiveError::NotZip)));
    let backslash = EntryError::Name(NameError::Character);
    assert!(matches!(error("odd"), PackError::Input(_, ArchiveError::Entry(_, fault)) if fault == backslash));
}
