//! `certify`, `pack` and `sign`.

use jarproof_tests::cli::Done;
use jarproof_tests::javac::Program;

use crate::{fails, messenger, project};

const CERTIFY: &str = "certify app.jar --policy app.policy --key dev.key -o out.jar";
const VERIFY: &str = "verify out.jar --policy app.policy --trust dev.pub";

#[test]
fn the_same_inputs_give_the_same_bytes_on_any_number_of_threads() {
    let shell = jarproof_tests::shell!();
    shell.succeed("keygen dev");
    shell.copy(&jarproof_tests::cases::case("cost/MergeSort").safe.jar, "sort.jar");
    shell.copy(&jarproof_tests::cases::case("library/Lambdas").safe.jar, "lambdas.jar");
    shell.write("case.policy", jarproof_tests::cases::case("library/Lambdas").policy);
    let bundles = ["1", "4"].map(|threads| {
        let arguments = "certify lambdas.jar --classpath sort.jar --policy case.policy --key dev.key -o out.jar";
        let done = Done::of(shell.command(&shell.binary).args(arguments.split(' ')).env("RAYON_NUM_THREADS", threads));
        assert_eq!(done.status, Some(0), "{done:?}");
        shell.read("out.jar")
    });
    assert!(bundles[0] == bundles[1]);
}

#[test]
fn a_bundle_certifies_again_in_place_to_itself() {
    let shell = messenger();
    shell.succeed("certify plugin --policy messenger.policy --key dev.key -o out.jar");
    let first = shell.read("out.jar");
    shell.succeed("certify out.jar --policy messenger.policy --key dev.key -o out.jar");
    assert!(shell.read("out.jar") == first);
    shell.expect("certify overspending --policy messenger.policy --key dev.key -o out.jar", 1);
    assert!(shell.read("out.jar") == first, "a failed proof leaves the old bundle");
}

#[test]
fn signatures_can_come_later() {
    let shell = messenger();
    let verify = "verify out.jar --policy messenger.policy --trust dev.pub review.pub";
    shell.succeed("keygen review");
    assert!(shell.succeed("certify plugin --policy messenger.policy -o out.jar").ends_with("not signed\n"));
    assert_eq!(shell.expect(&format!("{verify} --json"), 1).json()["reason"]["stage"], "signature");
    shell.succeed("sign out.jar --key dev.key -o once.jar");
    shell.succeed("sign once.jar --key review.key");
    let verdict = shell.expect(&format!("{verify} --json").replace("out.jar", "once.jar"), 0).json();
    assert_eq!(verdict["signers"].as_array().unwrap().len(), 2);
    shell.expect(verify, 1);
}

#[test]
fn pack_reads_a_certificate_as_powershell_saves_it() {
    let shell = messenger();
    shell.succeed("certify plugin --policy messenger.policy -o out.jar");
    let text = format!("\u{FEFF}{}", shell.succeed("audit out.jar --certificate").replace('\n', "\r\n"));
    shell.write("out.cert", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    shell.succeed("pack plugin --certificate out.cert -o packed.jar");
    assert!(shell.read("packed.jar") == shell.read("out.jar"));
}

#[test]
fn dependencies_are_merged_and_proved() {
    let library = Program::new(
        "lib.Buffers",
        "package lib; public class Buffers { public static byte[] page() { return new byte[4096]; } }",
    );
    let source = "public class App { public static void main(String[] args) { lib.Buffers.page(); } }";
    let app = Program::new("App", source).class_path(&library.jar()).attribute("Main-Class", "App");
    let shell = project(&app, "entry main { heap <= 4112 }");
    shell.copy(&library.jar(), "libs/buffers.jar");
    fails(&shell, CERTIFY, 1, "calls lib.Buffers.page(), which the policy does not list");
    for paths in ["libs/buffers.jar", "libs/*"] {
        shell.succeed(&format!("{CERTIFY} --classpath {paths}"));
        shell.succeed(VERIFY);
    }
    assert_eq!(Done::of(shell.command("java").args(["-jar", "out.jar"])).status, Some(0));
}

#[test]
fn others_are_followed_through_the_objects_that_they_make() {
    let source = "public class Chain {
        static Object kept;
        static class First { public int hashCode() { kept = new Second(); return 1; } }
        static class Second { public int hashCode() { kept = new Third(); return 2; } }
        static class Third { public int hashCode() { return 3; } }
        static class Unused { public int hashCode() { host.Sms.send(); return 4; } }
        static Object run() { return new First(); }
    }";
    let shell = project(&Program::new("Chain", source), "entry Chain.run() { }");
    shell.succeed(CERTIFY);
    shell.succeed(VERIFY);
    let shell = project(
        &Program::new("Chain", &source.replace("return 3", "kept = new Unused(); return 3")),
        "entry Chain.run() { }",
    );
    fails(&shell, CERTIFY, 1, "Chain$Unused.hashCode() spends no sms before it is granted");
}

#[test]
fn with_no_policy_what_cannot_be_proved_is_left_out() {
    let source = "public final class Mixed {
        public static int fine(int[] a) { int n = 0; for (int x : a) n += x; return n; }
        public static void unlisted() { host.Sms.send(); }
    }";
    let shell = project(&Program::new("Mixed", source), "entry Mixed.fine(int[] a) { steps <= 50 + 50*len(a) }");
    shell.succeed("certify app.jar --no-policy --key dev.key -o out.jar");
    shell.succeed("verify out.jar --no-policy --trust dev.pub");
    shell.succeed(VERIFY);
    shell.write("app.policy", "include \"host.policy\"\nentry Mixed.unlisted() { }");
    assert!(shell.expect(VERIFY, 1).stdout.contains("claims nothing about this method"));
}

#[test]
fn the_certificate_states_the_contracts_that_it_assumes() {
    let shell = messenger();
    shell.succeed("certify plugin --policy messenger.policy -o out.jar");
    let text = shell.succeed("audit out.jar --certificate");
    assert!(text.contains("grants sms n") && !text.contains("KiB"), "{text}");
}
