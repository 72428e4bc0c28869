//! Decoded instructions (JVMS chapter 6).

/// How the JVM holds a value. The order is that of the opcodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Int,
    Long,
    Float,
    Double,
    Reference,
}

impl Kind {
    /// The slots that a value takes.
    pub fn width(self) -> usize {
        if matches!(self, Kind::Long | Kind::Double) { 2 } else { 1 }
    }
}

/// The type of an array's elements. `baload` and `bastore` say `Byte`, and also work on arrays of `boolean`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Element {
    Boolean,
    Byte,
    Char,
    Short,
    Int,
    Long,
    Float,
    Double,
    Reference,
}

/// A comparison of two ints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cond {
    Eq,
    Ne,
    Lt,
    Ge,
    Gt,
    Le,
}

/// A binary operator. The count of a shift is always an int.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    Ushr,
    And,
    Or,
    Xor,
}

/// How a call selects its method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Invoke {
    Virtual,
    Special,
    Static,
    Interface,
}

/// A `tableswitch` or `lookupswitch`. The keys of `cases` increase strictly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Switch {
    pub cases: Vec<(i32, u32)>,
    pub default: u32,
}

/// What an instruction does. A `u32` is the index of an instruction, and a `u16` that of a local or a constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Op {
    Nop,
    Null,
    Int(i32),
    Long(i64),
    /// `fconst` and `dconst`.
    Floating(Kind),
    Ldc(u16),
    Load(Kind, u16),
    Store(Kind, u16),
    Iinc(u16, i16),
    ArrayLoad(Element),
    ArrayStore(Element),
    /// Drops this many slots.
    Pop(u8),
    /// Copies the top `count` slots to beneath the `depth` slots under them.
    Dup {
        count: u8,
        depth: u8,
    },
    Swap,
    Arith(Kind, Arith),
    Neg(Kind),
    Convert(Kind, Kind),
    /// `i2b`, `i2c` and `i2s`.
    Narrow(Element),
    Compare(Kind),
    If(Cond, u32),
    IfCompare(Cond, u32),
    /// `if_acmpeq` (true) and `if_acmpne`.
    IfSame(bool, u32),
    /// `ifnull` (true) and `ifnonnull`.
    IfNull(bool, u32),
    Goto(u32),
    Jsr(u32),
    Ret(u16),
    Switch(Box<Switch>),
    Return(Option<Kind>),
    GetStatic(u16),
    PutStatic(u16),
    GetField(u16),
    PutField(u16),
    Invoke(Invoke, u16),
    InvokeDynamic(u16),
    New(u16),
    NewArray(Element),
    ANewArray(u16),
    MultiANewArray(u16, u8),
    ArrayLength,
    Throw,
    CheckCast(u16),
    InstanceOf(u16),
    MonitorEnter,
    MonitorExit,
}

/// An instruction, at a byte offset. Under a `wide` prefix, `opcode` is the one that is widened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub offset: u32,
    pub opcode: u8,
    pub op: Op,
}

/// The name of an opcode, or `illegal`.
pub fn mnemonic(opcode: u8) -> &'static str {
    MNEMONICS.get(usize::from(opcode)).unwrap_or(&"illegal")
}

/// The opcode with this name.
pub fn opcode_named(name: &str) -> Option<u8> {
    (0..=u8::MAX).zip(MNEMONICS).find_map(|(opcode, mnemonic)| (*mnemonic == name).then_some(opcode))
}

#[rustfmt::skip]
const MNEMONICS: &[&str; 202] = &[
    "nop", "aconst_null", "iconst_m1", "iconst_0", "iconst_1", "iconst_2", "iconst_3", "iconst_4", "iconst_5",
    "lconst_0", "lconst_1", "fconst_0", "fconst_1", "fconst_2", "dconst_0", "dconst_1", "bipush", "sipush", "ldc",
    "ldc_w", "ldc2_w", "iload", "lload", "fload", "dload", "aload", "iload_0", "iload_1", "iload_2", "iload_3",
    "lload_0", "lload_1", "lload_2", "lload_3", "fload_0", "fload_1", "fload_2", "fload_3", "dload_0", "dload_1",
    "dload_2", "dload_3", "aload_0", "aload_1", "aload_2", "aload_3", "iaload", "laload", "faload", "daload", "aaload",
    "baload", "caload", "saload", "istore", "lstore", "fstore", "dstore", "astore", "istore_0", "istore_1", "istore_2",
    "istore_3", "lstore_0", "lstore_1", "lstore_2", "lstore_3", "fstore_0", "fstore_1", "fstore_2", "fstore_3",
    "dstore_0", "dstore_1", "dstore_2", "dstore_3", "astore_0", "astore_1", "astore_2", "astore_3", "iastore",
    "lastore", "fastore", "dastore", "aastore", "bastore", "castore", "sastore", "pop", "pop2", "dup", "dup_x1",
    "dup_x2", "dup2", "dup2_x1", "dup2_x2", "swap", "iadd", "ladd", "fadd", "dadd", "isub", "lsub", "fsub", "dsub",
    "imul", "lmul", "fmul", "dmul", "idiv", "ldiv", "fdiv", "ddiv", "irem", "lrem", "frem", "drem", "ineg", "lneg",
    "fneg", "dneg", "ishl", "lshl", "ishr", "lshr", "iushr", "lushr", "iand", "land", "ior", "lor", "ixor", "lxor",
    "iinc", "i2l", "i2f", "i2d", "l2i", "l2f", "l2d", "f2i", "f2l", "f2d", "d2i", "d2l", "d2f", "i2b", "i2c", "i2s",
    "lcmp", "fcmpl", "fcmpg", "dcmpl", "dcmpg", "ifeq", "ifne", "iflt", "ifge", "ifgt", "ifle", "if_icmpeq",
    "if_icmpne", "if_icmplt", "if_icmpge", "if_icmpgt", "if_icmple", "if_acmpeq", "if_acmpne", "goto", "jsr", "ret",
    "tableswitch", "lookupswitch", "ireturn", "lreturn", "freturn", "dreturn", "areturn", "return", "getstatic",
    "putstatic", "getfield", "putfield", "invokevirtual", "invokespecial", "invokestatic", "invokeinterface",
    "invokedynamic", "new", "newarray", "anewarray", "arraylength", "athrow", "checkcast", "instanceof", "monitorenter",
    "monitorexit", "wide", "multianewarray", "ifnull", "ifnonnull", "goto_w", "jsr_w",
];
