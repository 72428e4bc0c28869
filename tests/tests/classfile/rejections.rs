//! Each malformed class, and the error that it must get.

use jarproof_logic::classfile::{ClassError, CodeError};

use crate::{assemble, read};

/// The error in a class `A` with these lines, which `|` separates.
fn error(lines: &str) -> ClassError {
    read(assemble(&format!(".class A|{lines}").replace('|', "\n"))).expect_err(lines)
}

fn code_error(version: u16, lines: &str) -> CodeError {
    match error(&format!(".version {version}|.method static f(I)V|{lines}|.end method")) {
        ClassError::Code { method, cause, .. } if method == "f(I)V" => cause,
        other => panic!("{lines}: {other}"),
    }
}

#[test]
fn declarations() {
    use ClassError::*;
    let access = |access| Access { name: "f".into(), access };
    for (lines, expected) in [
        (".version 45 2", Version { major: 45, minor: 2 }),
        (".version 70", Version { major: 70, minor: 0 }),
        (".version 61 1", Version { major: 61, minor: 1 }),
        (".version 65 65535", Preview(65)),
        (".interface A|.super B", Superclass),
        (".field \\xc1\\x81 I", Utf8(1)),
        (".field \\xe0\\x81\\x81 I", Utf8(1)),
        (".field \\xf0\\x9f\\x98\\x80 I", Utf8(1)),
        (".field a\\x00 I", Utf8(1)),
        (".field a\\xc3 \\xa9", Utf8(1)),
        (".field f I|.field static f I", Duplicate("f".into())),
        (".implements I|.implements I", Duplicate("I".into())),
        (".method native f()V|.end method|.method abstract f()V|.end method", Duplicate("f".into())),
        (".field static f I = 1 = 2", DuplicateAttribute("ConstantValue")),
        (".field static f I = 1L", ConstantValue("f".into())),
        (".field static f Z = 2", ConstantValue("f".into())),
        (".field static f B = 128", ConstantValue("f".into())),
        (".field static f C = -1", ConstantValue("f".into())),
        (".field static f Ljava/lang/Object; = \"\"", ConstantValue("f".into())),
        (".field public private f I", access(3)),
        (".interface A|.field public final f I", access(0x11)),
        (".method abstract static f()V|.end method", access(0x408)),
        (".interface A|.method abstract f()V|.end method", access(0x400)),
        (".method <clinit>()V|return|.end method", ClassInitialiser),
        (".method static <clinit>(I)V|return|.end method", ClassInitialiser),
        (".method static <init>()V|return|.end method", Constructor),
        (".method <init>()I|return|.end method", Constructor),
        (".method f()V|.end method", CodePresence("f".into())),
        (".method native f()V|return|.end method", CodePresence("f".into())),
        (".method f()V|ldc methodtype ()V|return|.end method", Tag { index: 3, tag: 16 }),
        (".super [I", Constant { index: 4, expected: "a class or interface" }),
    ] {
        assert_eq!(error(lines), expected, "{lines}");
    }
    let long = "x".repeat(60_000);
    let fields: String = (0..300).map(|number| format!("|.field f{number} L{long};")).collect();
    assert_eq!(error(&fields), NamesTooLong);
}

#[test]
fn names_and_descriptors() {
    let deep = format!(".field f {}I", "[".repeat(256));
    let many = format!(".method native f({})V|.end method", "J".repeat(128));
    for (expected, cases) in [
        ("class name", &[".super a.b", ".super a//b", ".super /a", ".super a/", ".super La;", ".super a\\udc00"][..]),
        ("array type", &[".super [V"]),
        ("field name", &[".field a/b I", ".field \\ud800 I", ".field a\\u0000 I"]),
        ("field descriptor", &[".field f V", ".field f II", ".field f L;", ".field f La;b;", ".field f é", &deep]),
        ("method name", &[".method native <f>()V|.end method", ".method native ()V|.end method"]),
        ("method descriptor", &[".method native f(V)V|.end method", ".method native f()|.end method", &many]),
    ] {
        for lines in cases {
            assert!(matches!(error(lines), ClassError::Name { role, .. } if role == expected), "{lines}");
        }
    }
}

#[test]
fn code() {
    use CodeError::*;
    let huge = "nop|".repeat(65535) + "return";
    for (lines, expected) in [
        (huge.as_str(), Length),
        ("nop", FallsOffEnd),
        ("A: iload_0|ifeq A", FallsOffEnd),
        (".bytes 202|return", Opcode(202)),
        (".bytes 17 0", ClassError::Truncated.into()),
        (".bytes 171 0 0 0 0 0 0 0 255 255 255 255", ClassError::Truncated.into()),
        ("A: sipush 177|goto A+2", Target),
        ("A: wide iload 0|goto A+1", Target),
        ("goto End|End:", Target),
        (".bytes 167 255 255", Target),
        ("A: lookupswitch 2: A 1: A default: A", UnsortedSwitch),
        ("A: lookupswitch 1: A 1: A default: A", UnsortedSwitch),
        ("A: tableswitch 1 default A", UnsortedSwitch),
        ("A: return|.catch all from A to A using A", Handler),
        ("A: sipush 0|B: return|.catch all from A+1 to B using B", Handler),
        ("A: return|B:|.catch all from A to B using B", Handler),
        (".limit locals 0|return", Local(0)),
        (".limit locals 2|lload_1|return", Local(1)),
        ("wide nop|return", Operand("wide")),
        (".bytes 188 3|return", Operand("newarray")),
        ("ldc 1L|return", Operand("ldc")),
        ("ldc2_w \"\"|return", Operand("ldc2_w")),
        ("multianewarray [I 2|return", Operand("multianewarray")),
        ("multianewarray [I 0|return", Operand("multianewarray")),
        ("invokevirtual A/<init>()V|return", Operand("invokevirtual")),
        ("invokevirtual interface A/f()V|return", Operand("invokevirtual")),
        ("invokestatic interface A/f()V|return", Operand("invokestatic")),
        ("invokeinterface class A/f()V|return", Operand("invokeinterface")),
        ("invokeinterface A/f()V 0|return", Operand("invokeinterface")),
    ] {
        assert_eq!(code_error(49, lines), expected, "{lines:.80}");
    }
    assert_eq!(code_error(51, "A: jsr A|return"), Opcode(168));
    for (lines, wanted) in [
        ("new [I", "a class or interface"),
        ("invokestatic A/<clinit>()V", "a method that can be called"),
        ("ldc handle invokestatic A/<init>()V", "a method handle whose kind fits its member"),
        ("ldc handle newinvokespecial A/f()V", "a method handle whose kind fits its member"),
        (".bytes 178 0 0", "a member"),
    ] {
        let Class(cause) = code_error(52, &format!("{lines}|return")) else { panic!("{lines}") };
        assert!(matches!(*cause, ClassError::Constant { expected, .. } if expected == wanted), "{lines}");
    }
}

/// Assembles a class, and overwrites the last occurrence of some bytes.
fn patched(lines: &str, old: &[u8], new: &[u8]) -> ClassError {
    let mut bytes = assemble(&lines.replace('|', "\n"));
    let place = bytes.windows(old.len()).rposition(|window| window == old).unwrap();
    bytes.splice(place..place + old.len(), new.iter().copied());
    read(bytes).expect_err(lines)
}

#[test]
fn what_the_assembler_cannot_write() {
    assert_eq!(patched(".class A", &[0xca], &[0xcb]), ClassError::Magic);
    assert_eq!(patched(".class A", &[0], &[0, 0]), ClassError::TrailingBytes);
    // Two constants with one text.
    assert_eq!(patched(".class A|.field one I|.field two I", b"two", b"one"), ClassError::Duplicate("one".into()));

    let method = ".class A|.method f()V|.limit locals 1|return|.end method";
    let code = [0, 3, 0, 0, 0, 13, 0, 64, 0, 1, 0, 0, 0, 1, 177, 0, 0, 0, 0];
    let twice = patched(method, &[&[0, 1][..], &code].concat(), &[&[0, 2][..], &code, &code].concat());
    assert_eq!(twice, ClassError::DuplicateAttribute("Code"));

    let dynamic = ".version 52|.class A|.source A|.method f()V|invokedynamic g()V A/h()V|return|.end method";
    let missing = patched(dynamic, b"BootstrapMethods", b"BootstrapMethodz");
    assert!(
        matches!(missing, ClassError::Code { cause: CodeError::Class(cause), .. } if matches!(*cause, ClassError::Bootstrap(_)))
    );
    let mut bytes = assemble(&dynamic.replace("|.source A", "").replace('|', "\n"));
    let attribute = bytes.len() - 12;
    bytes[attribute - 1] = 2;
    bytes.extend_from_within(attribute..);
    assert_eq!(read(bytes).err(), Some(ClassError::DuplicateAttribute("BootstrapMethods")));
}
