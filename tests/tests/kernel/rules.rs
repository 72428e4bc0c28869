//! Hand-written proofs, each with the kernel's verdict (see `rules.txt`).

use jarproof_consumer::certificate_text;
use jarproof_logic::classfile::ClassFile;
use jarproof_logic::jvm::{Classes, Program};
use jarproof_logic::kernel;
use jarproof_specs::Policy;
use jarproof_tests::{asm, cases};

/// The first rejection, or `accepted`.
fn verdict(text: &str, policy: &Policy) -> String {
    let (mut sources, mut classes, mut header) = (Vec::<String>::new(), Vec::<(&str, Vec<String>)>::new(), "");
    let mut signature = "";
    for line in text.split(['\n', '|']).map(str::trim).filter(|line| !line.is_empty()) {
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        let name = line.rsplit(' ').next().unwrap();
        match word {
            "certificate" => header = rest,
            "specs" => classes.last_mut().unwrap().1.push(format!("{{ signature: {signature:?}, specs: {rest} }}")),
            ".class" => {
                sources.push(format!("{line}\n"));
                classes.push((name, Vec::new()));
            }
            _ => {
                signature = if word == ".method" { name } else { signature };
                *sources.last_mut().unwrap() += &format!("{line}\n");
            }
        }
    }
    let method =
        |text: &String| if text.contains("claims:") { text.clone() } else { text.replacen('{', "{ claims: [],", 1) };
    let class = |(name, methods): &(&str, Vec<_>)| {
        format!("{{ name: {name:?}, methods: [{}] }},", methods.iter().map(method).collect::<Vec<_>>().join(","))
    };
    let defaults = ["resources: [\"objects\"]", "invariants: []", "initialisers: []"].into_iter();
    let fields = defaults.filter(|field| !header.contains(field.split(' ').next().unwrap()));
    let fields: Vec<_> = fields.chain([header].into_iter().filter(|header| !header.is_empty())).collect();
    let (fields, classes) = (fields.join(","), classes.iter().map(class).collect::<String>());
    let text = format!("{{ version: 1, contracts: \"\", open_world: false, {fields}, classes: [{classes}] }}");
    let certificate = certificate_text::parse(&text).unwrap_or_else(|error| panic!("{error} in {text}"));
    let files = sources.iter().map(|source| ClassFile::parse(asm::assemble_named(source).unwrap().1).unwrap());
    let classes = Classes::new(files.collect());
    let program = Program::link(&classes, policy, false).unwrap();
    match kernel::check(&program, &certificate) {
        Ok(checked) => checked.first_rejection().map_or("accepted".into(), |why| why.fault.to_string()),
        Err(why) => why.fault.to_string(),
    }
}

#[test]
fn each_proof_gets_its_verdict() {
    let (policy, mut faults) = (Policy::parse("host.policy", &cases::host_policy()).unwrap(), Vec::new());
    for rule in include_str!("rules.txt").split("\n== ").skip(1) {
        let mut parts = rule.split("\n! ");
        let (name, proof) = parts.next().unwrap().split_once('\n').unwrap();
        let mut variants = vec![(proof.to_owned(), "accepted")];
        for variant in parts {
            let (edit, expected) = variant.split_once('\n').unwrap();
            let (old, new) = edit.split_once(" =>").unwrap();
            assert_eq!(proof.matches(old).count(), 1, "{name}: {old}");
            variants.push((proof.replace(old, new.trim()), expected.trim()));
        }
        assert!(variants.len() > 1, "{name} has no rejected proof");
        for (number, (proof, expected)) in variants.iter().enumerate() {
            let found = verdict(&proof.replace("END", ".end method"), &policy);
            faults.extend((!found.contains(expected)).then(|| format!("{name}, variant {number}: {found}")));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
