//! An instruction as text, and the rules that apply to it.

use jarproof_logic::classfile::{Code, Constant, Instruction, Invoke, Op, descriptor, mnemonic};
use jarproof_logic::contract::{BUILT_IN, Contract};
use jarproof_logic::jvm::{MethodId, Program, Target, java_signature};

use super::outside::member;

/// Each look into a method's debug tables reads them whole, so a huge method in a huge class goes without.
pub(super) fn has_debug_tables(program: &Program, method: MethodId) -> bool {
    let size = program.file(method.0).size();
    program.code(method).is_ok_and(|code| code.instructions.len().saturating_mul(size) <= 1 << 28)
}

pub(super) fn line(program: &Program, method: MethodId, offset: u32) -> Option<u32> {
    has_debug_tables(program, method).then(|| program.file(method.0).line(program.method(method), offset))?
}

/// The offset of the instruction with this index.
fn offset(code: &Code, index: u32) -> String {
    code.instructions.get(index as usize).map_or("the end".into(), |instruction| instruction.offset.to_string())
}

pub(super) fn text(program: &Program, method: MethodId, code: &Code, instruction: &Instruction) -> String {
    let (file, name) = (program.file(method.0), mnemonic(instruction.opcode));
    let class =
        |class: &str| if class.starts_with('[') { descriptor::java_name(class) } else { class.replace('/', ".") };
    let operand = match &instruction.op {
        Op::Int(n) if name.ends_with("push") => Some(n.to_string()),
        Op::Load(_, slot) | Op::Store(_, slot) | Op::Ret(slot) if !name.contains('_') => Some(slot.to_string()),
        Op::Iinc(slot, by) => Some(format!("{slot} {by}")),
        Op::If(_, to) | Op::IfCompare(_, to) | Op::IfSame(_, to) | Op::IfNull(_, to) | Op::Goto(to) | Op::Jsr(to) => {
            Some(offset(code, *to))
        }
        Op::Switch(switch) => {
            let cases = switch.cases.iter().map(|(key, to)| format!("{key}: {}, ", offset(code, *to)));
            Some(format!("{}default: {}", cases.collect::<String>(), offset(code, switch.default)))
        }
        Op::Ldc(at) => file.constant_at(*at).ok().map(|constant| match constant {
            Constant::Int(n) => n.to_string(),
            Constant::Long(n) => format!("{n}L"),
            Constant::String { text, length } => {
                format!("{:?}{}", text.chars().take(60).collect::<String>(), if length > 60 { "..." } else { "" })
            }
            Constant::Class(name) => format!("{}.class", class(name)),
            _ => format!("#{at}"),
        }),
        Op::Invoke(_, at) | Op::GetStatic(at) | Op::PutStatic(at) | Op::GetField(at) | Op::PutField(at) => {
            file.member_at(*at).ok().map(|used| member(used.class, used.name, used.descriptor))
        }
        Op::InvokeDynamic(at) => file.call_site_at(*at).ok().map(|site| {
            let host = format!("{}$$Site{at}", file.name());
            format!("{} as {}", site.name, java_signature(&host, "site", site.descriptor))
        }),
        Op::New(at) | Op::ANewArray(at) | Op::CheckCast(at) | Op::InstanceOf(at) => file.class_at(*at).ok().map(class),
        Op::MultiANewArray(at, dimensions) => file.class_at(*at).ok().map(|of| format!("{} {dimensions}", class(of))),
        Op::NewArray(element) => Some(format!("{element:?}").to_lowercase()),
        _ => None,
    };
    operand.map_or(name.into(), |operand| format!("{name} {operand}"))
}

pub(super) fn handlers(program: &Program, method: MethodId, code: &Code) -> Vec<String> {
    let caught = |at: Option<u16>| Some(program.file(method.0).class_at(at?).ok()?.replace('/', "."));
    let rows = code.handlers.iter().map(|handler| {
        let [start, end, target] = [handler.start, handler.end, handler.target].map(|index| offset(code, index));
        format!("{} from {start} to {end} at {target}", caught(handler.catch_type).unwrap_or("anything".into()))
    });
    rows.collect()
}

/// The offsets to which control can go from the instruction with this index, exceptions apart.
pub(super) fn successors(code: &Code, index: u32, op: &Op) -> Vec<u32> {
    let indices = match op {
        Op::If(_, to) | Op::IfCompare(_, to) | Op::IfSame(_, to) | Op::IfNull(_, to) => vec![*to, index + 1],
        Op::Goto(to) | Op::Jsr(to) => vec![*to],
        Op::Switch(switch) => switch.cases.iter().map(|case| case.1).chain([switch.default]).collect(),
        Op::Return(_) | Op::Throw | Op::Ret(_) => Vec::new(),
        _ => vec![index + 1],
    };
    indices.into_iter().filter_map(|index| Some(code.instructions.get(index as usize)?.offset)).collect()
}

/// What an instruction may call.
pub(super) fn targets<'a>(program: &Program<'a>, method: MethodId, op: &Op) -> Vec<Target<'a>> {
    let Op::Invoke(kind, at) = *op else { return Vec::new() };
    let targets = program.file(method.0).member_at(at).map(|called| match kind {
        Invoke::Static => program.resolve_static(called),
        Invoke::Special => program.resolve_special(method.0, called),
        Invoke::Virtual | Invoke::Interface => program.dispatch(called).map(|all| all.to_vec()).unwrap_or_default(),
    });
    targets.unwrap_or_default()
}

/// The contracts that a call may use.
pub(super) fn contracts<'a>(targets: &[Target<'a>]) -> Vec<&'a Contract> {
    targets.iter().flat_map(|target| if let Target::Api(_, api) = *target { &api.cases[..] } else { &[] }).collect()
}

/// The syntax-directed rules: that of the type systems, and that of the logic.
pub(super) fn rules(op: &Op, contracts: &[&Contract]) -> (&'static str, &'static str) {
    let own = |counter: usize| counter >= BUILT_IN.len();
    let call = match contracts {
        _ if contracts.iter().any(|contract| contract.grants.iter().any(|grant| own(grant.0))) => "AUTH",
        _ if contracts.iter().any(|contract| contract.costs.iter().any(|cost| own(cost.0))) => "SEND",
        _ => "INVOKE",
    };
    match op {
        Op::Invoke(Invoke::Virtual | Invoke::Interface, _) => (call, "INVV"),
        Op::Invoke(..) | Op::InvokeDynamic(_) => (call, "INVS"),
        Op::If(..) | Op::IfCompare(..) | Op::IfSame(..) | Op::IfNull(..) | Op::Switch(_) => ("IF", "IF"),
        Op::New(_) | Op::NewArray(_) | Op::ANewArray(_) | Op::MultiANewArray(..) => ("NEW", "INSTR"),
        Op::Goto(_) => ("INSTR", "GOTO"),
        Op::Return(_) => ("RET", "RET"),
        _ => ("INSTR", "INSTR"),
    }
}
