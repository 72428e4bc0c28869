//! The outside members that a bundle uses, and from where.

use std::collections::{BTreeMap, BTreeSet};

use jarproof_logic::classfile::{MemberRef, Op};
use jarproof_logic::jvm::{MethodId, Program, java_signature};
use jarproof_logic::kernel::{Checked, Reach};

use super::bytecode::line;
use super::report::Use;
use crate::Place;

/// By member, whether it always has a contract, and the instructions that use it.
type Uses = BTreeMap<String, (Option<bool>, BTreeSet<(MethodId, u32)>)>;

/// Those that the proved claims reach, and those that only other code names.
pub(super) fn uses(program: &Program, checked: Option<&Checked>) -> (Vec<Use>, Vec<Use>) {
    let reach = checked.map_or_else(Reach::default, |checked| {
        let claims = checked.claimed().into_iter().flat_map(|method| checked.guarantees(method));
        checked.reach(&claims.flatten().collect::<Vec<_>>())
    });
    let (mut reached, mut named) = (Uses::new(), Uses::new());
    for used in &reach.outside {
        let (contract, from) = reached.entry(member(&used.class, &used.name, &used.descriptor)).or_default();
        *contract = Some(used.contract && contract.unwrap_or(true));
        from.insert(used.from);
    }
    let methods = program.classes().flat_map(|class| program.methods(class));
    for method in methods.filter(|method| !reach.methods.contains(method)) {
        for instruction in program.code(method).iter().flat_map(|code| &code.instructions) {
            if let Op::Invoke(_, at) | Op::GetStatic(at) | Op::PutStatic(at) | Op::GetField(at) | Op::PutField(at) =
                instruction.op
                && let Ok(used) = program.file(method.0).member_at(at)
                && !is_own(program, used)
            {
                let name = member(used.class, used.name, used.descriptor);
                named.entry(name).or_default().1.insert((method, instruction.offset));
            }
        }
    }
    named.retain(|name, _| !reached.contains_key(name));
    (listed(program, reached), listed(program, named))
}

pub(super) fn member(class: &str, name: &str, descriptor: &str) -> String {
    match descriptor.starts_with('(') {
        true => java_signature(class, name, descriptor),
        false => format!("{}.{name}", class.replace('/', ".")),
    }
}

/// Whether the named class, or one of its supertypes in the bundle, declares the member.
fn is_own(program: &Program, used: MemberRef) -> bool {
    program.class_named(used.class).into_iter().flat_map(|class| program.ancestors(class)).any(|class| {
        let field =
            || program.field_named(&format!("{}.{}:{}", program.file(class).name(), used.name, used.descriptor));
        program.declared(class, used.name, used.descriptor).is_some()
            || !used.descriptor.starts_with('(') && field().is_ok()
    })
}

fn listed(program: &Program, uses: Uses) -> Vec<Use> {
    let place = |(method, offset)| Place {
        method: program.describe(method),
        offset: Some(offset),
        line: line(program, method, offset),
    };
    let one = |(member, (contract, from)): (_, (_, BTreeSet<_>))| {
        let mut from: Vec<_> = from.into_iter().map(place).collect();
        from.sort_by(|a, b| a.method.cmp(&b.method));
        Use { member, contract, from }
    };
    uses.into_iter().map(one).collect()
}
