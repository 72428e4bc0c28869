//! The method that is being assembled.

use std::collections::HashMap;

use jarproof_logic::classfile::{descriptor, opcode_named};

use super::pool::{Pool, signature};
use super::words::Words;
use super::{Outcome, fit, shorts, table};

const WIDE: u8 = 196;
/// The operands of `newarray`, from 4.
const ELEMENTS: [&str; 8] = ["boolean", "char", "float", "double", "byte", "short", "int", "long"];

/// A jump whose distance is written once all labels are known.
struct Jump {
    label: String,
    from: usize,
    operand: usize,
    far: bool,
}

#[derive(Default)]
pub struct Method {
    head: Vec<u8>,
    code: Vec<u8>,
    max_stack: Option<u16>,
    max_locals: Option<u16>,
    used_locals: u16,
    labels: HashMap<String, usize>,
    jumps: Vec<Jump>,
    /// From, to and using; then the class.
    handlers: Vec<([String; 3], u16)>,
    /// From and to; then name, descriptor and slot.
    variables: Vec<([String; 2], [u16; 3])>,
    lines: Vec<Vec<u8>>,
    frames: Vec<Vec<u8>>,
    /// The offset that follows that of the last frame.
    after_frame: usize,
}

impl Method {
    pub fn new(words: &mut Words, pool: &mut Pool) -> Outcome<Self> {
        let (flags, (name, descriptor)) = (words.flags(), signature(words.word()?)?);
        let head = shorts(&[flags, pool.utf8(name)?, pool.utf8(descriptor)?]);
        let used_locals = fit(descriptor::parameter_slots(descriptor).max(31) + 1)?;
        Ok(Method { head, used_locals, ..Method::default() })
    }

    pub fn statement(&mut self, words: &mut Words, pool: &mut Pool) -> Outcome {
        while let Some(label) = words.peek().and_then(|word| word.strip_suffix(':')) {
            words.word()?;
            if self.labels.insert(label.into(), self.code.len()).is_some() {
                return Err(format!("label `{label}` is defined twice"));
            }
        }
        let Ok(first) = words.word() else { return Ok(()) };
        match first {
            ".limit" if words.eat("stack") => self.max_stack = Some(words.number()?),
            ".limit" if words.eat("locals") => self.max_locals = Some(words.number()?),
            ".line" => self.lines.push(shorts(&[fit(self.code.len())?, words.number()?])),
            ".catch" => {
                let class = if words.eat("all") { 0 } else { pool.class(words.word()?)? };
                let places = [words.after("from")?, words.after("to")?, words.after("using")?];
                self.handlers.push((places.map(String::from), class));
            }
            ".var" => {
                let slot = words.number()?;
                let row = [pool.utf8(words.after("is")?)?, pool.utf8(words.word()?)?, slot];
                self.variables.push(([words.after("from")?.into(), words.after("to")?.into()], row));
            }
            ".stack" => {
                let delta = self.code.len().checked_sub(self.after_frame).ok_or("two frames at one place")?;
                words.eat("locals");
                let locals = frame_types(words, pool)?;
                self.frames.push([vec![255], shorts(&[fit(delta)?]), locals, frame_types(words, pool)?].concat());
                self.after_frame = self.code.len() + 1;
            }
            ".bytes" => {
                while !words.is_empty() {
                    self.code.push(words.number()?);
                }
            }
            "wide" => self.instruction(words.word()?, true, words, pool)?,
            _ => self.instruction(first, false, words, pool)?,
        }
        Ok(())
    }

    fn instruction(&mut self, name: &str, wide: bool, words: &mut Words, pool: &mut Pool) -> Outcome {
        let opcode = opcode_named(name).ok_or_else(|| format!("unknown instruction `{name}`"))?;
        let from = self.code.len();
        self.code.extend(wide.then_some(WIDE));
        self.code.push(opcode);
        let operands = match opcode {
            16 => words.number::<i8>()?.to_be_bytes().into(),
            17 => words.number::<i16>()?.to_be_bytes().into(),
            18 => match pool.constant(words, false)? {
                index @ 0..=255 => vec![index as u8],
                index => {
                    self.code[from] = 19;
                    shorts(&[index])
                }
            },
            19 | 20 => shorts(&[pool.constant(words, opcode == 20)?]),
            21..=25 | 54..=58 | 132 | 169 => {
                let slot: u16 = words.number()?;
                let step = (name == "iinc").then(|| words.number::<i16>()).transpose()?;
                self.used_locals = self.used_locals.max(slot.saturating_add(2));
                let values = std::iter::once(slot).chain(step.map(i16::cast_unsigned));
                if wide || slot > 255 || step.is_some_and(|step| i8::try_from(step).is_err()) {
                    self.code.splice(from.., [WIDE, opcode]);
                    values.flat_map(u16::to_be_bytes).collect()
                } else {
                    values.map(|value| value as u8).collect()
                }
            }
            153..=168 | 198..=201 => return self.jump(words, from, opcode >= 200),
            170 | 171 => return self.switch(words, from, opcode == 170),
            178..=184 => shorts(&[pool.member(name, words)?.0]),
            185 => {
                let (index, descriptor) = pool.member(name, words)?;
                let count = if words.is_empty() {
                    fit(descriptor::parameter_slots(descriptor) + 1)?
                } else {
                    words.number()?
                };
                [shorts(&[index]), vec![count, 0]].concat()
            }
            186 => shorts(&[pool.dynamic(18, signature(words.word()?)?, words)?, 0]),
            187 | 189 | 192 | 193 => shorts(&[pool.class(words.word()?)?]),
            188 => {
                let element = words.word()?;
                vec![4 + ELEMENTS.iter().position(|&name| name == element).ok_or("expected a primitive type")? as u8]
            }
            197 => [shorts(&[pool.class(words.word()?)?]), vec![words.number()?]].concat(),
            _ => Vec::new(),
        };
        self.code.extend(operands);
        Ok(())
    }

    fn jump(&mut self, words: &mut Words, from: usize, far: bool) -> Outcome {
        self.jumps.push(Jump { label: words.word()?.into(), from, operand: self.code.len(), far });
        self.code.resize(self.code.len() + if far { 4 } else { 2 }, 0);
        Ok(())
    }

    fn switch(&mut self, words: &mut Words, from: usize, is_table: bool) -> Outcome {
        let head = self.code.len().next_multiple_of(4);
        self.code.resize(head + if is_table { 12 } else { 8 }, 0);
        let low = is_table.then(|| words.number::<i32>()).transpose()?;
        let mut count = 0i64;
        while !words.eat("default") {
            if !is_table {
                self.code.extend(words.number::<i32>()?.to_be_bytes());
            }
            self.jump(words, from, true)?;
            count += 1;
        }
        self.jumps.push(Jump { label: words.word()?.into(), from, operand: head, far: true });
        let numbers = low.map_or(vec![count], |low| vec![low.into(), i64::from(low) + count - 1]);
        for (place, number) in (head + 4..).step_by(4).zip(numbers) {
            self.code[place..place + 4].copy_from_slice(&fit::<i32, _>(number)?.to_be_bytes());
        }
        Ok(())
    }

    fn place(&self, label: &str) -> Outcome<u16> {
        let (name, extra) = label.split_once('+').unwrap_or((label, "0"));
        let place = self.labels.get(name).zip(extra.parse::<u16>().ok());
        fit(place.map(|(place, extra)| place + usize::from(extra)).ok_or_else(|| format!("unknown label `{label}`"))?)
    }

    pub fn finish(mut self, pool: &mut Pool) -> Outcome<Vec<u8>> {
        if self.code.is_empty() {
            return Ok([self.head, table(&[])?].concat());
        }
        for Jump { label, from, operand, far } in std::mem::take(&mut self.jumps) {
            let distance = i32::from(self.place(&label)?) - fit::<i32, _>(from)?;
            let bytes =
                if far { distance.to_be_bytes().to_vec() } else { fit::<i16, _>(distance)?.to_be_bytes().into() };
            self.code[operand..operand + bytes.len()].copy_from_slice(&bytes);
        }
        let (mut handlers, mut variables, mut attributes) = (Vec::new(), Vec::new(), Vec::new());
        for ([from, to, using], class) in &self.handlers {
            handlers.push(shorts(&[self.place(from)?, self.place(to)?, self.place(using)?, *class]));
        }
        for ([from, to], rest) in &self.variables {
            let start = self.place(from)?;
            variables.push([shorts(&[start, self.place(to)?.wrapping_sub(start)]), shorts(rest)].concat());
        }
        for (name, rows) in
            [("LineNumberTable", self.lines), ("LocalVariableTable", variables), ("StackMapTable", self.frames)]
        {
            if !rows.is_empty() {
                attributes.push(pool.attribute(name, &table(&rows)?)?);
            }
        }
        let limits = shorts(&[self.max_stack.unwrap_or(64), self.max_locals.unwrap_or(self.used_locals)]);
        let length = fit::<u32, _>(self.code.len())?.to_be_bytes().into();
        let code = [limits, length, self.code, table(&handlers)?, table(&attributes)?].concat();
        Ok([self.head, table(&[pool.attribute("Code", &code)?])?].concat())
    }
}

/// A frame's verification types, up to the word `stack` or the end of the line.
fn frame_types(words: &mut Words, pool: &mut Pool) -> Outcome<Vec<u8>> {
    let mut types = Vec::new();
    while !words.is_empty() && !words.eat("stack") {
        let word = words.word()?;
        types.push(match ["top", "I", "F", "D", "J", "null", "this"].iter().position(|&name| name == word) {
            Some(tag) => vec![tag as u8],
            None => {
                let class = word.strip_prefix('L').and_then(|rest| rest.strip_suffix(';')).unwrap_or(word);
                [vec![7], shorts(&[pool.class(class)?])].concat()
            }
        });
    }
    table(&types)
}
