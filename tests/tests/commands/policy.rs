//! `policy init` and `policy check`.

use jarproof_tests::cli::Shell;
use jarproof_tests::javac::Program;
use jarproof_tests::{cases, shell};

use crate::{messenger, project};

/// Drafts a policy for `app.jar`, and takes the JAR through it.
fn draft(shell: &Shell, options: &str) -> String {
    let text = shell.succeed(&format!("policy init app.jar {options}"));
    shell.write("draft.policy", &text);
    shell.succeed("certify app.jar --policy draft.policy --key dev.key -o out.jar");
    shell.succeed("verify out.jar --policy draft.policy --trust dev.pub");
    text
}

#[test]
fn the_demos_draft() {
    let shell = messenger();
    shell.succeed("policy init plugin -o draft.policy");
    shell.succeed("certify plugin --policy draft.policy -o out.jar");
    insta::assert_snapshot!(String::from_utf8(shell.read("draft.policy")).unwrap());
}

#[test]
fn a_main_class_gets_entry_main_and_its_unlisted_library_calls_are_allowed() {
    let source = "import java.nio.file.*;
    public class Cat {
        public static void main(String[] args) {
            try {
                for (String file : args) System.out.println(Files.readString(Path.of(file)));
                new java.io.File(\"done\").delete();
            } catch (java.io.IOException | java.nio.file.InvalidPathException e) {
                System.exit(e.getClass().getMethods().length);
            }
        }
    }";
    let text = draft(&project(&Program::new("Cat", source).attribute("Main-Class", "Cat"), ""), "");
    assert!(text.contains("\nallow java.nio.file.Files.readString\n") && text.contains("\nentry main {"), "{text}");
}

#[test]
fn what_does_not_hold_of_an_entry_is_left_out() {
    let source = "public class Shapes extends host.Gateway implements host.Plugin, Comparable<Shapes> {
        public int handle(int request) { ping(); return request; }
        public int compareTo(Shapes other) { return 0; }
        public Object outline() { return null; }
        public static native void beep();
        static class Square extends Shapes { public int[] outline() { return new int[4]; } }
    }";
    let text = draft(&project(&Program::new("Shapes", source), ""), "");
    assert!(text.contains("# No entry for Shapes.beep(): "), "{text}");
    assert!(text.contains("\nentry Shapes.handle(int request) {\n  steps <= "), "{text}");
    let outline = text.split_once("entry Shapes.outline() {").unwrap().1.split_once('}').unwrap().0;
    assert!(!outline.contains("heap <= 0"), "{text}");
}

#[test]
fn drafts_certify_the_cases() {
    let shell = shell!();
    shell.succeed("keygen dev");
    for case in ["booking", "constant", "library"].into_iter().flat_map(cases::folder) {
        shell.copy(&case.safe.jar, "app.jar");
        let text = draft(&shell, &format!("--entry {}.{}", case.class, case.method));
        assert!(text.contains("\nentry "), "{}\n{text}", case.label);
    }
}

#[test]
fn check_sums_up_or_points_at_the_mistake() {
    let shell = messenger();
    insta::assert_snapshot!(shell.succeed("policy check messenger.policy"), @r"
    messenger.policy: valid
      use jdk
      resource sms, booked
      api messenger.Sms, 2 members
      entry bulk.Bulk.run(java.lang.String[])
      entry others
    ");
    shell.write("bad.policy", "resource sms booked\r\n\tentry main { smss <= 1 }\r\n");
    insta::assert_snapshot!(shell.expect("policy check bad.policy", 2).stderr, @r"
    error: bad.policy:2:15: unknown resource `smss`; did you mean `sms`?
       2 |     entry main { smss <= 1 }
         |                  ^^^^
    ");
}
