//! Runs the manual's examples, each page in a folder of its own.
//!
//! A fenced block whose first line is a comment with only a path in it is written to that path. In a `console` block,
//! each line after `$ ` goes to the shell, and the lines below it must be what it prints; `...` stands for any text.
//! A command must succeed unless what it prints has `error:`, `rejected` or `GREW` in it.

use jarproof_tests::cli::Done;
use jarproof_tests::shell;

#[test]
fn readme() {
    follow(include_str!("../../../README.md"));
}

#[test]
fn tutorial() {
    follow(include_str!("../../../docs/tutorial.md"));
}

#[test]
fn authors() {
    follow(include_str!("../../../docs/authors.md"));
}

#[test]
fn hosts() {
    follow(include_str!("../../../docs/hosts.md"));
}

#[test]
fn auditors() {
    follow(include_str!("../../../docs/auditors.md"));
}

#[test]
fn commands() {
    follow(include_str!("../../../docs/commands.md"));
}

fn follow(page: &str) {
    let shell = shell!();
    std::fs::create_dir(shell.path(".bin")).unwrap();
    std::os::unix::fs::symlink(&shell.binary, shell.path(".bin/jarproof")).unwrap();
    let path = format!("{}:{}", shell.path(".bin").display(), std::env::var("PATH").unwrap());
    let mut commands = 0;
    for block in page.split("\n```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        if let Some(file) = file_name(body) {
            shell.write(file, format!("{body}\n"));
        }
        for example in format!("\n{body}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            let done = Done::of(shell.command("sh").args(["-c", &format!("exec 2>&1; {command}")]).env("PATH", &path));
            assert!(fits(done.stdout.trim_end(), expected.trim_end()), "$ {command}\n{}", done.stdout);
            let refused = ["error:", "rejected", "GREW"].iter().any(|word| expected.contains(word));
            assert_eq!(done.status == Some(0), !refused, "$ {command}\n{}", done.stdout);
            commands += 1;
        }
    }
    assert!(commands > 0, "the page has no example");
}

fn file_name(block: &str) -> Option<&str> {
    let first = block.lines().next()?;
    first.strip_prefix("// ").or(first.strip_prefix("# ")).filter(|name| name.contains('.') && !name.contains(' '))
}

fn fits(text: &str, pattern: &str) -> bool {
    let Some((head, rest)) = pattern.split_once("...") else { return text == pattern };
    let Some(text) = text.strip_prefix(head) else { return false };
    (0..=text.len()).filter_map(|at| text.get(at..)).any(|tail| fits(tail, rest))
}
