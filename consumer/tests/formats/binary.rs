use std::process::Command;

fn check(arguments: &[&str]) -> (Option<i32>, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_jarproof-check")).args(arguments).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn the_small_binary_has_the_consumers_commands_and_no_others() {
    let (_, help) = check(&["--help"]);
    let listed = help.split_once("Commands:\n").unwrap().1.lines().map_while(|line| line.split_whitespace().next());
    assert_eq!(listed.collect::<Vec<_>>(), ["verify", "install", "audit", "diff", "help"]);
    assert_eq!(check(&["certify"]).0, Some(2));
    let (status, said) = check(&["audit", concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml")]);
    assert!(status == Some(1) && said.contains("ZIP"), "{said}");
}
