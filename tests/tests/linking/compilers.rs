//! What real compilers write links, with every call site modelled and every call into the bundle resolved.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use jarproof_logic::classfile::{ClassFile, Invoke, Op, access};
use jarproof_logic::jvm::{Classes, Program, Target};
use jarproof_specs::Policy;

use crate::{jar_files, run};

const JAVA: &str = "import java.util.function.*;
public class Sample {
    enum Colour { RED { @Override int hue() { return 1; } }, GREEN; int hue() { return 0; } }
    record Point(int x, String name, Object tag) {}
    interface Shape { default int sides() { return own(); } private int own() { return 3; } }
    class Square implements Shape { @Override public int sides() { return Shape.super.sides() + secret(); } }
    private int secret() { return 1; }
    Object all(long n, Shape shape) {
        Supplier<Point> make = () -> new Point(secret(), \"n\" + n + shape, Colour.RED.hue());
        ToLongFunction<Shape> sides = Shape::sides;
        Function<Integer, int[]> array = int[]::new;
        Runnable marked = (Runnable & java.io.Serializable & Cloneable) Object::new;
        return new Object[] {make, sides, array, marked, (IntSupplier) super::hashCode, new Square().sides()};
    }
}";

/// Resolves every call, and counts the sites.
fn sites(files: Vec<ClassFile>, open_world: bool) -> usize {
    let (classes, policy, mut sites) = (Classes::new(files), Policy::jdk(), 0);
    let program = Program::link(&classes, &policy, open_world).unwrap();
    let methods = program.classes().flat_map(|class| program.methods(class));
    for method in methods.filter(|&method| !program.has(method, access::ABSTRACT | access::NATIVE)) {
        for instruction in &program.code(method).unwrap().instructions {
            match instruction.op {
                Op::InvokeDynamic(index) => {
                    program
                        .site(method.0, index)
                        .unwrap_or_else(|fault| panic!("{}: {fault}", program.describe(method)));
                    sites += 1;
                }
                Op::Invoke(kind, index) => {
                    let member = program.file(method.0).member_at(index).unwrap();
                    let targets = match kind {
                        Invoke::Static => program.resolve_static(member),
                        Invoke::Special => program.resolve_special(method.0, member),
                        _ => program.dispatch(member).unwrap().to_vec(),
                    };
                    let own = program
                        .class_named(member.class)
                        .and_then(|c| program.declared(c, member.name, member.descriptor));
                    let direct = matches!(kind, Invoke::Static | Invoke::Special);
                    if let Some(own) = own.filter(|&own| direct && !program.has(own, access::ABSTRACT)) {
                        assert!(
                            matches!(targets[..], [Target::Bundle(found)] if found == own),
                            "{member:?}: {targets:?}"
                        );
                    }
                    if member.class.starts_with("jarproof/") {
                        assert!(matches!(targets[..], [Target::Api(..)]), "{member:?}: {targets:?}");
                    }
                }
                _ => {}
            }
        }
    }
    sites
}

fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { files_under(&path, extension) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

#[test]
fn javac() {
    assert!(sites(jar_files(&jarproof_tests::javac::jar("Sample", JAVA)), false) >= 9);
}

#[test]
fn ecj() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("Sample.java"), JAVA).unwrap();
    run(Command::new("ecj").args(["-17", "-nowarn", "-proc:none", "Sample.java"]).current_dir(&folder));
    let parse = |path: &PathBuf| ClassFile::parse(fs::read(path).unwrap()).unwrap();
    assert!(sites(files_under(folder.path(), "class").iter().map(parse).collect(), false) >= 8);
}

/// Kotlin's own library is kotlinc's output.
#[test]
fn libraries() {
    let count = |name| sites(jar_files(Path::new(&format!("/usr/share/java/{name}.jar"))), true);
    assert!(["guava", "commons-lang3", "kotlin-stdlib"].map(count).iter().sum::<usize>() > 300);
}

#[test]
#[ignore = "needs a folder of JARs in JARPROOF_JARS"]
fn a_folder_of_jars() {
    let jars = files_under(Path::new(&std::env::var("JARPROOF_JARS").unwrap()), "jar");
    println!("{} sites in {} JARs", jars.iter().map(|jar| sites(jar_files(jar), false)).sum::<usize>(), jars.len());
    assert!(!jars.is_empty());
}
