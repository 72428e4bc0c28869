//! The words of one statement.

use std::collections::VecDeque;

use super::{Outcome, fit};

pub struct Words<'a>(VecDeque<&'a str>);

impl<'a> Words<'a> {
    /// Splits at white space. A string is one word, and keeps its quotes and escapes.
    pub fn split(line: &'a str) -> Outcome<Self> {
        let mut words = VecDeque::new();
        let mut rest = line.trim_start();
        while !rest.is_empty() && !rest.starts_with(';') {
            let end = if let Some(string) = rest.strip_prefix('"') {
                let mut escaped = false;
                let closes = |character| {
                    let closes = character == '"' && !escaped;
                    escaped = character == '\\' && !escaped;
                    closes
                };
                string.find(closes).ok_or("the string is not closed")? + 2
            } else {
                rest.find(char::is_whitespace).unwrap_or(rest.len())
            };
            words.extend(Some(&rest[..end]).filter(|&word| word != ":"));
            rest = rest[end..].trim_start();
        }
        Ok(Words(words))
    }

    pub fn is_open_switch(&self) -> bool {
        let first = self.0.iter().find(|word| !word.ends_with(':'));
        matches!(first, Some(&"tableswitch" | &"lookupswitch"))
            && !self.0.iter().any(|&word| matches!(word, "default" | "default:"))
    }

    pub fn append(&mut self, more: Self) {
        self.0.extend(more.0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn peek(&self) -> Option<&'a str> {
        self.0.front().copied()
    }

    pub fn word(&mut self) -> Outcome<&'a str> {
        self.0.pop_front().ok_or_else(|| "the line ends too soon".into())
    }

    /// Drops the next word if it is this one.
    pub fn eat(&mut self, word: &str) -> bool {
        self.0.pop_front_if(|first| first.trim_end_matches(':') == word).is_some()
    }

    pub fn expect(&mut self, word: &str) -> Outcome {
        if self.eat(word) { Ok(()) } else { Err(format!("expected `{word}`")) }
    }

    /// The word that follows a keyword.
    pub fn after(&mut self, keyword: &str) -> Outcome<&'a str> {
        self.expect(keyword)?;
        self.word()
    }

    pub fn end(&self) -> Outcome {
        self.peek().map_or(Ok(()), |word| Err(format!("unexpected `{word}`")))
    }

    pub fn number<T: TryFrom<i64>>(&mut self) -> Outcome<T> {
        let word = self.word()?.trim_end_matches(':');
        fit(integer(word).ok_or_else(|| format!("`{word}` is not an integer"))?)
    }

    pub fn flags(&mut self) -> u16 {
        let mut flags = 0;
        while let Some(flag) = self.peek().and_then(flag) {
            flags |= flag;
            self.0.pop_front();
        }
        flags
    }
}

pub fn integer(word: &str) -> Option<i64> {
    word.strip_prefix("0x").map_or_else(|| word.parse(), |digits| i64::from_str_radix(digits, 16)).ok()
}

fn flag(word: &str) -> Option<u16> {
    Some(match word {
        "public" => 0x1,
        "private" => 0x2,
        "protected" => 0x4,
        "static" => 0x8,
        "final" => 0x10,
        "synchronized" | "super" => 0x20,
        "volatile" | "bridge" => 0x40,
        "transient" | "varargs" => 0x80,
        "native" => 0x100,
        "interface" => 0x200,
        "abstract" => 0x400,
        "strictfp" => 0x800,
        "synthetic" => 0x1000,
        "enum" => 0x4000,
        _ => u16::from_str_radix(word.strip_prefix("0x")?, 16).ok()?,
    })
}
