//! JARs as tools really write them go from `certify` to a JVM, and those past a limit are refused in little memory.

use jarproof_tests::cli::{Done, Shell};
use jarproof_tests::shell;

use crate::{fails, script};

/// A folder with a key, a policy, and a module's classes in `classes`.
fn compiled() -> Shell {
    let shell = shell!();
    shell.succeed("keygen dev");
    shell.write("app.policy", "use jdk\nentry a.Main.main(String[] args) { heap <= 1 KiB }");
    shell.write("base/module-info.java", "module m {}");
    shell.write("base/a/Main.java", main("Object o = new int[2];"));
    script(&shell, "javac --release 9 -d classes base/module-info.java base/a/Main.java");
    shell
}

fn main(body: &str) -> String {
    format!("package a; public class Main {{ public static void main(String[] args) {{ {body} }} }}")
}

#[track_caller]
fn certifies_and_runs(shell: &Shell, input: &str) {
    shell.succeed(&format!("certify {input} --policy app.policy --key dev.key -o out.jar"));
    shell.succeed("verify out.jar --policy app.policy --trust dev.pub");
    script(shell, "java -XX:TieredStopAtLevel=1 -cp out.jar a.Main");
}

/// Copies a JAR with Python's writer, which adds data descriptors when it writes to a pipe.
fn rewrite(shell: &Shell, from: &str, method: &str, zip64: bool, redirection: &str) {
    let program = format!(
        "import sys, zipfile
with zipfile.ZipFile('{from}') as old, zipfile.ZipFile(sys.stdout.buffer, 'w', zipfile.{method}) as new:
    for name in old.namelist():
        with new.open(name, 'w', force_zip64={}) as entry: entry.write(old.read(name))",
        u8::from(zip64)
    );
    script(shell, &format!("python3 -c \"{program}\" {redirection}"));
}

#[test]
fn ordinary_jars() {
    let shell = compiled();
    shell.write("classes/données/π.txt", "text");
    script(&shell, "jar -c -f deflated.jar -e a.Main -C classes .; jar -c -0 -M -f bare.jar -C classes .");
    rewrite(&shell, "deflated.jar", "ZIP_DEFLATED", true, "> zip64.jar");
    rewrite(&shell, "deflated.jar", "ZIP_DEFLATED", true, "| cat > streamed.jar");
    for input in ["classes", "bare.jar", "zip64.jar", "streamed.jar", "deflated.jar", "out.jar"] {
        certifies_and_runs(&shell, input);
    }
    script(&shell, "java -jar out.jar; java -p out.jar -m m");
    rewrite(&shell, "out.jar", "ZIP_STORED", false, "> recompressed.jar");
    shell.succeed("verify recompressed.jar --policy app.policy --trust dev.pub");
}

#[test]
fn a_jarsigner_signature_still_verifies() {
    let shell = compiled();
    script(
        &shell,
        "jar -c -f app.jar -C classes .
         keytool -genkeypair -keystore store -storepass secret -alias me -keyalg EC -dname CN=test
         jarsigner -keystore store -storepass secret app.jar me",
    );
    certifies_and_runs(&shell, "app.jar");
    assert!(script(&shell, "jarsigner -verify out.jar").contains("jar verified."));
}

#[test]
fn a_multi_release_jar_is_proved_in_every_release() {
    let shell = compiled();
    let build = |body: &str| {
        shell.write("new/a/Main.java", main(body));
        script(&shell, "javac --release 11 -d 11 new/a/Main.java; jar -c -f app.jar -C classes . --release 11 -C 11 .");
    };
    build("Object o = new short[2];");
    certifies_and_runs(&shell, "app.jar");
    shell.write("out.cert", shell.succeed("audit out.jar --certificate"));
    build("Object o = new int[2000];");
    fails(&shell, "certify app.jar --policy app.policy -o out.jar", 1, "META-INF/versions/11");
    shell.succeed("pack app.jar --certificate out.cert --key dev.key -o out.jar");
    let said = shell.expect("verify out.jar --policy app.policy --trust dev.pub", 1).stdout;
    assert!(said.contains("rejected (proof)") && said.contains("META-INF/versions/11"), "{said}");
}

#[test]
fn archives_past_a_limit_are_refused_within_256_mib() {
    let shell = shell!();
    shell.succeed("keygen dev");
    let program = "from zipfile import *
def jar(name, entries):
    with ZipFile(name, 'w', ZIP_DEFLATED, compresslevel=9) as out:
        for entry in entries: out.writestr(*entry)
jar('bomb.jar', ((f'{i}.class', bytes(30 << 20)) for i in range(9)))
jar('class.jar', [('A.class', bytes(33 << 20))])
jar('deep.jar', [('d/' * 257 + 'f', '')])
jar('many.jar', ((str(i), '', ZIP_STORED) for i in range(250001)))
open('large.jar', 'w').truncate(1 << 30)";
    script(&shell, &format!("python3 -c \"{program}\""));
    let command = "ulimit -d 262144; exec \"$0\" verify bomb.jar class.jar deep.jar large.jar many.jar --no-policy \
        --trust dev.pub";
    let done = Done::of(shell.command("sh").args(["-c", command]).arg(&shell.binary).env("RAYON_NUM_THREADS", "2"));
    assert_eq!(done.status, Some(1), "{done:?}");
    insta::assert_snapshot!(done.stdout.replace(&"d/".repeat(20), ""));
}
