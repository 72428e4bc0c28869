//! A case is tested once a call that meets its guard has returned and been judged.

use std::collections::BTreeSet;

use jarproof_logic::contract::Contract;

use crate::observation::{BUNDLE, Observation};
use crate::plan::{INTRINSICS, Plan};

/// The types that came with Java 21.
const LATER: [&str; 4] =
    ["java/lang/MatchException", "java/util/SequencedCollection", "java/util/SequencedMap", "java/util/SequencedSet"];

#[derive(Default)]
pub struct Coverage {
    cases: BTreeSet<(usize, usize)>,
    /// The classes that have met a guard.
    guards: BTreeSet<String>,
}

impl Coverage {
    pub fn note(&mut self, member: usize, index: usize, case: &Contract, seen: &Observation) {
        self.cases.insert((member, index));
        for (at, _) in &case.when_exact {
            let class = seen.before[usize::from(*at)].class;
            if !self.guards.contains(class) {
                self.guards.insert(class.into());
            }
        }
    }

    /// What has not been tested, given the types that this version of Java has.
    pub fn gaps(&self, plan: &Plan, present: &[String], version: u32) -> BTreeSet<String> {
        let due = |name: &str| version >= 21 || !LATER.contains(&name);
        let absent =
            plan.types.keys().filter(|name| due(name) && **name != INTRINSICS && !present.iter().any(|p| p == *name));
        let mut gaps: BTreeSet<_> = absent.map(|name| format!("{name} does not exist")).collect();
        for (at, member) in plan.members.iter().enumerate().filter(|(_, member)| due(&member.owner.name)) {
            for (index, case) in member.cases.iter().enumerate() {
                if !self.cases.contains(&(at, index)) {
                    gaps.insert(format!("{member}, case {}: untested", index + 1));
                }
                let named = case.when_exact.iter().flat_map(|(_, classes)| classes);
                let unseen = named.filter(|&class| {
                    !self.guards.contains(&if **class == *BUNDLE { "Spy".into() } else { class.replace('/', ".") })
                });
                gaps.extend(unseen.map(|class| format!("no sample of {class}, which a guard names")));
            }
        }
        gaps
    }
}
