//! The files under `rows/`. Each holds traps of this form, and `<<twin => trap>>` may stand anywhere in one:
//!
//! ```text
//! == a name
//! # A comment.
//! holds: steps <= 9          the entry's one clause; without it, no message may be sent
//! requires: n >= 0
//! entry: T.run(int n)        the default
//! policy: api ...            further declarations, after those of the example host
//! call: T.run MAX            the default is `T.run 0`
//! launch: -Xbatch            run from the class path with these options, and not on the meter
//! rejected: part of the checker's message
//!
//! .method public static run(I)V | SEND | return | .end method
//! ```
//!
//! The code is the assembler's, where `|` also ends a line. It starts in the class `T`, and `.class` or `.interface`
//! starts another. Before one, `.entry NAME` names its entry and `.outside` keeps it out of the bundle.
//! `.manifest TEXT` adds a line to the manifest, and `.init` stands for a constructor that only calls its parent's.

use jarproof_tests::{asm, cases};

const WORDS: [(&str, &str); 5] = [
    ("RUN", ".method public static run(I)V"),
    ("SEND", "invokestatic host/Sms/send()V"),
    ("END", ".end method"),
    (
        "LAMBDA",
        "java/lang/invoke/LambdaMetafactory/metafactory(LOOKUPLjava/lang/invoke/MethodType;\
         Ljava/lang/invoke/MethodHandle;Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite;",
    ),
    ("LOOKUP", "Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;"),
];

/// Names and contents.
pub type Entries = Vec<(String, Vec<u8>)>;

pub struct Trap {
    pub name: String,
    pub twin: Side,
    pub harmful: Side,
    pub rejected: String,
}

#[derive(Default)]
pub struct Side {
    pub entries: Entries,
    /// Classes that are not the bundle's, by their own names.
    pub outside: Entries,
    pub policy: String,
    pub holds: String,
    pub call: String,
    pub launch: Option<String>,
}

pub fn parse(file: &str) -> Vec<Trap> {
    let trap = |text: &str| {
        let (name, rest) = text.split_once('\n').unwrap();
        let [twin, harmful] = [0, 1].map(|which| side(&choose(rest, which)));
        let rejected = field(rest, "rejected").unwrap_or_else(|| panic!("{name} names no error")).into();
        Trap { name: name.into(), twin, harmful, rejected }
    };
    file.split("\n== ").skip(1).map(trap).collect()
}

fn choose(text: &str, which: usize) -> String {
    let mut pieces = text.split("<<");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |done, piece| {
        let (both, after) = piece.split_once(">>").unwrap();
        done + both.split("=>").nth(which).unwrap().trim() + after
    })
}

fn field<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(':')).map(str::trim)
}

fn side(text: &str) -> Side {
    let (head, code) = text.split_once("\n\n").unwrap();
    let or = |key, default: &str| field(head, key).unwrap_or(default).to_owned();
    let (holds, entry) = (or("holds", "sms <= 0"), or("entry", "T.run(int n)"));
    let requires = field(head, "requires").map(|condition| format!("requires {condition}; ")).unwrap_or_default();
    let policy = format!("{}\n{}\nentry {entry} {{ {requires}{holds} }}\n", cases::host_policy(), or("policy", ""));
    let launch = field(head, "launch").map(String::from);
    let mut side = Side { policy, holds, call: or("call", "T.run 0"), launch, ..Side::default() };

    let code = WORDS.iter().fold(code.to_owned(), |code, (word, meaning)| code.replace(word, meaning));
    let code = code.replace("LONG_NAME", &"n".repeat(30_000));
    let (mut manifest, mut place, mut parent) = (String::new(), None, "java/lang/Object");
    let mut classes = vec![(None, String::from(".class public T\n"))];
    for line in code.split(['\n', '|']).map(str::trim) {
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        let source = &mut classes.last_mut().unwrap().1;
        match word {
            ".manifest" => manifest += &format!("{rest}\n"),
            ".entry" | ".outside" => place = Some(rest),
            ".class" | ".interface" => {
                parent = "java/lang/Object";
                classes.push((place.take(), format!("{line}\n")));
            }
            ".init" => {
                *source += &format!(".method public <init>()V\naload_0\ninvokespecial {parent}/<init>()V\nreturn\n");
                *source += ".end method\n";
            }
            _ => {
                parent = if word == ".super" { rest } else { parent };
                *source += &format!("{line}\n");
            }
        }
    }
    side.entries.push(("META-INF/MANIFEST.MF".into(), format!("Manifest-Version: 1.0\n{manifest}\n").into()));
    for (place, source) in classes {
        let (name, bytes) = asm::assemble_named(&source).unwrap_or_else(|error| panic!("{error} in\n{source}"));
        match place {
            Some("") => side.outside.push((name, bytes)),
            _ => side.entries.push((place.map_or(format!("{name}.class"), String::from), bytes)),
        }
    }
    side
}
