//! An assembler for classes that no compiler would write. It checks only what it must to encode them.
//!
//! The text is like Jasmin's: one statement a line, and comments from a `;` that starts a word.
//!
//! ```text
//! .version 49 0                     ; the default, which needs no stack maps; invokedynamic needs 51
//! .class public a/A                 ; or .interface; flags are Java's words or 0x1000
//! .super java/lang/Object           ; the default
//! .implements java/lang/Runnable
//! .source A.java
//! .field static final N I = 3
//! .method public static f(I)V       ; has code if it has an instruction
//!   .limit stack 2                  ; and `locals`; both are generous by default
//!   .catch all from A to B using C  ; or a class
//!   .var 0 is n I from A to B
//!   .line 7
//! A: iload 300                      ; `wide` is added where needed, or may be written
//!   .stack locals I stack La/A;     ; a full frame here: descriptors, `top`, `null` or `this`
//!   goto A+1                        ; a label, and bytes to add
//!   .bytes 0xfe 0                   ; raw code
//!   tableswitch 5 A B default C     ; a switch runs on, over several lines, to its default
//!   lookupswitch 1: A 9: B default: C
//!   getstatic a/A/N I
//!   invokestatic interface a/I/g()V ; `interface` or `class` overrides the kind of constant
//!   ldc "text\n\ud800"              ; 1, 1L, 1.5f, 1.5d, class a/A, methodtype ()V, handle invokestatic a/A/f(I)V,
//!                                   ; dynamic NAME DESCRIPTOR BOOTSTRAP CONSTANT...
//!   invokedynamic run()La/I; a/A/bootstrap(...)Ljava/lang/invoke/CallSite; CONSTANT...
//! .end method
//! ```

mod method;
mod pool;
mod words;

use method::Method;
use pool::Pool;
use words::Words;

/// A fault in the text, and its line, counted from 1.
#[derive(Debug, PartialEq, Eq)]
pub struct AsmError {
    pub line: usize,
    pub message: String,
}

impl std::fmt::Display for AsmError {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for AsmError {}

/// Assembles one class.
pub fn assemble(source: &str) -> Result<Vec<u8>, AsmError> {
    assemble_named(source).map(|(_, bytes)| bytes)
}

/// Assembles one class, and also gives its name, such as `a/A`.
pub fn assemble_named(source: &str) -> Result<(String, Vec<u8>), AsmError> {
    let mut class = Class::default();
    let mut lines = (1..).zip(source.lines());
    while let Some((line, text)) = lines.next() {
        let error = |message| AsmError { line, message };
        let mut words = Words::split(text).map_err(error)?;
        while words.is_open_switch() {
            let (_, more) = lines.next().ok_or_else(|| error("the switch has no default".into()))?;
            words.append(Words::split(more).map_err(error)?);
        }
        class.statement(&mut words).and_then(|()| words.end()).map_err(error)?;
    }
    class.finish().map_err(|message| AsmError { line: source.lines().count(), message })
}

type Outcome<T = ()> = Result<T, String>;

/// Joins 16-bit numbers.
fn shorts(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

/// A 16-bit count, then the rows.
fn table(rows: &[Vec<u8>]) -> Outcome<Vec<u8>> {
    Ok([shorts(&[fit(rows.len())?]), rows.concat()].concat())
}

fn fit<T: TryFrom<U>, U: Copy + std::fmt::Display>(value: U) -> Outcome<T> {
    T::try_from(value).map_err(|_| format!("{value} does not fit {}", std::any::type_name::<T>()))
}

#[derive(Default)]
struct Class {
    pool: Pool,
    version: Option<[u16; 2]>,
    head: Option<(u16, String)>,
    parent: Option<String>,
    interfaces: Vec<Vec<u8>>,
    fields: Vec<Vec<u8>>,
    methods: Vec<Vec<u8>>,
    attributes: Vec<Vec<u8>>,
    open: Option<Method>,
}

impl Class {
    fn statement(&mut self, words: &mut Words) -> Outcome {
        let pool = &mut self.pool;
        if let Some(mut method) = self.open.take() {
            if words.eat(".end") {
                words.expect("method")?;
                self.methods.push(method.finish(pool)?);
            } else {
                method.statement(words, pool)?;
                self.open = Some(method);
            }
            return Ok(());
        }
        let Ok(directive) = words.word() else { return Ok(()) };
        match directive {
            ".version" => {
                let major = words.number()?;
                self.version =
                    Some([if words.is_empty() { 3 * u16::from(major == 45) } else { words.number()? }, major]);
            }
            ".class" => {
                let flags = words.flags();
                let acc_super = if flags & 0x200 == 0 { 0x20 } else { 0 };
                self.head = Some((flags | acc_super, words.word()?.into()));
            }
            ".interface" => self.head = Some((words.flags() | 0x600, words.word()?.into())),
            ".super" => self.parent = Some(words.word()?.into()),
            ".implements" => self.interfaces.push(shorts(&[pool.class(words.word()?)?])),
            ".source" => {
                let name = pool.utf8(words.word()?)?;
                self.attributes.push(pool.attribute("SourceFile", &shorts(&[name]))?);
            }
            ".field" => {
                let (flags, name, descriptor) = (words.flags(), words.word()?, words.word()?);
                let mut attributes = Vec::new();
                while words.eat("=") {
                    let value = pool.constant(words, matches!(descriptor, "J" | "D"))?;
                    attributes.push(pool.attribute("ConstantValue", &shorts(&[value]))?);
                }
                let head = shorts(&[flags, pool.utf8(name)?, pool.utf8(descriptor)?]);
                self.fields.push([head, table(&attributes)?].concat());
            }
            ".method" => self.open = Some(Method::new(words, pool)?),
            _ => return Err(format!("unknown directive `{directive}`")),
        }
        Ok(())
    }

    fn finish(mut self) -> Outcome<(String, Vec<u8>)> {
        if self.open.is_some() {
            return Err("missing `.end method`".into());
        }
        let (flags, name) = self.head.ok_or("missing `.class`")?;
        let parent = self.parent.as_deref().unwrap_or("java/lang/Object");
        let head = shorts(&[flags, self.pool.class(&name)?, self.pool.class(parent)?]);
        self.attributes.extend(self.pool.bootstrap_attribute()?);
        let mut bytes =
            [shorts(&[0xCAFE, 0xBABE]), shorts(&self.version.unwrap_or([0, 49])), self.pool.finish()?].concat();
        bytes.extend(head);
        for rows in [self.interfaces, self.fields, self.methods, self.attributes] {
            bytes.extend(table(&rows)?);
        }
        Ok((name, bytes))
    }
}
