//! The notation of the files in `rules/`: classes and their certificate in one text, where `|` also ends a line.
//!
//! | line | meaning |
//! |---|---|
//! | `def FLAGS NAME(DESCRIPTOR)` | starts a method of the last `.class`, at first `T`; the assembler's text follows |
//! | `spec FIELDS`, `claim FIELDS` | one of that method's; `effects` is `[None]` unless it is stated |
//! | `certificate FIELDS` | the one counter is `objects` unless `resources` is stated |
//! | `policy TEXT` | declarations beyond [`POLICY`] |
//!
//! `@x` is the first field or method called `x`, and `%L` the offset of the label `L`. In a certificate, `P0`, `L0`, `S0`
//! and `R` are a parameter, a local, a stack slot and the result; `P0.x` and `P0.#size` are fields; and comparisons
//! stand between backquotes, with `or` for a clause. [`WORDS`] lists further abbreviations.

use std::collections::BTreeMap;

use jarproof_consumer::certificate_text;
use jarproof_logic::certificate::Certificate;
use jarproof_logic::classfile::ClassFile;
use jarproof_test_support::asm;

const POLICY: &str = "use jdk\nresource sms\napi h.Sms { static void send() { costs sms 1; throws nothing } }\n";
const WORDS: [(&str, &str); 9] = [
    ("ANY", "writes: [Anything]"),
    ("QUIET", "throws_nothing: true"),
    ("SEND", "invokestatic h/Sms/send()V"),
    ("NPE", "java/lang/NullPointerException"),
    ("STRING", "java/lang/String"),
    ("OBJECT", "java/lang/Object"),
    ("RUNNABLE", "java/lang/Runnable"),
    ("ONE", "new T | pop"),
    (
        "LAMBDA",
        "java/lang/invoke/LambdaMetafactory/metafactory(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;\
         Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodHandle;\
         Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite;",
    ),
];

pub struct Example {
    pub classes: Vec<ClassFile>,
    pub certificate: Certificate,
    pub policy: String,
}

#[derive(Default)]
struct Method {
    signature: String,
    specs: Vec<String>,
    claims: Vec<String>,
    /// Each label, with the number of instructions before it.
    labels: Vec<(String, usize)>,
    instructions: usize,
}

#[derive(Default)]
struct Class {
    name: String,
    source: String,
    methods: Vec<Method>,
    in_method: bool,
}

/// What `@x` and `%L` stand for, in code and in a certificate.
type Names = BTreeMap<String, [String; 2]>;

pub fn read(text: &str) -> Example {
    let text = WORDS.iter().fold(text.to_owned(), |text, (word, meaning)| text.replace(word, meaning));
    let mut classes = vec![Class { name: "T".into(), source: ".class T\n".into(), ..Class::default() }];
    let (mut names, mut header, mut policy) = (Names::new(), "", POLICY.to_owned());
    for line in text.lines().flat_map(|line| line.split(if line.starts_with("policy") { '\n' } else { '|' })) {
        match line.trim().split_once(' ').unwrap_or((line.trim(), "")) {
            ("", _) => {}
            ("policy", rest) => policy += &format!("{rest}\n"),
            ("certificate", rest) => header = rest,
            (".class" | ".interface", rest) => {
                let name = rest.rsplit(' ').next().unwrap().into();
                classes.push(Class { name, source: format!("{line}\n"), ..Class::default() });
            }
            (word, rest) => classes.last_mut().unwrap().add(word, rest, &mut names),
        }
    }
    let files: Vec<_> = classes.iter_mut().map(|class| class.assemble(&mut names)).collect();
    let fields = ["open_world: false", "resources: [\"objects\"]", "invariants: []", "initialisers: []", "version: 1"];
    let proofs: String = classes.iter().map(Class::proof).collect();
    let text = format!("{{ contracts: \"\", classes: [{proofs}], {} }}", with_defaults(header, &fields));
    let text: String = text.split('`').zip([false, true].iter().cycle()).map(comparison).collect();
    let text = expand(&text, &names, 1);
    let certificate = certificate_text::parse(&text).unwrap_or_else(|error| panic!("{error} in {text}"));
    Example { classes: files, certificate, policy }
}

fn with_defaults(stated: &str, defaults: &[&str]) -> String {
    let missing = defaults.iter().filter(|field| !stated.contains(field.split(' ').next().unwrap()));
    missing.map(|field| format!("{field}, ")).chain([stated.into()]).collect()
}

impl Class {
    fn add(&mut self, word: &str, rest: &str, names: &mut Names) {
        let (class, mut name) = (&self.name, |short: &str, full| _ = names.entry(format!("@{short}")).or_insert(full));
        if matches!(word, "def" | ".field") && std::mem::take(&mut self.in_method) {
            self.source += ".end method\n";
        }
        match (word, self.methods.last_mut()) {
            ("spec", Some(method)) => return method.specs.push(with_defaults(rest, &["effects: [None]"])),
            ("claim", Some(method)) => return method.claims.push(rest.into()),
            ("def", _) => {
                let signature = rest.rsplit(' ').next().unwrap();
                let full = [format!("{class}/{signature}"), format!("class: {class:?}, signature: {signature:?}")];
                name(signature.split('(').next().unwrap(), full);
                self.methods.push(Method { signature: signature.into(), ..Method::default() });
                self.in_method = true;
            }
            (".field", _) => {
                let mut words = rest.split(" = ").next().unwrap().rsplit(' ');
                let (kind, field) = (words.next().unwrap(), words.next().unwrap());
                name(field, [format!("{class}/{field} {kind}"), format!("\"{class}.{field}:{kind}\"")]);
            }
            (_, Some(method)) if !word.starts_with('.') => {
                method.labels.extend(word.strip_suffix(':').map(|label| (format!("%{label}"), method.instructions)));
                method.instructions += 1;
            }
            _ => {}
        }
        self.source += &format!("{} {rest}\n", if word == "def" { ".method" } else { word });
    }

    fn assemble(&mut self, names: &mut Names) -> ClassFile {
        let source = expand(&self.source, names, 0) + if self.in_method { ".end method" } else { "" };
        let bytes = asm::assemble(&source).unwrap_or_else(|error| panic!("{error} in\n{source}"));
        let file = ClassFile::parse(bytes).unwrap();
        for (declared, method) in file.methods.iter().zip(&self.methods) {
            for (label, index) in &method.labels {
                let offset = file.code(declared).unwrap().unwrap().instructions[*index].offset;
                names.insert(label.clone(), [String::new(), offset.to_string()]);
            }
        }
        file
    }

    fn proof(&self) -> String {
        let list = |items: &[String]| items.iter().map(|item| format!("{{ {item} }},")).collect::<String>();
        let method = |Method { signature, specs, claims, .. }: &Method| {
            format!("{{ signature: {signature:?}, specs: [{}], claims: [{}] }},", list(specs), list(claims))
        };
        let methods: String = self.methods.iter().filter(|method| !method.specs.is_empty()).map(method).collect();
        format!("{{ name: {:?}, methods: [{methods}] }},", self.name)
    }
}

/// Spells out each short name, for code (0) or for a certificate (1).
fn expand(text: &str, names: &Names, side: usize) -> String {
    let in_word = |c: char| c.is_alphanumeric() || "@%#._\"/".contains(c);
    let word = |word: &str| {
        let mut path = word.split('.');
        let root = match path.next().unwrap().as_bytes() {
            [b'@' | b'%', ..] => return names.get(word).unwrap_or_else(|| panic!("no {word}"))[side].clone(),
            _ if side == 0 => return word.into(),
            [b'R'] => "Result".into(),
            [b'P', n @ b'0'..=b'9'] => format!("Param({})", *n as char),
            [b'L', n @ b'0'..=b'9'] => format!("Local(0, {})", *n as char),
            [b'S', n @ b'0'..=b'9'] => format!("Stack(0, {})", *n as char),
            _ => return word.into(),
        };
        let name = |field: &str| names.get(&format!("@{field}")).map_or(format!("{field:?}"), |name| name[1].clone());
        path.fold(root, |object, field| format!("Field({object}, {})", name(field)))
    };
    let piece = |piece: &str| {
        let head = piece.trim_end_matches(|c| !in_word(c));
        word(head) + &piece[head.len()..]
    };
    text.split_inclusive(|c| !in_word(c)).map(piece).collect()
}

/// The facts for text between backquotes.
fn comparison((text, &quoted): (&str, &bool)) -> String {
    let at_least = |a: &str, b: &str| {
        let (mut depth, mut negated) = (0, String::new());
        for c in b.chars() {
            depth += i32::from(c == '(') - i32::from(c == ')');
            negated.push(if depth == 0 && c == '+' {
                '-'
            } else if depth == 0 && c == '-' {
                '+'
            } else {
                c
            });
        }
        if negated.starts_with('+') { format!("{a} {negated}") } else { format!("{a} - {negated}") }
    };
    let literal = |text: &str| match (text.split_once(" >= "), text.split_once(" <= ")) {
        (Some((a, b)), _) | (_, Some((b, a))) => at_least(a, b),
        _ => panic!("`{text}` is no comparison"),
    };
    match text.split_once(" == ") {
        _ if !quoted => text.into(),
        Some((a, b)) => format!("Holds([{}]), Holds([{}])", at_least(a, b), at_least(b, a)),
        None => format!("Holds([{}])", text.split(" or ").map(literal).collect::<Vec<_>>().join(", ")),
    }
}
