//! The part of a draft that declares what the code uses outside itself.

use std::collections::{BTreeMap, BTreeSet};

use jarproof_consumer::{Policy, Rejected};
use jarproof_logic::classfile::{Invoke, Op, access};
use jarproof_logic::contract::Outside as _;
use jarproof_logic::fault::Fault;
use jarproof_logic::jvm::{MethodId, Program, Target, Type};
use jarproof_specs::print;

use crate::code::Code;
use crate::explain::declare::Declaration;
use crate::explain::{Obstacle, printable};

pub(super) struct Outside {
    jdk: Policy,
    declarations: BTreeSet<Declaration>,
    /// Those that were tried, with the ones that no policy can state.
    seen: BTreeSet<Declaration>,
}

impl Outside {
    /// Declares all that any method uses and `use jdk` lacks.
    pub fn used_by(code: &Code) -> Result<Self, Rejected> {
        let mut outside = Self { jdk: Policy::jdk(), declarations: BTreeSet::new(), seen: BTreeSet::new() };
        let jdk = outside.jdk.clone();
        let program = code.link(&jdk, false)?;
        let mut found = Vec::new();
        for class in program.classes() {
            let file = program.file(class);
            let parents = file.interfaces().map(|name| (name, true)).chain(file.super_name().map(|name| (name, false)));
            let unlisted = parents.filter(|(name, _)| program.known(name).is_none() && !jdk.reserves(name));
            found.extend(unlisted.map(|(name, interface)| Declaration { class: name.into(), interface, member: None }));
            for method in program.methods(class).filter(|&method| !program.has(method, access::ABSTRACT)) {
                let faults = unlisted_in(&program, method).into_iter();
                found.extend(
                    faults.filter_map(|(offset, fault)| Declaration::missing(&program, &fault, Some((method, offset)))),
                );
            }
        }
        found.into_iter().for_each(|declaration| _ = outside.declare(&declaration));
        Ok(outside)
    }

    /// Declares what these obstacles lack, and says whether any of it is new.
    pub fn add<'a>(&mut self, obstacles: impl Iterator<Item = &'a Obstacle>) -> bool {
        obstacles.filter_map(|obstacle| obstacle.missing.as_ref()).filter(|missing| self.declare(missing)).count() > 0
    }

    fn declare(&mut self, declaration: &Declaration) -> bool {
        // A name from a class file need not be a name in a policy, and must not be read as more than one.
        let names = declaration.member.iter().map(|(_, text)| text).chain([&declaration.class]);
        let plain = names.flat_map(|name| name.chars()).all(|c| c.is_alphanumeric() || "_$/.,()[] ".contains(c));
        let parses = || Policy::parse("", &format!("use jdk\n{}", declaration.line())).is_ok();
        self.seen.insert(declaration.clone())
            && plain
            && (self.jdk.reserves(&declaration.class) || parses())
            && self.declarations.insert(declaration.clone())
    }

    /// Where the text has a mistake this is `use jdk`, and the draft's own check reports the mistake.
    pub fn policy(&self) -> Policy {
        Policy::parse(super::NAME, &self.text()).unwrap_or_else(|_| self.jdk.clone())
    }

    pub fn text(&self) -> String {
        let mut text = "use jdk\n".to_owned();
        let (library, host): (Vec<_>, Vec<_>) = self.declarations.iter().partition(|one| self.jdk.reserves(&one.class));
        if !library.is_empty() {
            text += "\n# The class library has no contract for these. Keep only what the host means to allow: each may\n\
                     # do anything, at unknown cost.\n";
            let lines: BTreeSet<_> = library.into_iter().map(|one| self.allowance(one)).collect();
            text.extend(lines);
        }
        if !host.is_empty() {
            text += "\n# As declared here, these cost nothing, write nothing and never call back. State what they do.";
        }
        let mut types = BTreeMap::<&str, Vec<&Declaration>>::new();
        host.into_iter().for_each(|one| types.entry(&one.class).or_default().push(one));
        for members in types.values() {
            let header = members.iter().find(|one| one.interface).unwrap_or(&members[0]).header();
            let lines: BTreeSet<_> =
                members.iter().filter_map(|one| one.member.as_ref()).map(|m| format!("\n  {}", m.1)).collect();
            let end = if lines.is_empty() { "" } else { "\n" };
            text += &format!("\n{header} {{{}{end}}}\n", lines.into_iter().collect::<String>());
        }
        text
    }

    /// A shipped declaration wins over an `allow`, even where none of its cases fits, so it has to be replaced.
    fn allowance(&self, declaration: &Declaration) -> String {
        let class = printable(&print::class(&declaration.class));
        let Some((name, member)) = &declaration.member else { return format!("{}\n", declaration.line()) };
        let shipped = self.jdk.class(&declaration.class).is_some_and(|api| api.methods.iter().any(|m| m.name == *name));
        match name.as_str() {
            _ if shipped && member.ends_with(')') => {
                format!("{} {{ {member} {{ calls anything }} }}\n", declaration.header())
            }
            "<init>" => format!("allow {class}.new\n"),
            _ => format!("allow {class}.{name}\n"),
        }
    }
}

/// What the kernel would refuse in a method for want of a declaration, with the offsets.
fn unlisted_in<'a>(program: &'a Program<'a>, method: MethodId) -> Vec<(u32, Fault)> {
    let (file, Ok(code)) = (program.file(method.0), program.code(method)) else { return Vec::new() };
    let class = |index| match program.lookup(file.class_at(index).ok()?) {
        Type::Unlisted(name) => Some(Fault::UnlistedClass(name.into())),
        _ => None,
    };
    let field = |index, is_static| program.resolve_field(file.member_at(index).ok()?, is_static).err();
    let call = |kind, index| {
        let member = file.member_at(index).ok()?;
        let targets = match kind {
            Invoke::Static => program.resolve_static(member),
            Invoke::Special => program.resolve_special(method.0, member),
            Invoke::Virtual | Invoke::Interface => program.dispatch(member).ok()?.to_vec(),
        };
        let refused = |target: &&Target| match target {
            Target::Api(_, method) => method.cases.is_empty(),
            target => matches!(target, Target::Unlisted(_)),
        };
        let (name, descriptor, is_static) = (member.name.into(), member.descriptor.into(), kind == Invoke::Static);
        let class = program.target_class(*targets.iter().find(refused)?).into();
        Some(Fault::UnlistedMethod { class, name, descriptor, is_static })
    };
    let fault = |op: &Op| match *op {
        Op::Invoke(kind, index) => call(kind, index),
        Op::GetStatic(index) | Op::PutStatic(index) => field(index, true),
        Op::GetField(index) | Op::PutField(index) => field(index, false),
        Op::New(index) => {
            class(index).filter(|_| file.class_at(index).is_ok_and(|name| !program.outside.reserves(name)))
        }
        _ => None,
    };
    code.instructions.iter().filter_map(|instruction| Some((instruction.offset, fault(&instruction.op)?))).collect()
}
