//! Holds each call against every case whose guard it meets: a proof may use a later case where it cannot see that an
//! earlier one applies.

use std::collections::BTreeMap;

use jarproof_logic::assertion::{Write, ghost};
use jarproof_logic::contract::{Callback, Contract, ELEMENTS, HEAP, Layout, OBJECTS, Resource};
use jarproof_specs::print;

use crate::coverage::Coverage;
use crate::observation::{MEASURES, Observation, Value, is_about_base};
use crate::plan::{INTRINSICS, Member, Plan, REFLECTION};

const UNBOUNDED: i128 = 1 << 120;
const BOXES: [&str; 8] = ["Boolean", "Byte", "Character", "Short", "Integer", "Long", "Float", "Double"];
const OUT_OF_MEMORY: &str = "java.lang.OutOfMemoryError";
/// The least that a call has asked for if the JVM runs out of memory.
const EXHAUSTING: i128 = 64 << 20;

pub struct Judge<'a> {
    plan: &'a Plan<'a>,
    /// What was broken, and the first example.
    pub breaches: BTreeMap<String, String>,
    pub coverage: Coverage,
    /// The heap and objects that the current history has been charged, less those that it has used.
    credit: [i128; 2],
}

impl<'a> Judge<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self { plan, breaches: BTreeMap::new(), coverage: Coverage::default(), credit: [0; 2] }
    }

    pub fn call(&mut self, seen: &Observation) {
        let member = &self.plan.members[seen.member];
        let mut least = [UNBOUNDED; 2];
        if seen.step <= 1 {
            self.credit = [0; 2];
        }
        for (index, case) in member.cases.iter().enumerate().filter(|(_, case)| applies(case, seen)) {
            let mut found = outcome(case, seen);
            let delegates = case.calls.iter().any(|callback| runs_library_code(callback, seen));
            if !case.calls_anything && !delegates {
                found.extend(callbacks(case, seen).chain(writes(member, case, seen)).chain(elements(case, seen)));
                let spare = self.spare(member, case, seen);
                least = [0, 1].map(|at| least[at].min(spare[at]));
                if case.when_new.is_empty() && member.owner.name != INTRINSICS {
                    found.extend(overdrawn(spare, ""));
                }
            }
            if seen.thrown.is_none() && (case.calls_anything || !delegates) {
                self.coverage.note(seen.member, index, case, seen);
            }
            for (clause, detail) in found {
                self.breach(format!("{member}, case {}: {clause}", index + 1), &detail, seen);
            }
        }
        if seen.step > 0 {
            // What is allowed for an exception pays for nothing later, and a call with no case is never made.
            let kept =
                least.map(|spare| if seen.thrown.is_some() || spare == UNBOUNDED { spare.min(0) } else { spare });
            self.credit = [0, 1].map(|at| self.credit[at] + kept[at]);
            if least[0] == UNBOUNDED && seen.thrown.is_none() {
                self.credit = self.credit.map(|credit| credit + seen.bytes);
            }
            for (clause, detail) in overdrawn(self.credit, "amortised ") {
                self.breach(format!("{member}: {clause}"), &detail, seen);
                self.credit = [UNBOUNDED; 2];
            }
        }
    }

    fn breach(&mut self, what: String, detail: &str, seen: &Observation) {
        self.breaches.entry(what).or_insert_with(|| format!("{detail} at {seen}"));
    }

    /// The heap and the objects that are charged beyond those used.
    fn spare(&mut self, member: &Member, case: &Contract, seen: &Observation) -> [i128; 2] {
        let (mut heap, mut objects) = (cost(case, HEAP, seen), cost(case, OBJECTS, seen));
        if member.kind == "new" {
            (heap, objects) = (heap + self.plan.instance_bytes(&member.owner.name), objects + 1);
        }
        for callback in case.calls.iter().filter(|callback| callback.name == REFLECTION) {
            let key = seen.before[usize::from(callback.receiver.unwrap())];
            if key.is_comparable {
                let (place, times) =
                    (self.plan.reflection(key.class), seen.amount(callback.times.as_ref().unwrap(), false));
                let callee = &self.plan.members[place].cases[0];
                (heap, objects) =
                    (heap + times * cost(callee, HEAP, seen), objects + times * cost(callee, OBJECTS, seen));
                self.coverage.note(place, 0, callee, seen);
            }
        }
        // A handler pays for what is thrown, and the contract of `fillInStackTrace` for a new exception's trace.
        let traced = case.calls.iter().any(|c| c.name == "fillInStackTrace" && seen.after[0].class != "Spy");
        heap += i128::from(Layout::default().exception) * (i128::from(seen.thrown.is_some()) + i128::from(traced));
        let bytes = if seen.thrown == Some(OUT_OF_MEMORY) { EXHAUSTING } else { seen.bytes };
        [heap - bytes, seen.objects.filter(|_| seen.thrown.is_none()).map_or(0, |used| objects - used)]
    }
}

/// A clause that was broken, and by how much.
type Breach = (String, String);

fn applies(case: &Contract, seen: &Observation) -> bool {
    let before = |at: &u8| seen.before[usize::from(*at)];
    case.when_exact.iter().all(|(at, classes)| classes.iter().any(|class| before(at).is_exactly(class)))
        && case.when_present.iter().all(|at| before(at).number != 0)
        && case.when_new.iter().all(|at| seen.step > 1 && *at == 0)
        && case.requires.iter().all(|fact| seen.holds(fact, false))
}

fn cost(case: &Contract, resource: Resource, seen: &Observation) -> i128 {
    let stated = case.costs.iter().find(|cost| cost.0 == resource);
    stated.map_or(0, |(_, amount)| amount.as_ref().map_or(UNBOUNDED >> 20, |e| seen.amount(e, false)))
}

fn overdrawn(spare: [i128; 2], kind: &str) -> Vec<Breach> {
    let short = ["heap", "objects"].into_iter().zip(spare).filter(|(_, spare)| *spare < 0);
    short.map(|(name, spare)| (format!("{kind}costs {name}"), format!("{} short", -spare))).collect()
}

fn outcome(case: &Contract, seen: &Observation) -> Vec<Breach> {
    let mut broken = Vec::new();
    if case.borrows && seen.kept_last {
        broken.push("borrows".into());
    }
    if let Some(thrown) = seen.thrown {
        broken.extend((case.throws_nothing && thrown != OUT_OF_MEMORY).then(|| "throws nothing".into()));
    } else {
        let names: Vec<_> = (0..seen.before.len()).map(|at| format!("p{at}")).collect();
        let false_ones = case.ensures.iter().filter(|fact| !seen.holds(fact, true));
        broken.extend(false_ones.map(|fact| format!("ensures {}", print::fact(fact, &print::by_position(&names)))));
    }
    broken.into_iter().map(|clause| (clause, "broken".into())).collect()
}

/// Whether a callback goes to library code that may allocate or call on. The contract of that code answers for it.
fn runs_library_code(callback: &Callback, seen: &Observation) -> bool {
    let quiet = |receiver: &Value| match receiver.class {
        "" | "Spy" | "java.lang.String" => true,
        class if BOXES.contains(&class.trim_start_matches("java.lang.")) => callback.name != "toString",
        _ => callback.name == "fillInStackTrace",
    };
    callback.receiver.is_some_and(|at| !quiet(&seen.after[usize::from(at)]))
}

fn callbacks(case: &Contract, seen: &Observation) -> impl Iterator<Item = Breach> {
    let limit = |clause: &Callback| clause.times.as_ref().map_or(UNBOUNDED, |e| seen.amount(e, false));
    let mut left: Vec<_> =
        case.calls.iter().map(|clause| (clause, if seen.callbacks.is_empty() { 0 } else { limit(clause) })).collect();
    left.sort_by_key(|(clause, _)| clause.receiver.is_none());
    seen.callbacks.iter().filter_map(move |made| {
        let mut unpaid = made.times;
        for (clause, left) in &mut left {
            if made.method.strip_prefix(&clause.name) == Some(&clause.descriptor)
                && clause.receiver.is_none_or(|at| made.receivers >> at & 1 == 1)
            {
                let paid = unpaid.min(*left);
                (unpaid, *left) = (unpaid - paid, *left - paid);
            }
        }
        (unpaid > 0)
            .then(|| (format!("calls {}", made.method), format!("{unpaid} more on receivers {:b}", made.receivers)))
    })
}

/// A measure that is not written stays as it was. One that is only a bound may fall.
fn writes(member: &Member, case: &Contract, seen: &Observation) -> impl Iterator<Item = Breach> {
    let written = move |object: &Value, measure: &str| {
        let is = |field: &str| field == measure || measure == "contents" && ghost::ELEMENTS.contains(&field);
        case.writes.iter().any(|write| match write {
            Write::Of(at, field) => is(field) && seen.before[usize::from(*at)].number == object.number,
            Write::Field(field) => is(field),
            _ => true,
        })
    };
    let arguments = seen.before.iter().zip(&seen.after).enumerate().skip(usize::from(member.kind == "new"));
    arguments.flat_map(move |(at, (before, after))| {
        let changed = move |name: &&&str| match **name {
            "#wrap" => false,
            "#maxlen" | "#slack" => after.measure(name) > before.measure(name),
            _ => after.measure(name) != before.measure(name),
        };
        let unstated = MEASURES.iter().filter(changed).filter(move |name| !written(before, name));
        unstated.map(move |name| (format!("writes {name} of p{at}"), "unstated".into()))
    })
}

fn elements(case: &Contract, seen: &Observation) -> Option<Breach> {
    let size = |value: &Value| if value.holds_elements { value.measure(ghost::SIZE) } else { 0 };
    let mut growths: BTreeMap<_, _> = seen
        .before
        .iter()
        .zip(&seen.after)
        .filter(|(_, after)| after.holds_elements)
        .map(|(before, after)| (after.number, size(after) - size(before)))
        .collect();
    if seen.result.is_new && !case.ensures.iter().any(is_about_base) {
        growths.insert(-1, size(&seen.result));
    }
    let grants = case.grants.iter().filter(|grant| grant.0 == ELEMENTS && seen.thrown.is_none());
    let allowed = cost(case, ELEMENTS, seen) - grants.map(|(_, e)| seen.amount(e, true)).sum::<i128>();
    let growth: i128 = growths.values().sum();
    (growth > allowed).then(|| ("costs elements".into(), format!("grew by {growth}, not {allowed},")))
}
