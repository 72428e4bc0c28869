//! String concatenation: only the lengths of the pieces matter, and the calls of `toString`, from left to right.

use super::writer::{INVOKESTATIC, LCONST_0, Writer};
use super::{DynamicError, STRING, calls_back, length, unboxed};
use crate::classfile::Constant;
use crate::classfile::descriptor::{parameters, result};

/// Above this many arguments, some JDKs use a StringBuilder.
const MAX_COPIED_ONCE: usize = 20;

/// A text in the making. The lengths of its strings are summed on the stack, and those of the other pieces here.
pub struct Text {
    least: usize,
    most: usize,
}

impl Text {
    /// Starts with constant text whose length is in this range.
    pub fn new(out: &mut Writer, least: usize, most: usize) -> Self {
        out.op(LCONST_0);
        Self { least, most }
    }

    /// Adds the value on the stack.
    pub fn add(&mut self, out: &mut Writer, descriptor: &str) {
        let primitive = unboxed(descriptor).unwrap_or(descriptor);
        let boxed = primitive != descriptor;
        let (least, most) = match primitive {
            "Z" => (4, 5),
            "C" => (1, if boxed { "null".len() } else { 1 }),
            // Hand-written code can pass any int as a byte or short.
            "B" | "S" | "I" => (1, 11),
            "J" => (1, 20),
            "F" | "D" => (3, 26),
            _ => {
                if calls_back(descriptor) {
                    out.call(INVOKESTATIC, "java/lang/String", "valueOf", "(Ljava/lang/Object;)Ljava/lang/String;");
                }
                return out.intrinsic("add", "(JLjava/lang/String;)J");
            }
        };
        out.pop(descriptor);
        if matches!(primitive, "F" | "D") {
            out.intrinsic("decimal", "()V");
        } else if boxed {
            out.intrinsic("boxed", "()V");
        }
        (self.least, self.most) = (self.least + least, self.most + most);
    }

    /// Leaves the string on the stack. With `pieces`, it is charged as one that a growing buffer collects.
    pub fn finish(self, out: &mut Writer, pieces: Option<usize>) {
        out.int(self.least);
        out.int(self.most);
        let Some(pieces) = pieces else { return out.intrinsic("join", "(JII)Ljava/lang/String;") };
        out.int(pieces);
        out.intrinsic("format", "(JIII)Ljava/lang/String;");
    }
}

/// The length of all the constant text in a recipe, where U+0001 stands for an argument and U+0002 for a constant.
pub fn constant_length(descriptor: &str, arguments: &[Constant]) -> Option<usize> {
    let (recipe @ Constant::String { text, .. }, constants) = arguments.split_first()? else { return None };
    let count = |tag| text.bytes().filter(|&byte| byte == tag).count();
    let (values, inserted) = (count(1), constants.iter().map(length).sum::<Option<usize>>()?);
    let literal = length(recipe)? - values - count(2);
    (values == parameters(descriptor).count() && count(2) == constants.len()).then_some(literal + inserted)
}

pub fn concat(out: &mut Writer, descriptor: &str, constant: usize) -> Result<(), DynamicError> {
    if result(descriptor) != STRING {
        return Err(DynamicError::Arguments);
    }
    let (mut text, mut slot) = (Text::new(out, constant, constant), 0);
    for parameter in parameters(descriptor) {
        slot = out.load(parameter, slot);
        text.add(out, parameter);
    }
    text.finish(out, Some(parameters(descriptor).count()).filter(|&count| count > MAX_COPIED_ONCE));
    out.site(descriptor);
    Ok(())
}
