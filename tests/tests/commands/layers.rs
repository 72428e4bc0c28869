//! What each crate may link. The trusted ones must hold nothing that searches.

use std::collections::BTreeSet;
use std::process::Command;

use jarproof_tests::cli::Done;

/// Parts of the names of e-graph, LP and SMT crates.
const SEARCHERS: [&str; 12] =
    ["egg", "egglog", "lp", "microlp", "minilp", "lpsolve", "highs", "clarabel", "cbc", "glpk", "simplex", "z3"];

/// The crates that go into a build of this package with all its features.
fn linked(package: &str) -> BTreeSet<String> {
    let mut tree = Command::new(env!("CARGO"));
    tree.args(["tree", "--frozen", "--all-features", "--edges", "normal,build", "--prefix", "none", "-p", package]);
    let done = Done::of(tree.current_dir(env!("CARGO_MANIFEST_DIR")));
    assert_eq!(done.status, Some(0), "{}", done.stderr);
    done.stdout.lines().skip(1).filter_map(|line| line.split(' ').next()).map(str::to_owned).collect()
}

fn searchers(package: &str) -> Vec<String> {
    linked(package).into_iter().filter(|name| name.split(['-', '_']).any(|part| SEARCHERS.contains(&part))).collect()
}

#[test]
fn each_crate_uses_only_the_layers_below_it() {
    for (package, below) in [
        ("jarproof-logic", &[][..]),
        ("jarproof-specs", &["jarproof-logic"]),
        ("jarproof-typesys", &["jarproof-logic"]),
        ("jarproof-consumer", &["jarproof-logic", "jarproof-specs"]),
    ] {
        let ours: Vec<_> = linked(package).into_iter().filter(|name| name.starts_with("jarproof")).collect();
        assert_eq!(ours, below, "{package}");
    }
}

#[test]
fn the_consumer_links_no_e_graph_and_no_solver() {
    assert_eq!(searchers("jarproof-consumer"), [""; 0]);
    assert!(searchers("jarproof").contains(&"egg".to_owned()), "the check would miss one");
}
