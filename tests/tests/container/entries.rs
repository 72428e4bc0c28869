//! A method that the host can run and that no entry covers would go unproved.

use jarproof_consumer::Policy;
use jarproof_consumer::entries::{Entries, needs_open_world, title};
use jarproof_consumer::load::Loaded;
use jarproof_logic::classfile::ClassFile;
use jarproof_logic::jvm::{Classes, Program};
use jarproof_tests::{asm, cases, javac};

use crate::*;

/// Each demand as `entry: method`, for the class `A` of this source with some more files; or the mismatch.
fn demands(source: &str, files: &[(&str, &str)], entries: &str) -> Result<Vec<String>, String> {
    let folder = Folder::new();
    folder.write("app/README", "");
    files.iter().for_each(|(name, content)| _ = folder.write(&format!("app/META-INF/{name}"), content));
    let bytes = Input::read(&folder.path("app"), &[javac::jar("A", source)]).unwrap().to_jar();
    let loaded = Loaded::new(&mut Jar::read(&bytes, |class| class).unwrap()).unwrap();
    let policy = Policy::parse("test", &format!("{}\n{entries}", cases::host_policy())).unwrap();
    let program = Program::link(&loaded.classes, &policy, needs_open_world(&policy)).unwrap();
    let entries = Entries::new(&program, &policy, &loaded.offers).map_err(|mismatch| mismatch.to_string())?;
    let named = entries.demands().iter().map(|demand| {
        let entry = title(&policy.entries()[demand.entry].target);
        format!("{}: {}", if entry.contains('(') { "named" } else { &entry }, program.describe(demand.method))
    });
    let mut named: Vec<_> = named.collect();
    named.sort();
    Ok(named)
}

const HANDLE: &str = "entry host.Plugin.handle(int request) { }";

#[test]
fn an_entry_on_a_host_type_covers_inherited_and_default_implementations() {
    let source = "public class A {
        static class Base { public int handle(int r) { return 1; } }
        static class Heir extends Base implements host.Plugin { public String toString() { return null; } }
        interface Lazy extends host.Plugin { default int handle(int r) { return 2; } }
        static class Idle implements Lazy { }
        static class Stranger { public int handle(int r) { return 3; } }
    }";
    let expected = [
        "named: A$Base.handle(int)",
        "named: A$Lazy.handle(int)",
        "others: A$Heir.<init>()",
        "others: A$Heir.toString()",
        "others: A$Idle.<init>()",
    ];
    assert_eq!(demands(source, &[], HANDLE).unwrap(), expected);
}

#[test]
fn an_entry_on_a_host_type_covers_lambdas_and_method_references() {
    let source =
        "public class A { static host.Plugin one = r -> r + 1, two = Math::abs; static Runnable no = () -> {}; }";
    let found = demands(source, &[], HANDLE).unwrap();
    assert_eq!(found.iter().filter(|demand| demand.starts_with("named")).count(), 2, "{found:?}");
}

#[test]
fn an_entry_s_method_falls_under_others_on_objects_that_may_be_of_another_type() {
    let source = "public class A {
        public static class Job extends host.Gateway { public int handle(int r) { return r; } }
        static class Decoy extends Job implements host.Plugin { }
    }";
    let alone = demands(source, &[], HANDLE).unwrap();
    assert_eq!(alone.iter().filter(|demand| demand.contains("handle")).count(), 2, "{alone:?}");
    assert!(alone.contains(&"others: A$Job.handle(int)".into()), "{alone:?}");
    let sure = demands(&source.replace("host.Gateway", "host.Gateway implements host.Plugin"), &[], HANDLE).unwrap();
    assert_eq!(sure, ["named: A$Job.handle(int)", "others: A$Decoy.<init>()", "others: A$Job.<init>()"]);
}

#[test]
fn a_class_that_inherits_the_host_s_own_implementation_is_an_entry_class() {
    let source =
        "public class A extends host.Gateway { static class B extends host.Gateway { public void ping() { } } }";
    let found = demands(source, &[], "entry host.Gateway.ping() { }").unwrap();
    assert_eq!(found, ["named: A$B.ping()", "others: A$B.<init>()", "others: A.<init>()"]);
}

#[test]
fn an_entry_covers_overrides_but_not_overloads() {
    let source = "public class A { void f(int n) {} void f(long n) {} static class B extends A { void f(int n) {} } }";
    let expected = ["named: A$B.f(int)", "named: A.f(int)", "others: A$B.<init>()", "others: A.<init>()"];
    assert_eq!(demands(source, &[], "entry A.f(int n) { }").unwrap(), expected);
}

#[test]
fn public_covers_what_outside_code_can_reach() {
    let source = "public class A extends Base {
        private A() { }
        public void open() { }
        void hidden() { }
        static class Inner extends A { private Inner() { } public void open() { } public void own() { } }
    }
    class Base { public static void inherited() { } }";
    let found = demands(source, &[], "entry public { }").unwrap();
    assert_eq!(found, ["public: A$Inner.open()", "public: A.open()", "public: Base.inherited()"]);
}

#[test]
fn under_entry_public_the_host_may_complete_an_abstract_class_or_an_interface() {
    let source = "public final class A implements host.Plugin {
        private A() { }
        public int handle(int r) { return 0; }
        public abstract static class Base extends host.Gateway implements host.Plugin {
            protected Base() { }
            public int handle(int r) { return 1; }
            protected void hook() { }
        }
        interface Hidden { Object MADE = new Object(); default void m() { } }
        public interface Lazy extends host.Plugin, Hidden { default int handle(int r) { return 2; } }
        public interface Constants { Object MADE = new Object(); }
    }";
    let closed = demands(source, &[], HANDLE).unwrap();
    assert_eq!(closed, ["named: A.handle(int)", "others: A.<init>()"]);
    let mut open = demands(source, &[], &format!("{HANDLE}\nentry public {{ }}")).unwrap();
    open.retain(|demand| !closed.contains(demand) && !demand.starts_with("public"));
    let expected = [
        "named: A$Base.handle(int)",
        "named: A$Lazy.handle(int)",
        "others: A$Base.<init>()",
        "others: A$Base.hook()",
        "others: A$Hidden.<clinit>()",
    ];
    assert_eq!(open, expected);
}

#[test]
fn main_and_service_providers() {
    let source = "public class A {
        public static void main(String[] args) { }
        private A() { }
        public static class Job implements Runnable { public void run() { } void helper() { } }
    }";
    let main = ("MANIFEST.MF", "Main-Class: A\n");
    let found = demands(source, &[main, ("services/java.lang.Runnable", "A$Job\n")], "entry main { }").unwrap();
    assert_eq!(found, ["main: A.main(java.lang.String[])", "others: A$Job.<init>()", "others: A$Job.run()"]);
    let absent = demands(source, &[main, ("services/java.lang.Runnable", "b.Job\n")], "entry main { }");
    assert_eq!(absent.unwrap_err(), "META-INF/services names the provider b.Job, which the bundle does not have");
}

#[test]
fn entries_that_do_not_fit() {
    for (source, entry, words) in [
        ("public class A { }", "entry main { }", "entry main matches no method"),
        ("public class A { public int handle(int r) { return r; } }", HANDLE, "matches no method"),
        ("public class A { void f() { } protected void finalize() { f(); } }", "entry A.f() { }", "has a finalize"),
        (
            "public abstract class A { public void f() { } protected void finalize() { f(); } }",
            "entry public { }",
            "has a finalize",
        ),
        (
            "public class A extends Base { static Object o = new Object(); } class Base { static void f() { } }",
            "entry A.f() { }",
            "has an initialiser that no claim about it covers",
        ),
        (
            "public class A extends host.Gateway implements Job { } interface Job { void ping(); }",
            "entry Job.ping() { }",
            "may inherit the entry Job.ping() from host.Gateway",
        ),
        ("public class A { void f() { } }", "entry A.f() { steps <= this.size }", "does not fit the bundle"),
    ] {
        let mismatch = demands(source, &[], entry).expect_err(source);
        assert!(mismatch.contains(words), "{source}: {mismatch}");
    }
}

#[test]
fn a_class_that_inherits_a_static_entry_may_not_bring_in_a_stranger_s_initialiser() {
    let fit = |interface: &str| {
        let heir = format!(".class A\n.super Base\n.implements {interface}");
        let sources = [&heir, ".class Base\n.method static f()V\nreturn\n.end method"];
        let classes = Classes::new(sources.map(|text| ClassFile::parse(asm::assemble(text).unwrap()).unwrap()).into());
        let policy = Policy::parse("test", "use jdk\nentry A.f() { }").unwrap();
        let program = Program::link(&classes, &policy, false).unwrap();
        Entries::new(&program, &policy, &Default::default()).map(drop).map_err(|mismatch| mismatch.to_string())
    };
    assert_eq!(fit("java/lang/Runnable"), Ok(()));
    assert!(fit("x/Stranger").unwrap_err().contains("has an initialiser that no claim about it covers"));
}
