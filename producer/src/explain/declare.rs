//! The policy declarations that would let code use what it uses.

use jarproof_logic::classfile::{MemberKind, Op, descriptor};
use jarproof_logic::fault::Fault;
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_specs::print;

/// A type or one of its members, as an `api` declares it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Declaration {
    /// In internal form.
    pub class: String,
    pub interface: bool,
    /// The member's name in the class file, and its declaration.
    pub member: Option<(String, String)>,
}

impl Declaration {
    /// What the policy lacks, if that is the fault of the instruction at `at`.
    pub fn missing(program: &Program, fault: &Fault, at: Option<(MethodId, u32)>) -> Option<Self> {
        let (class, member) = match fault {
            Fault::UnlistedMethod { class, name, descriptor, is_static }
            | Fault::UnlistedField { class, name, descriptor, is_static } => {
                (class, Some((name.clone(), member(name, descriptor, *is_static))))
            }
            Fault::UnlistedClass(class) => (class, None),
            _ => return None,
        };
        let declared = program.outside.class(class).map(|api| api.interface);
        let interface = declared.unwrap_or_else(|| at.is_some_and(|at| names_interface(program, at, class)));
        Some(Self { class: class.clone(), interface, member })
    }

    /// `api interface a.B`.
    pub fn header(&self) -> String {
        format!("api {}{}", if self.interface { "interface " } else { "" }, print::class(&self.class))
    }

    /// The whole declaration, on one line.
    pub fn line(&self) -> String {
        format!(
            "{} {{ {}}}",
            self.header(),
            self.member.as_ref().map_or(String::new(), |(_, member)| format!("{member} "))
        )
    }
}

/// A method or field as it stands in an `api`.
fn member(name: &str, member_descriptor: &str, is_static: bool) -> String {
    let modifier = if is_static { "static " } else { "" };
    if !member_descriptor.starts_with('(') {
        return format!("{modifier}{} {name}", java_type(member_descriptor));
    }
    let parameters = descriptor::parameters(member_descriptor).map(java_type).collect::<Vec<_>>().join(", ");
    match name {
        "<init>" => format!("new({parameters})"),
        _ => format!("{modifier}{} {name}({parameters})", java_type(descriptor::result(member_descriptor))),
    }
}

/// A type as a policy writes it.
pub(crate) fn java_type(field_descriptor: &str) -> String {
    print::class(&descriptor::java_name(field_descriptor).replace('.', "/"))
}

fn names_interface(program: &Program, (method, offset): (MethodId, u32), class: &str) -> bool {
    let instruction = program.code(method).ok().and_then(|code| code.instructions.iter().find(|i| i.offset == offset));
    let Some(Op::Invoke(_, index)) = instruction.map(|instruction| &instruction.op) else { return false };
    program.file(method.0).member_at(*index).is_ok_and(|m| m.class == class && m.kind == MemberKind::InterfaceMethod)
}
