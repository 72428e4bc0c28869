//! The Code attribute (JVMS 4.7.3), and the static constraints on it (4.9.1).

use nom::multi::length_data;
use nom::number::complete::{be_i8, be_i16, be_i32, be_u16, be_u32};

use super::error::excerpt;
use super::reader::Reader;
use super::{Arith, Cond, Element, Instruction, Invoke, Kind, Op, Switch, mnemonic};
use super::{ClassError, ClassFile, CodeError, Constant, MemberKind, Method, access, descriptor};

/// The body of a method. It is not empty, its last instruction does not fall through, its locals are below
/// `max_locals`, and each constant that an instruction names is well formed and of the right kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    pub max_stack: u16,
    pub max_locals: u16,
    pub instructions: Vec<Instruction>,
    pub handlers: Vec<Handler>,
}

/// An exception handler. Places are indices of instructions, and `end` is exclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handler {
    pub start: u32,
    pub end: u32,
    pub target: u32,
    pub catch_type: Option<u16>,
}

/// A Code attribute, split into its parts.
pub(super) struct Body<'a> {
    max_stack: u16,
    max_locals: u16,
    code: &'a [u8],
    handlers: Reader<'a>,
    pub attributes: Vec<(u16, Reader<'a>)>,
}

impl ClassFile {
    /// Decodes the body of one of this class's methods; `None` if it is abstract or native.
    pub fn code(&self, method: &Method) -> Result<Option<Code>, ClassError> {
        if method.code.is_none() {
            return Ok(None);
        }
        let mut offset = 0;
        self.decode(method, &mut offset).map(Some).map_err(|cause| {
            let method = excerpt(self.text(method.name)) + &excerpt(self.text(method.descriptor));
            ClassError::Code { method, offset, cause }
        })
    }

    pub(super) fn body(&self, method: &Method) -> Result<Body<'_>, ClassError> {
        let mut input = Reader(method.code.clone().and_then(|range| self.bytes.get(range)).unwrap_or_default());
        let (max_stack, max_locals, code, handlers) = input.read((be_u16, be_u16, length_data(be_u32), be_u16))?;
        let handlers = Reader(input.bytes(usize::from(handlers) * 8)?);
        let attributes = (0..input.u16()?).map(|_| input.attribute()).collect::<Result<_, _>>()?;
        input.end()?;
        Ok(Body { max_stack, max_locals, code, handlers, attributes })
    }

    /// Keeps `offset` at the place that an error is about.
    fn decode(&self, method: &Method, offset: &mut u32) -> Result<Code, CodeError> {
        let Body { max_stack, max_locals, code, handlers: mut table, .. } = self.body(method)?;
        if !(1..=65535).contains(&code.len()) {
            return Err(CodeError::Length);
        }
        let this = usize::from(method.access & access::STATIC == 0);
        if this + descriptor::parameter_slots(self.text(method.descriptor)) > max_locals.into() {
            return Err(CodeError::Local(max_locals));
        }
        let mut input = Reader(code);
        let mut instructions = Vec::with_capacity(code.len() / 2 + 1);
        let mut indices = vec![None; code.len()];
        while !input.0.is_empty() {
            let position = code.len() - input.0.len();
            *offset = position as u32;
            if let Some(index) = indices.get_mut(position) {
                *index = Some(instructions.len() as u16);
            }
            let instruction = instruction(&mut input, *offset)?;
            self.check_operands(&instruction, max_locals)?;
            instructions.push(instruction);
        }
        let last = instructions.last().map(|last| &last.op);
        if !matches!(last, Some(Op::Goto(_) | Op::Ret(_) | Op::Switch(_) | Op::Return(_) | Op::Throw)) {
            return Err(CodeError::FallsOffEnd);
        }

        let index = |offset: u32| indices.get(offset as usize).copied().flatten().map(u32::from);
        let resolve = |target: &mut u32| index(*target).map(|index| *target = index).ok_or(CodeError::Target);
        for instruction in &mut instructions {
            *offset = instruction.offset;
            match &mut instruction.op {
                Op::If(_, to) | Op::IfCompare(_, to) | Op::IfSame(_, to) | Op::IfNull(_, to) => resolve(to)?,
                Op::Goto(to) | Op::Jsr(to) => resolve(to)?,
                Op::Switch(switch) => {
                    resolve(&mut switch.default)?;
                    switch.cases.iter_mut().try_for_each(|(_, to)| resolve(to))?;
                }
                _ => {}
            }
        }
        let mut handlers = Vec::new();
        while !table.0.is_empty() {
            let (start, end, target, class) = table.read((be_u16, be_u16, be_u16, be_u16))?;
            *offset = start.into();
            let end = if usize::from(end) == code.len() { Some(instructions.len() as u32) } else { index(end.into()) };
            let catch_type = (class != 0).then(|| self.pool.plain_class(class).map(|_| class)).transpose()?;
            match (index(start.into()), end, index(target.into())) {
                (Some(start), Some(end), Some(target)) if start < end => {
                    handlers.push(Handler { start, end, target, catch_type });
                }
                _ => return Err(CodeError::Handler),
            }
        }
        Ok(Code { max_stack, max_locals, instructions, handlers })
    }

    fn check_operands(&self, instruction: &Instruction, max_locals: u16) -> Result<(), CodeError> {
        let local = |slot: u16, kind: Kind| {
            let fits = usize::from(slot) + kind.width() <= max_locals.into();
            if fits { Ok(true) } else { Err(CodeError::Local(slot)) }
        };
        let legal = match instruction.op {
            Op::Load(kind, slot) | Op::Store(kind, slot) => local(slot, kind)?,
            Op::Jsr(_) | Op::Ret(_) if self.major >= 51 => return Err(CodeError::Opcode(instruction.opcode)),
            Op::Iinc(slot, _) | Op::Ret(slot) => local(slot, Kind::Int)?,
            Op::Ldc(index) => match self.constant_at(index)? {
                Constant::Dynamic => true,
                constant => matches!(constant, Constant::Long(_) | Constant::Double) == (instruction.opcode == LDC2_W),
            },
            Op::GetStatic(index) | Op::PutStatic(index) | Op::GetField(index) | Op::PutField(index) => {
                self.member_at(index)?.kind == MemberKind::Field
            }
            Op::Invoke(invoke, index) => {
                let member = self.member_at(index)?;
                match (member.kind, invoke) {
                    (MemberKind::Field, _) | (MemberKind::Method, Invoke::Interface) => false,
                    (MemberKind::Method, _) => member.name != "<init>" || invoke == Invoke::Special,
                    (MemberKind::InterfaceMethod, Invoke::Special | Invoke::Static) => self.major >= 52,
                    (MemberKind::InterfaceMethod, _) => invoke == Invoke::Interface,
                }
            }
            Op::InvokeDynamic(index) => self.call_site_at(index).map(|_| true)?,
            Op::New(index) => self.pool.plain_class(index).map(|_| true)?,
            Op::CheckCast(index) | Op::InstanceOf(index) => self.class_at(index).map(|_| true)?,
            Op::ANewArray(index) => dimensions(self.class_at(index)?) < 255,
            Op::MultiANewArray(index, count) => (1..=dimensions(self.class_at(index)?)).contains(&count.into()),
            _ => true,
        };
        if legal { Ok(()) } else { Err(CodeError::Operand(mnemonic(instruction.opcode))) }
    }
}

fn dimensions(class: &str) -> usize {
    class.bytes().take_while(|&byte| byte == b'[').count()
}

const LDC2_W: u8 = 20;
const WIDE: u8 = 196;

// These follow the order of the opcodes, but for `NEW_ELEMENTS`, which follows the operand of `newarray`.
const KINDS: [Kind; 5] = [Kind::Int, Kind::Long, Kind::Float, Kind::Double, Kind::Reference];
const CONDS: [Cond; 6] = [Cond::Eq, Cond::Ne, Cond::Lt, Cond::Ge, Cond::Gt, Cond::Le];
const NUMERIC: [Arith; 5] = [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem];
const BITWISE: [Arith; 6] = [Arith::Shl, Arith::Shr, Arith::Ushr, Arith::And, Arith::Or, Arith::Xor];
const ELEMENTS: [Element; 8] = {
    use Element::*;
    [Int, Long, Float, Double, Reference, Byte, Char, Short]
};
const NEW_ELEMENTS: [Element; 8] = {
    use Element::*;
    [Boolean, Char, Float, Double, Byte, Short, Int, Long]
};

fn pick<T: Copy>(table: &[T], index: u8) -> Result<T, CodeError> {
    table.get(usize::from(index)).copied().ok_or(CodeError::Opcode(index))
}

/// Decodes one instruction, leaving its targets as byte offsets.
fn instruction(input: &mut Reader, offset: u32) -> Result<Instruction, CodeError> {
    let first = input.u8()?;
    let wide = first == WIDE;
    let opcode = if wide { input.u8()? } else { first };
    let illegal = |opcode| CodeError::Operand(mnemonic(opcode));
    if wide && !matches!(opcode, 21..=25 | 54..=58 | 132 | 169) {
        return Err(illegal(WIDE));
    }
    let slot = |input: &mut Reader| if wide { input.u16() } else { input.u8().map(u16::from) };
    let near = |input: &mut Reader| target(offset, input.read(be_i16)?.into());
    let op = match opcode {
        0 => Op::Nop,
        1 => Op::Null,
        2..=8 => Op::Int(i32::from(opcode) - 3),
        9..=10 => Op::Long(i64::from(opcode) - 9),
        11..=13 => Op::Floating(Kind::Float),
        14..=15 => Op::Floating(Kind::Double),
        16 => Op::Int(input.read(be_i8)?.into()),
        17 => Op::Int(input.read(be_i16)?.into()),
        18 => Op::Ldc(input.u8()?.into()),
        19 | LDC2_W => Op::Ldc(input.u16()?),
        21..=25 => Op::Load(pick(&KINDS, opcode - 21)?, slot(input)?),
        26..=45 => Op::Load(pick(&KINDS, (opcode - 26) / 4)?, u16::from(opcode - 26) % 4),
        46..=53 => Op::ArrayLoad(pick(&ELEMENTS, opcode - 46)?),
        54..=58 => Op::Store(pick(&KINDS, opcode - 54)?, slot(input)?),
        59..=78 => Op::Store(pick(&KINDS, (opcode - 59) / 4)?, u16::from(opcode - 59) % 4),
        79..=86 => Op::ArrayStore(pick(&ELEMENTS, opcode - 79)?),
        87..=88 => Op::Pop(opcode - 86),
        89..=94 => Op::Dup { count: (opcode - 89) / 3 + 1, depth: (opcode - 89) % 3 },
        95 => Op::Swap,
        96..=115 => Op::Arith(pick(&KINDS, opcode % 4)?, pick(&NUMERIC, (opcode - 96) / 4)?),
        116..=119 => Op::Neg(pick(&KINDS, opcode % 4)?),
        120..=131 => Op::Arith(pick(&KINDS, opcode % 2)?, pick(&BITWISE, (opcode - 120) / 2)?),
        132 => Op::Iinc(slot(input)?, if wide { input.read(be_i16)? } else { input.read(be_i8)?.into() }),
        133..=144 => {
            // From each numeric kind to the three others.
            let (from, other) = ((opcode - 133) / 3, (opcode - 133) % 3);
            Op::Convert(pick(&KINDS, from)?, pick(&KINDS, other + u8::from(other >= from))?)
        }
        145..=147 => Op::Narrow(pick(&[Element::Byte, Element::Char, Element::Short], opcode - 145)?),
        148 => Op::Compare(Kind::Long),
        149..=150 => Op::Compare(Kind::Float),
        151..=152 => Op::Compare(Kind::Double),
        153..=158 => Op::If(pick(&CONDS, opcode - 153)?, near(input)?),
        159..=164 => Op::IfCompare(pick(&CONDS, opcode - 159)?, near(input)?),
        165..=166 => Op::IfSame(opcode == 165, near(input)?),
        167 => Op::Goto(near(input)?),
        168 => Op::Jsr(near(input)?),
        169 => Op::Ret(slot(input)?),
        170..=171 => Op::Switch(Box::new(switch(input, offset, opcode == 170)?)),
        172..=176 => Op::Return(Some(pick(&KINDS, opcode - 172)?)),
        177 => Op::Return(None),
        178 => Op::GetStatic(input.u16()?),
        179 => Op::PutStatic(input.u16()?),
        180 => Op::GetField(input.u16()?),
        181 => Op::PutField(input.u16()?),
        182 => Op::Invoke(Invoke::Virtual, input.u16()?),
        183 => Op::Invoke(Invoke::Special, input.u16()?),
        184 => Op::Invoke(Invoke::Static, input.u16()?),
        // The count of `invokeinterface` repeats the descriptor, and the JVM's verifier compares the two.
        185..=186 => match (opcode, input.u16()?, input.u8()?, input.u8()?) {
            (185, index, 1.., 0) => Op::Invoke(Invoke::Interface, index),
            (186, index, 0, 0) => Op::InvokeDynamic(index),
            _ => return Err(illegal(opcode)),
        },
        187 => Op::New(input.u16()?),
        188 => Op::NewArray(pick(&NEW_ELEMENTS, input.u8()?.wrapping_sub(4)).map_err(|_| illegal(opcode))?),
        189 => Op::ANewArray(input.u16()?),
        190 => Op::ArrayLength,
        191 => Op::Throw,
        192 => Op::CheckCast(input.u16()?),
        193 => Op::InstanceOf(input.u16()?),
        194 => Op::MonitorEnter,
        195 => Op::MonitorExit,
        197 => Op::MultiANewArray(input.u16()?, input.u8()?),
        198..=199 => Op::IfNull(opcode == 198, near(input)?),
        200 => Op::Goto(target(offset, input.read(be_i32)?)?),
        201 => Op::Jsr(target(offset, input.read(be_i32)?)?),
        WIDE | 202.. => return Err(CodeError::Opcode(opcode)),
    };
    Ok(Instruction { offset, opcode, op })
}

fn target(offset: u32, distance: i32) -> Result<u32, CodeError> {
    offset.checked_add_signed(distance).ok_or(CodeError::Target)
}

/// Reads case by case, so a huge count runs out of input and not of memory.
fn switch(input: &mut Reader, offset: u32, is_table: bool) -> Result<Switch, CodeError> {
    input.bytes(3 - offset as usize % 4)?;
    let far = |input: &mut Reader| target(offset, input.read(be_i32)?);
    let default = far(input)?;
    let cases: Result<Vec<_>, CodeError> = if is_table {
        let (low, high) = input.read((be_i32, be_i32))?;
        (low..=high).map(|key| Ok((key, far(input)?))).collect()
    } else {
        (0..input.read(be_u32)?).map(|_| Ok((input.read(be_i32)?, far(input)?))).collect()
    };
    let cases = cases?;
    if is_table && cases.is_empty() || !cases.is_sorted_by(|a, b| a.0 < b.0) {
        return Err(CodeError::UnsortedSwitch);
    }
    Ok(Switch { cases, default })
}
