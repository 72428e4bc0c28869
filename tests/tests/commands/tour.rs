//! `demo`, `keygen`, `completions` and `man`.

use jarproof_tests::cli::Done;
use jarproof_tests::shell;

#[test]
fn the_demo_needs_no_jdk_and_can_run_twice() {
    let shell = shell!();
    for _ in 0..2 {
        let done = Done::of(shell.command(&shell.binary).args(["demo", "a folder"]).env("PATH", ""));
        assert_eq!((done.status, done.stderr.as_str()), (Some(0), ""), "{}", done.stdout);
        for part in
            ["$ jarproof audit bulk.jar", "bulk.jar: accepted", "  18 | Sms.send(number);", "twin.jar: rejected"]
        {
            assert!(done.stdout.contains(part), "no {part:?} in\n{}", done.stdout);
        }
    }
}

#[test]
fn the_demo_keeps_its_temporary_folder() {
    let shell = shell!();
    let done = Done::of(shell.command(&shell.binary).arg("demo").env("TMPDIR", shell.path("")));
    assert_eq!(done.status, Some(0), "{done:?}");
    let folder = done.stdout.lines().find_map(|line| line.strip_prefix("$ cd ")).unwrap();
    assert!(shell.path(folder).join("bulk.jar").is_file());
}

#[test]
fn keygen_prints_the_fingerprint_that_verify_shows() {
    let shell = crate::messenger();
    let made = shell.succeed("keygen v1.2");
    shell.succeed("certify plugin --policy messenger.policy --key v1.2.key -o out.jar");
    let verdict = shell.run("verify out.jar --policy messenger.policy --trust v1.2.pub --json").json();
    assert!(made.ends_with(&format!("v1.2.pub: public key {}\n", verdict["signers"][0].as_str().unwrap())), "{made}");
}

#[test]
fn completions_cover_both_sides() {
    let shell = shell!();
    for name in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = shell.succeed(&format!("completions {name}"));
        assert!(["certify", "verify", "no-policy"].iter().all(|word| script.contains(word)), "{name}");
        shell.write(name, script);
    }
    let complete =
        "source ./bash; COMP_WORDS=(jarproof cer); COMP_CWORD=1; _jarproof jarproof cer jarproof; echo $COMPREPLY";
    assert_eq!(Done::of(shell.command("bash").args(["-c", complete])).stdout, "certify\n");
}

#[test]
fn each_command_has_a_man_page_and_a_section_in_the_manual() {
    let shell = shell!();
    assert!(shell.succeed("man").contains(".TH jarproof 1"));
    shell.succeed("man --into man1");
    let (help, manual) = (shell.succeed("--help"), include_str!("../../../docs/commands.md"));
    let listed = help.split_once("Commands:\n").unwrap().1.lines().map_while(|line| line.split_whitespace().next());
    for command in listed.filter(|&command| command != "help") {
        assert!(shell.path(&format!("man1/jarproof-{command}.1")).is_file(), "{command}");
        assert!(manual.contains(&format!("`jarproof {command}")), "docs/commands.md lacks {command}");
        let own = shell.succeed(&format!("{command} --help"));
        let flags = own.split(|c: char| !c.is_ascii_lowercase() && c != '-').filter(|word| word.starts_with("--"));
        for flag in flags.filter(|flag| !["--help", "--class-path"].contains(flag)) {
            assert!(manual.contains(flag), "docs/commands.md lacks {command} {flag}");
        }
    }
}
