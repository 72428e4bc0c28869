//! The reader and `javap` must see the same instructions, operands and handlers in real libraries.

use std::path::{Path, PathBuf};
use std::process::Command;

use jarproof_logic::classfile::{ClassFile, Constant, Op, mnemonic};

use crate::{read, run, scratch};

#[test]
fn libraries_agree_with_javap() {
    for library in ["guava", "commons-lang3"] {
        let folder = scratch(library);
        run(Command::new("jar").arg("xf").arg(format!("/usr/share/java/{library}.jar")).current_dir(&folder));
        assert!(compare(&folder, 10) > 1000);
    }
}

#[test]
#[ignore = "compares every class under the folder that JARPROOF_CLASSES names"]
fn a_folder_agrees_with_javap() {
    let instructions = compare(Path::new(&std::env::var_os("JARPROOF_CLASSES").unwrap()), 1);
    println!("{instructions} lines agree");
    assert!(instructions > 0);
}

fn class_files(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.flat_map(|path| if path.is_dir() { class_files(&path) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "class")).collect()
}

/// Reads every class, and compares one in `step`. Returns the number of lines compared.
fn compare(folder: &Path, step: usize) -> usize {
    let mut paths = class_files(folder);
    paths.sort();
    let parse = |path| read(std::fs::read(path).unwrap()).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    let classes: Vec<_> = paths.iter().map(|path| (path, parse(path))).collect();
    let mut compared = 0;
    for batch in classes.iter().step_by(step).collect::<Vec<_>>().chunks(2000) {
        let paths = batch.iter().map(|(path, _)| path);
        let output = run(Command::new("javap").args(["-J-Dfile.encoding=UTF-8", "-c", "-p"]).args(paths));
        let mut theirs = output.lines().filter_map(normalise);
        for (path, class) in batch {
            for line in listing(class) {
                assert_eq!(Some(line), theirs.next(), "{path:?}");
                compared += 1;
            }
        }
        assert_eq!(theirs.next(), None);
    }
    compared
}

/// A line of code, of a switch or of an exception table, without pool indices and what the reader does not keep.
fn normalise(line: &str) -> Option<String> {
    let mut words: Vec<_> = line.split_whitespace().collect();
    let first = words.first()?.trim_end_matches(':');
    if first != "default" && first.parse::<i32>().is_err() {
        return None;
    }
    match (words[1], words.iter().position(|&word| word == "//")) {
        ("tableswitch" | "lookupswitch", _) => words.truncate(2),
        ("invokedynamic", Some(comment)) => words = vec![words[0], words[1], words[comment + 2].split_once(':')?.1],
        ("multianewarray", Some(comment)) => words = vec![words[0], words[1], words[3], "class", words[comment + 2]],
        (_, Some(comment)) => {
            words.drain(2..=comment);
            if matches!(words[2], "String" | "float" | "double") {
                words.truncate(3);
            }
        }
        _ => {}
    }
    Some(words.join(" ").replace(['"', ','], ""))
}

fn listing(class: &ClassFile) -> Vec<String> {
    let mut lines = Vec::new();
    for code in class.methods.iter().filter_map(|method| class.code(method).unwrap()) {
        let offset = |index: u32| code.instructions[index as usize].offset;
        for (next, instruction) in (1..).zip(&code.instructions) {
            let name = mnemonic(instruction.opcode);
            let size = code.instructions.get(next).map(|next| next.offset - instruction.offset);
            let wide = if size.is_some_and(|size| size >= 4) { "_w" } else { "" };
            let operands = match instruction.op {
                Op::Int(value) if name.ends_with("push") => format!(" {value}"),
                Op::Load(_, slot) | Op::Store(_, slot) | Op::Ret(slot) if !name.contains('_') => {
                    format!("{wide} {slot}")
                }
                Op::Iinc(slot, step) => format!("{wide} {slot} {step}"),
                Op::If(_, to)
                | Op::IfCompare(_, to)
                | Op::IfSame(_, to)
                | Op::IfNull(_, to)
                | Op::Goto(to)
                | Op::Jsr(to) => {
                    format!(" {}", offset(to))
                }
                _ => operands(class, &instruction.op),
            };
            lines.push(format!("{}: {name}{operands}", instruction.offset));
            if let Op::Switch(switch) = &instruction.op {
                lines.extend(switch.cases.iter().map(|&(key, to)| format!("{key}: {}", offset(to))));
                lines.push(format!("default: {}", offset(switch.default)));
            }
        }
        for handler in &code.handlers {
            // Compilers end a method with a one-byte instruction wherever a handler covers its end.
            let end = code.instructions.get(handler.end as usize).map_or(offset(handler.end - 1) + 1, |end| end.offset);
            let caught = handler.catch_type.map_or("any".into(), |i| format!("Class {}", class.class_at(i).unwrap()));
            lines.push(format!("{} {end} {} {caught}", offset(handler.start), offset(handler.target)));
        }
    }
    lines
}

fn operands(class: &ClassFile, op: &Op) -> String {
    match *op {
        Op::Ldc(index) | Op::New(index) | Op::ANewArray(index) | Op::CheckCast(index) | Op::InstanceOf(index) => {
            match class.constant_at(index).unwrap() {
                Constant::Int(value) => format!(" int {value}"),
                Constant::Long(value) => format!(" long {value}l"),
                Constant::Float => " float".into(),
                Constant::Double => " double".into(),
                Constant::String { .. } => " String".into(),
                Constant::Class(name) => format!(" class {name}"),
                other => format!(" {other:?}"),
            }
        }
        Op::GetStatic(index)
        | Op::PutStatic(index)
        | Op::GetField(index)
        | Op::PutField(index)
        | Op::Invoke(_, index) => {
            let member = class.member_at(index).unwrap();
            let owner = if member.class == class.name() { String::new() } else { format!("{}.", member.class) };
            format!(" {:?} {owner}{}:{}", member.kind, member.name, member.descriptor)
        }
        Op::InvokeDynamic(index) => {
            let site = class.call_site_at(index).unwrap();
            format!(" {}:{}", site.name, site.descriptor)
        }
        Op::NewArray(element) => format!(" {element:?}").to_lowercase(),
        Op::MultiANewArray(index, count) => format!(" {count} class {}", class.class_at(index).unwrap()),
        _ => String::new(),
    }
}
