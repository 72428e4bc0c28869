//! The class-file reader and the assembler, against each other, `javap` and a real JVM.

mod decoding;
mod javap;
mod rejections;

use std::path::{Path, PathBuf};
use std::process::Command;

use jarproof_logic::classfile::{ClassError, ClassFile};

/// Parses a class and calls every accessor on it.
fn read(bytes: Vec<u8>) -> Result<ClassFile, ClassError> {
    let class = ClassFile::parse(bytes)?;
    for method in &class.methods {
        let _ = (class.line(method, 1), class.parameter_names(method), class.local_name(method, 0, 1));
        class.code(method)?;
    }
    for index in 0..=class.pool_len() as u16 {
        let _ = (class.constant_at(index), class.member_at(index), class.call_site_at(index));
    }
    let _ = (class.longest_name(), class.source_file());
    Ok(class)
}

fn assemble(source: &str) -> Vec<u8> {
    jarproof_tests::asm::assemble(source).unwrap_or_else(|error| panic!("{error} in\n{source}"))
}

/// An empty folder.
fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("classfile").join(name);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into()
}
