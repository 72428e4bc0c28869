//! What changed between two bundles. Whatever is not shown to be no more than before counts as grown.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use jarproof_logic::assertion::{Assertion, Fact};
use jarproof_logic::jvm::{ClassId, MethodId, Program};
use jarproof_specs::compare;
use serde::Serialize;

use super::report::{Claim, Report, Shown, Use};
use super::text::Lines;

/// The changes from one bundle to the next. It displays as `diff`'s text, and serialises as its JSON.
#[derive(Debug, Serialize)]
pub struct Diff {
    grew: bool,
    changes: Vec<Change>,
}

#[derive(Debug, Serialize)]
struct Change {
    /// `proofs`, `signer`, `claim`, `outside call`, `contract`, `assumption` or `manifest`.
    kind: &'static str,
    subject: String,
    old: Option<String>,
    new: Option<String>,
    grew: bool,
}

impl Diff {
    /// Whether the new bundle may do, cost or assume more than the old, or names a new signer.
    pub fn grew(&self) -> bool {
        self.grew
    }
}

/// Compares signers, claims, outside calls and assumptions.
pub fn diff(old: &Report, new: &Report) -> Diff {
    let mut changes = Vec::new();
    if !new.proofs.valid || !old.proofs.valid {
        let [before, after] = [old, new].map(|report| report.findings().into_iter().next().map(|proofs| proofs.2));
        changes.push(Change {
            kind: "proofs",
            subject: String::new(),
            old: before,
            new: after,
            grew: !new.proofs.valid,
        });
    }
    let sets = |kind, of: &dyn Fn(&Report) -> BTreeSet<String>, matters_if_gone: fn(&str) -> bool| {
        let (before, after) = (of(old), of(new));
        let change = |item: &String| {
            let [old, new] = [&before, &after].map(|set| set.get(item).cloned());
            Change { kind, subject: String::new(), grew: new.is_some() || matters_if_gone(item), old, new }
        };
        before.difference(&after).chain(after.difference(&before)).map(change).collect::<Vec<_>>()
    };
    changes.extend(sets("signer", &|r| r.signatures.signers.iter().map(|s| s.key.clone()).collect(), |_| false));
    changes.extend(claims(old, new));
    changes.extend(outside(old, new));
    // A lost price or counter makes every claim mean less.
    let matters = |line: &str| !["api ", "allow ", "reserve ", "use "].iter().any(|word| line.starts_with(word));
    changes.extend(sets("contract", &|r| declarations(&r.contracts), matters));
    changes.extend(sets("assumption", &|r| r.assumptions.iter().map(|&text| text.into()).collect(), |_| false));
    changes.extend(sets("manifest", &|r| r.refused_under_a_policy.iter().cloned().collect(), |_| false));
    Diff { grew: changes.iter().any(|change| change.grew), changes }
}

/// Each declaration on one line, so that a clause cannot move from one to another unseen.
fn declarations(contracts: &str) -> BTreeSet<String> {
    let (mut all, mut current, mut depth) = (BTreeSet::new(), Vec::new(), 0);
    for line in contracts.lines() {
        current.push(line.trim());
        depth += line.matches('{').count() as i64 - line.matches('}').count() as i64;
        all.extend(
            (depth <= 0).then(|| std::mem::take(&mut current).join("; ").replace("{; ", "{ ").replace("; }", " }")),
        );
    }
    all
}

fn outside(old: &Report, new: &Report) -> Vec<Change> {
    const STANDINGS: [&str; 3] = ["in code that no proved claim reaches", "under a contract", "at unknown cost"];
    let standings = |report: &Report| -> BTreeMap<String, usize> {
        let standing = |used: &Use| used.contract.map_or(0, |contract| if contract { 1 } else { 2 });
        report
            .outside
            .iter()
            .chain(&report.outside_unproved)
            .map(|used| (used.member.clone(), standing(used)))
            .collect()
    };
    let (before, after) = (standings(old), standings(new));
    let members: BTreeSet<_> = before.keys().chain(after.keys()).collect();
    let changes = members.into_iter().filter(|member| before.get(*member) != after.get(*member)).map(|member| {
        let (was, is) = (before.get(member), after.get(member));
        let [old, new] = [was, is].map(|standing| Some(STANDINGS.get(*standing?)?.to_string()));
        Change { kind: "outside call", subject: member.clone(), old, new, grew: is > was }
    });
    changes.collect()
}

fn claims(old: &Report, new: &Report) -> Vec<Change> {
    let [before, after] = [old, new].map(|report| {
        let mut by_method = BTreeMap::<_, Vec<_>>::new();
        report
            .claims
            .iter()
            .filter(|c| c.proved)
            .for_each(|claim| by_method.entry(&claim.key).or_default().push(claim));
        by_method
    });
    let whole = |claim: &Claim, old: bool, grew: bool| {
        let bounds = claim.bounds.iter().filter_map(|(counter, e)| Some(format!("{counter} <= {}", e.as_ref()?.text)));
        let text =
            Some(bounds.collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty()).or(Some("no bound".into()));
        let (old, new) = if old { (text, None) } else { (None, text) };
        Change { kind: "claim", subject: claim.method.clone(), old, new, grew }
    };
    let mut changes = Vec::new();
    for claim in before.values().flatten() {
        let compared = after.get(&claim.key).into_iter().flatten().map(|successor| clauses(claim, successor));
        let nearest =
            compared.min_by_key(|changes| (changes.iter().filter(|change| change.grew).count(), changes.len()));
        changes.extend(nearest.unwrap_or_else(|| vec![whole(claim, true, new.declared.contains(&claim.key))]));
    }
    let added = after.values().flatten().filter(|claim| !before.contains_key(&claim.key));
    changes.extend(added.map(|claim| whole(claim, false, true)));
    changes
}

fn clauses(old: &Claim, new: &Claim) -> Vec<Change> {
    fn facts(shown: &Option<Shown<Assertion>>) -> &[Fact] {
        shown.as_ref().map_or(&[], |shown| &shown.value)
    }
    let mut changes = Vec::new();
    let mut add = |clause: &str, [before, after]: [Option<String>; 2], grew| {
        changes.push(Change {
            kind: "claim",
            subject: format!("{}: {clause}", new.method),
            old: before,
            new: after,
            grew,
        });
    };
    let promised = facts(&old.requires);
    for (clause, [a, b], grew) in [
        ("requires", [&old.requires, &new.requires], !compare::implies(promised, facts(&new.requires))),
        ("ensures", [&old.ensures, &new.ensures], !compare::implies(facts(&new.ensures), facts(&old.ensures))),
    ] {
        if facts(a) != facts(b) {
            add(clause, [a, b].map(|shown| Some(shown.as_ref()?.text.clone())), grew);
        }
    }
    let added = new.bounds.iter().filter(|(counter, _)| !old.bounds.iter().any(|(known, _)| known == counter));
    for (counter, _) in old.bounds.iter().chain(added) {
        let bounds = [old, new].map(|claim| claim.bound(counter));
        let grew = match bounds.map(|bound| bound.map(|bound| &bound.value)) {
            [before, after] if before == after => continue,
            [Some(before), Some(after)] => !compare::within(after, before, promised),
            [before, _] => before.is_some(),
        };
        add(counter, bounds.map(|bound| Some(bound.map_or("no bound".into(), |bound| bound.text.clone()))), grew);
    }
    let [before, after] = [old, new].map(|claim| claim.never_raises.iter().map(|c| &c.value).collect::<BTreeSet<_>>());
    if before != after {
        let list = |claim: &Claim| claim.never_raises.iter().map(|c| c.text.clone()).reduce(|a, b| format!("{a}, {b}"));
        add("never raises", [list(old), list(new)], !before.is_subset(&after));
    }
    changes
}

/// Names methods so that two builds agree: a call site goes by its rank in its class, not its constant's index.
pub(super) struct Keys<'p, 'a>(&'p Program<'a>, BTreeMap<ClassId, String>);

impl<'p, 'a> Keys<'p, 'a> {
    pub fn new(program: &'p Program<'a>) -> Self {
        let mut ranks = BTreeMap::<_, usize>::new();
        let sites = program.classes().filter_map(|class| {
            let host = program.host(class)?;
            let rank = ranks.entry(host).and_modify(|rank| *rank += 1).or_default();
            Some((class, format!("{};{rank}", program.file(host).name())))
        });
        Self(program, sites.collect())
    }

    pub fn of(&self, method: MethodId) -> String {
        let (name, descriptor) = self.0.signature(method);
        format!("{}.{name}{descriptor}", self.1.get(&method.0).map_or(self.0.file(method.0).name(), String::as_str))
    }
}

pub(super) fn declared(program: &Program) -> BTreeSet<String> {
    let keys = Keys::new(program);
    program.classes().flat_map(|class| program.methods(class)).map(|method| keys.of(method)).collect()
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = Lines::default();
        for change in &self.changes {
            out.add(
                0,
                format!("{} {} {}", if change.grew { "GREW   " } else { "changed" }, change.kind, change.subject),
            );
            change.old.iter().for_each(|old| out.add(1, format!("- {old}")));
            change.new.iter().for_each(|new| out.add(1, format!("+ {new}")));
        }
        match (self.changes.len(), self.changes.iter().filter(|change| change.grew).count()) {
            (0, _) => out.add(0, "nothing changed in signers, claims, outside calls or assumptions"),
            (_, 0) => out.add(0, "nothing grew"),
            (all, grown) => out.add(0, format!("{grown} of {all} changes grew")),
        }
        f.write_str(&out.0)
    }
}
