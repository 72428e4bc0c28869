//! The constant pool that is being built, and the syntax of constants.

use std::collections::HashMap;

use super::words::{Words, integer};
use super::{Outcome, fit, shorts, table};

/// The kinds of method handle, from 1.
const HANDLES: [&str; 9] = [
    "getfield",
    "getstatic",
    "putfield",
    "putstatic",
    "invokevirtual",
    "invokestatic",
    "invokespecial",
    "newinvokespecial",
    "invokeinterface",
];

#[derive(Default)]
pub struct Pool {
    bytes: Vec<u8>,
    slots: usize,
    known: HashMap<Vec<u8>, u16>,
    bootstraps: Vec<Vec<u8>>,
}

impl Pool {
    fn add(&mut self, tag: u8, content: &[u8]) -> Outcome<u16> {
        let entry = [&[tag], content].concat();
        if let Some(&index) = self.known.get(&entry) {
            return Ok(index);
        }
        let index = fit(self.slots + 1)?;
        self.slots += if matches!(tag, 5 | 6) { 2 } else { 1 };
        self.bytes.extend(&entry);
        self.known.insert(entry, index);
        Ok(index)
    }

    /// Names, like strings, may hold `\n`, `\t`, `\uXXXX`, and `\xXX` for a raw byte.
    pub fn utf8(&mut self, text: &str) -> Outcome<u16> {
        let mut bytes = Vec::new();
        let mut units = text.encode_utf16();
        while let Some(mut unit) = units.next() {
            if unit == u16::from(b'\\') {
                let escape = units.next().ok_or("nothing follows `\\`")?;
                let mut hex = |count| {
                    let digits = String::from_utf16_lossy(&units.by_ref().take(count).collect::<Vec<_>>());
                    u16::from_str_radix(&digits, 16).map_err(|_| format!("`{digits}` is not hexadecimal"))
                };
                unit = match u8::try_from(escape) {
                    Ok(b'n') => 10,
                    Ok(b't') => 9,
                    Ok(b'u') => hex(4)?,
                    Ok(b'x') => {
                        bytes.push(hex(2)? as u8);
                        continue;
                    }
                    _ => escape,
                };
            }
            let tail = |shift: u16| 0x80 | ((unit >> shift) & 0x3f) as u8;
            match unit {
                1..=0x7f => bytes.push(unit as u8),
                0 | 0x80..=0x7ff => bytes.extend([0xc0 | (unit >> 6) as u8, tail(0)]),
                _ => bytes.extend([0xe0 | (unit >> 12) as u8, tail(6), tail(0)]),
            }
        }
        self.add(1, &[shorts(&[fit(bytes.len())?]), bytes].concat())
    }

    fn naming(&mut self, tag: u8, text: &str) -> Outcome<u16> {
        let text = self.utf8(text)?;
        self.add(tag, &shorts(&[text]))
    }

    pub fn class(&mut self, name: &str) -> Outcome<u16> {
        self.naming(7, name)
    }

    fn name_and_type(&mut self, name: &str, descriptor: &str) -> Outcome<u16> {
        let parts = [self.utf8(name)?, self.utf8(descriptor)?];
        self.add(12, &shorts(&parts))
    }

    /// The operand of a field or call instruction, with its descriptor.
    pub fn member<'a>(&mut self, instruction: &str, words: &mut Words<'a>) -> Outcome<(u16, &'a str)> {
        let (tag, (path, descriptor)) = if instruction.contains("invoke") {
            let interface = words.eat("interface") || !words.eat("class") && instruction == "invokeinterface";
            (10 + u8::from(interface), signature(words.word()?)?)
        } else {
            (9, (words.word()?, words.word()?))
        };
        let (class, name) = path.rsplit_once(['/', '.']).ok_or_else(|| format!("`{path}` names no class"))?;
        let parts = [self.class(class)?, self.name_and_type(name, descriptor)?];
        Ok((self.add(tag, &shorts(&parts))?, descriptor))
    }

    fn handle(&mut self, kind: &str, words: &mut Words) -> Outcome<u16> {
        let number = HANDLES.iter().position(|&name| name == kind).ok_or_else(|| format!("unknown handle `{kind}`"))?;
        let [high, low] = self.member(kind, words)?.0.to_be_bytes();
        self.add(15, &[number as u8 + 1, high, low])
    }

    /// A Dynamic or InvokeDynamic constant. Its bootstrap method and arguments take the rest of the line.
    pub fn dynamic(&mut self, tag: u8, (name, descriptor): (&str, &str), words: &mut Words) -> Outcome<u16> {
        let kind = if words.eat("handle") { words.word()? } else { "invokestatic" };
        let handle = self.handle(kind, words)?;
        let mut arguments = Vec::new();
        while !words.is_empty() {
            arguments.push(shorts(&[self.constant(words, false)?]));
        }
        let parts = [fit(self.bootstraps.len())?, self.name_and_type(name, descriptor)?];
        self.bootstraps.push([shorts(&[handle]), table(&arguments)?].concat());
        self.add(tag, &shorts(&parts))
    }

    /// A loadable constant. A number without a suffix is a long or double if `wide`.
    pub fn constant(&mut self, words: &mut Words, wide: bool) -> Outcome<u16> {
        match words.word()? {
            "class" => self.class(words.word()?),
            "methodtype" => self.naming(16, words.word()?),
            "handle" => self.handle(words.word()?, words),
            "dynamic" => self.dynamic(17, (words.word()?, words.word()?), words),
            word if word.starts_with('"') => self.naming(8, &word[1..word.len() - 1]),
            word => {
                if let Some(value) = integer(word.trim_end_matches('L')) {
                    let long = wide || word.ends_with('L');
                    return if long {
                        self.add(5, &value.to_be_bytes())
                    } else {
                        self.add(3, &fit::<i32, _>(value)?.to_be_bytes())
                    };
                }
                let digits = word.trim_end_matches(['f', 'd']);
                let error = |_| format!("`{word}` is not a constant");
                if word.ends_with('d') || wide && !word.ends_with('f') {
                    self.add(6, &digits.parse::<f64>().map_err(error)?.to_be_bytes())
                } else {
                    self.add(4, &digits.parse::<f32>().map_err(error)?.to_be_bytes())
                }
            }
        }
    }

    pub fn attribute(&mut self, name: &str, content: &[u8]) -> Outcome<Vec<u8>> {
        Ok([&self.utf8(name)?.to_be_bytes()[..], &fit::<u32, _>(content.len())?.to_be_bytes(), content].concat())
    }

    pub fn bootstrap_attribute(&mut self) -> Outcome<Option<Vec<u8>>> {
        let content = table(&self.bootstraps)?;
        (!self.bootstraps.is_empty()).then(|| self.attribute("BootstrapMethods", &content)).transpose()
    }

    pub fn finish(self) -> Outcome<Vec<u8>> {
        Ok([shorts(&[fit(self.slots + 1)?]), self.bytes].concat())
    }
}

/// Splits `name(I)V` before its descriptor.
pub fn signature(word: &str) -> Outcome<(&str, &str)> {
    Ok(word.split_at(word.find('(').ok_or_else(|| format!("`{word}` has no descriptor"))?))
}
