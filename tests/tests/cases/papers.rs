//! The comparisons with the papers in `docs/figures.md` are what the product gives.

use jarproof::pack::Input;
use jarproof::prove::{Goal, constraints, prove};
use jarproof_consumer::archive::Jar;
use jarproof_consumer::entries::Entries;
use jarproof_consumer::load::Loaded;
use jarproof_logic::jvm::Program;
use jarproof_specs::Policy;
use jarproof_tests::{cases, shell};

#[track_caller]
fn are_documented(rows: &[String]) {
    let page = include_str!("../../../docs/figures.md");
    assert!(rows.iter().all(|row| page.contains(row)), "the page should have\n{}", rows.join("\n"));
}

#[test]
fn certificates_have_no_more_constraints_than_the_papers() {
    let row = |(name, papers)| {
        let case = cases::case(&format!("safety/{name}"));
        let policy = Policy::parse("case.policy", &case.policy).unwrap();
        let bytes = Input::read(&case.safe.jar, &[]).unwrap().to_jar();
        let loaded = Loaded::new(&mut Jar::read(&bytes, |class| class).unwrap()).unwrap();
        let program = Program::link(&loaded.classes, &policy, false).unwrap();
        let demand = Entries::new(&program, &policy, &loaded.offers).unwrap().demands()[0].clone();
        let goal =
            Goal { method: demand.method, obligations: demand.obligations, every_counter: false, may_assume: false };
        let (certificate, outcomes) = prove(&program, &[goal], &|_, _| {});
        let specs = certificate.classes.iter().flat_map(|class| &class.methods).flat_map(|method| &method.specs);
        let pruned: usize = specs.map(constraints).sum();
        assert!(outcomes[0].claim.is_some() && pruned <= papers, "{name} has {pruned}");
        format!("| `{name}` | {} | {pruned} | {papers} |", outcomes[0].unpruned)
    };
    are_documented(&[("Search", 12), ("Bubble", 14), ("HeapSort", 32), ("QuickSort", 44)].map(row));
}

#[test]
fn bounds_stand_beside_the_papers() {
    let row = |line: &str| {
        let [name, resource, papers, _, sizes] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let (case, shell) = (cases::case(&format!("../programs/recurrences/{name}")), shell!());
        shell.copy(&case.safe.jar, "app.jar");
        shell.write("case.policy", &case.policy);
        let found = shell.expect("bounds app.jar --policy case.policy --json", 0).json();
        let ours = found["methods"][0]["bounds"][resource].as_str().unwrap_or_else(|| panic!("{name}: {found}"));
        format!("| `{name}` | {resource} | `{ours}` | `{papers}` | {sizes} |")
    };
    are_documented(&include_str!("../../programs/recurrences/table.tsv").lines().skip(1).map(row).collect::<Vec<_>>());
}
