//! Just enough of a class-file writer. What it writes is read back by the strict reader.

use super::DynamicError;
use crate::classfile::{ClassFile, Kind, MemberKind, MemberRef, access, descriptor};

/// Beyond this nothing more is written, and `finish` fails. It keeps every index within 16 bits.
pub const MAX_POOL_BYTES: usize = 190_000;

pub const LCONST_0: u8 = 9;
pub const POP: u8 = 87;
pub const DUP: u8 = 89;
pub const IFEQ: u8 = 153;
pub const IF_ACMPEQ: u8 = 165;
pub const GOTO: u8 = 167;
pub const GETFIELD: u8 = 180;
pub const PUTFIELD: u8 = 181;
pub const INVOKEVIRTUAL: u8 = 182;
pub const INVOKESPECIAL: u8 = 183;
pub const INVOKESTATIC: u8 = 184;
pub const INVOKEINTERFACE: u8 = 185;
pub const NEW: u8 = 187;
pub const CHECKCAST: u8 = 192;
pub const INSTANCEOF: u8 = 193;

/// A count, and that many encoded rows.
#[derive(Default)]
struct Table(usize, Vec<u8>);

/// A class in the making, and the code of its next method.
#[derive(Default)]
pub struct Writer {
    pub name: String,
    pool: Table,
    interfaces: Table,
    fields: Table,
    methods: Table,
    handlers: Table,
    code: Vec<u8>,
    too_large: bool,
}

/// The low 16 bits of each value.
fn shorts(out: &mut Vec<u8>, values: &[usize]) {
    values.iter().for_each(|&value| out.extend_from_slice(&(value as u16).to_be_bytes()));
}

impl Table {
    fn row(&mut self, values: &[usize]) {
        self.0 += 1;
        shorts(&mut self.1, values);
    }

    fn write(&self, out: &mut Vec<u8>) {
        shorts(out, &[self.0]);
        out.extend_from_slice(&self.1);
    }
}

impl Writer {
    pub fn new(name: String) -> Self {
        Self { name, pool: Table(1, Vec::with_capacity(1024)), ..Self::default() }
    }

    fn constant(&mut self, tag: u8, values: &[usize]) -> usize {
        self.pool.1.push(tag);
        self.pool.row(values);
        self.pool.0 - 1
    }

    /// Modified UTF-8 (JVMS 4.4.7). No name holds a NUL, and the reader would refuse one.
    fn utf8(&mut self, text: &str) -> usize {
        if self.pool.1.len() > MAX_POOL_BYTES {
            return 0;
        }
        let encode = |unit: u16| match unit.to_be_bytes() {
            [0, low @ 0..0x80] => vec![low],
            [0..8, low] => vec![0xc0 | (unit >> 6) as u8, 0x80 | low & 0x3f],
            [high, low] => vec![0xe0 | high >> 4, 0x80 | (unit >> 6) as u8 & 0x3f, 0x80 | low & 0x3f],
        };
        let encoded: Option<Vec<u8>> = (!text.is_ascii()).then(|| text.encode_utf16().flat_map(encode).collect());
        let bytes = encoded.as_deref().unwrap_or(text.as_bytes());
        self.too_large |= bytes.len() > 0xffff;
        let index = self.constant(1, &[bytes.len()]);
        self.pool.1.extend_from_slice(bytes);
        index
    }

    fn class(&mut self, name: &str) -> usize {
        let name = self.utf8(name);
        self.constant(7, &[name])
    }

    pub fn implement(&mut self, interface: &str) {
        let class = self.class(interface);
        self.interfaces.row(&[class]);
    }

    pub fn field(&mut self, name: &str, descriptor: &str) {
        let row = [access::PRIVATE.into(), self.utf8(name), self.utf8(descriptor), 0];
        self.fields.row(&row);
    }

    pub fn op(&mut self, opcode: u8) {
        self.code.push(opcode);
    }

    fn op_with(&mut self, opcode: u8, operand: usize) {
        self.op(opcode);
        shorts(&mut self.code, &[operand]);
    }

    /// `ldc_w` of an int.
    pub fn int(&mut self, value: usize) {
        self.too_large |= value > i32::MAX as usize;
        let index = self.constant(3, &[value >> 16, value]);
        self.op_with(19, index);
    }

    /// Loads a parameter, and gives the next one's slot. A descriptor has at most 255 slots, and `this` is one more.
    pub fn load(&mut self, descriptor: &str, slot: usize) -> usize {
        let kind = descriptor::kind(descriptor).unwrap_or(Kind::Int);
        self.code.extend([21 + kind as u8, slot as u8]);
        slot + kind.width()
    }

    /// Drops a value of this type, which may be `V`.
    pub fn pop(&mut self, descriptor: &str) {
        self.code.extend(descriptor::kind(descriptor).map(|kind| POP - 1 + kind.width() as u8));
    }

    pub fn typed(&mut self, opcode: u8, class: &str) {
        let class = self.class(class);
        self.op_with(opcode, class);
    }

    pub fn member(&mut self, opcode: u8, member: MemberRef) {
        let named = [self.utf8(member.name), self.utf8(member.descriptor)];
        let parts = [self.class(member.class), self.constant(12, &named)];
        let index = self.constant(9 + member.kind as u8, &parts);
        self.op_with(opcode, index);
        if opcode == INVOKEINTERFACE {
            self.code.extend([(1 + descriptor::parameter_slots(member.descriptor)) as u8, 0]);
        }
    }

    pub fn call(&mut self, opcode: u8, class: &str, name: &str, descriptor: &str) {
        self.member(opcode, MemberRef { class, name, descriptor, kind: MemberKind::Method });
    }

    /// Calls a contract of `jarproof.intrinsic.policy`.
    pub fn intrinsic(&mut self, name: &str, descriptor: &str) {
        self.call(INVOKESTATIC, "jarproof/intrinsic/Site", name, descriptor);
    }

    /// The offset of the next instruction.
    pub fn here(&self) -> usize {
        self.code.len()
    }

    /// A jump forward, to where `land` is called with the result.
    pub fn jump(&mut self, opcode: u8) -> usize {
        self.op_with(opcode, 0);
        self.here() - 3
    }

    pub fn land(&mut self, jump: usize) {
        let distance = (self.here() - jump) as u16;
        self.code.splice(jump + 1..jump + 3, distance.to_be_bytes());
    }

    /// Starts a handler for all that is thrown between two offsets.
    pub fn catch(&mut self, start: usize, end: usize) {
        self.handlers.row(&[start, end, self.code.len(), 0]);
    }

    /// Returns what is on the stack, and makes the code so far into a method.
    pub fn method(&mut self, flags: u16, name: &str, descriptor: &str) {
        self.op(descriptor::kind(descriptor::result(descriptor)).map_or(177, |kind| 172 + kind as u8));
        self.too_large |= self.here() > 0x7fff;
        let (code, handlers) = (std::mem::take(&mut self.code), std::mem::take(&mut self.handlers));
        let locals = descriptor::parameter_slots(descriptor) + usize::from(flags & access::STATIC == 0);
        // The stack holds at most each capture and parameter, widened, and a few values more.
        let stack = 2 * (self.fields.0 + locals) + 6;
        let size = 12 + code.len() + handlers.1.len();
        let head = [flags.into(), self.utf8(name), self.utf8(descriptor), 1, self.utf8("Code"), size >> 16, size];
        self.methods.row(&head);
        let out = &mut self.methods.1;
        shorts(out, &[stack, locals, 0, code.len()]);
        out.extend(code);
        handlers.write(out);
        shorts(out, &[0]);
    }

    /// Ends method 0.
    pub fn site(&mut self, descriptor: &str) {
        self.method(access::STATIC, "site", descriptor);
    }

    pub fn finish(mut self) -> Result<ClassFile, DynamicError> {
        let name = std::mem::take(&mut self.name);
        let head = [(access::FINAL | access::SYNTHETIC).into(), self.class(&name), self.class("java/lang/Object")];
        if self.too_large || self.pool.1.len() > MAX_POOL_BYTES {
            return Err(DynamicError::TooLarge);
        }
        let mut out = Vec::with_capacity(self.pool.1.len() + self.methods.1.len() + 64);
        shorts(&mut out, &[0xcafe, 0xbabe, 0, 61]);
        self.pool.write(&mut out);
        shorts(&mut out, &head);
        [self.interfaces, self.fields, self.methods, Table::default()].iter().for_each(|table| table.write(&mut out));
        Ok(ClassFile::parse(out)?)
    }
}
