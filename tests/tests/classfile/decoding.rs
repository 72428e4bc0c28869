//! What the assembler writes, a JVM runs and the reader reads back.

use std::process::Command;

use jarproof_logic::classfile::*;
use jarproof_tests::asm;

use crate::{assemble, read, run, scratch};

const OLD: &str = include_str!("Old.j");
const NEW: &str = include_str!("New.j");

#[test]
fn a_jvm_runs_assembled_classes() {
    let folder = scratch("run");
    for (source, expected) in
        [(OLD, "5000000003\n-7\n300\n70000\n12\n"), (NEW, "class [LNew;\n(int)long\nMethodHandle()int\nlong\n[]\n")]
    {
        let (name, bytes) = asm::assemble_named(source).unwrap();
        std::fs::write(folder.join(format!("{name}.class")), bytes).unwrap();
        assert_eq!(run(Command::new("java").arg("-cp").arg(&folder).arg(name)), expected);
    }
}

#[test]
fn the_assembler_names_the_faulty_line() {
    let error = asm::assemble(".class A\n.method f()V\nbipush 128\n").unwrap_err();
    assert_eq!(error.to_string(), "line 3: 128 does not fit i8");
}

#[test]
fn declarations_and_debug_tables_are_read_back() {
    let class = read(assemble(OLD)).unwrap();
    assert_eq!((class.major, class.name(), class.super_name()), (49, "Old", Some("java/lang/Object")));
    assert_eq!((class.interfaces().collect(), class.source_file()), (vec!["java/lang/Runnable"], Some("Old.java")));
    assert_eq!(class.constant_at(class.fields[0].constant_value.unwrap()), Ok(Constant::Long(5_000_000_000)));
    assert_eq!(class.fields[1].constant_value, None);
    assert_eq!(class.longest_name(), "java/lang/ArithmeticException".len());

    let choose = &class.methods[3];
    assert_eq!(class.parameter_names(choose), [None, Some("key")]);
    assert_eq!((class.local_name(choose, 2, 5), class.local_name(choose, 2, 999)), (Some("key"), None));
    assert_eq!((class.line(choose, 23), class.line(choose, 24)), (Some(10), Some(11)));
    let code = class.code(choose).unwrap().unwrap();
    let switch = |cases: [_; 2], default| Op::Switch(Box::new(Switch { cases: cases.into(), default }));
    assert_eq!(code.instructions[1].op, switch([(-1, 2), (0, 4)], 6));
    assert_eq!(code.instructions[7].op, switch([(5, 4), (100_000, 2)], 8));

    let main = class.code(&class.methods[4]).unwrap().unwrap();
    let [Handler { start: 16, end: 20, target: 20, catch_type: Some(caught) }] = main.handlers[..] else { panic!() };
    assert_eq!(class.class_at(caught), Ok("java/lang/ArithmeticException"));
    let Op::Ldc(string) = main.instructions[20].op else { panic!() };
    assert_eq!(class.constant_at(string), Ok(Constant::String { text: "a \"b\"; \0\u{fffd}é😀", length: 12 }));
}

#[test]
fn call_sites_are_read_back() {
    let class = read(assemble(NEW)).unwrap();
    let [index] = class.call_sites().collect::<Vec<_>>()[..] else { panic!() };
    let site = class.call_site_at(index).unwrap();
    assert_eq!((site.name, site.bootstrap.kind, site.bootstrap.member.name), ("run", 6, "metafactory"));
    let member = MemberRef { class: "New", name: "say", descriptor: "(Ljava/lang/Object;)V", kind: MemberKind::Method };
    let arguments: Vec<_> = site.arguments.iter().map(|&index| class.constant_at(index).unwrap()).collect();
    let void = Constant::MethodType("()V");
    assert_eq!(arguments, [void, Constant::MethodHandle(Handle { kind: 6, member }), void]);
}

#[test]
fn parameter_names_come_from_either_table() {
    let folder = scratch("names");
    std::fs::write(folder.join("A.java"), "class A { void f(long first, int second) {} }").unwrap();
    for (option, expected) in [
        ("-g", [Some("first"), Some("second")]),
        ("-parameters", [Some("first"), Some("second")]),
        ("-g:none", [None, None]),
    ] {
        run(Command::new("javac").args([option, "A.java"]).current_dir(&folder));
        let class = read(std::fs::read(folder.join("A.class")).unwrap()).unwrap();
        assert_eq!(class.parameter_names(&class.methods[1]), expected);
    }
}

#[test]
fn the_longest_name_counts_declarations_and_locals_but_not_strings() {
    let long = "x".repeat(99);
    for (declaration, statement, expected) in [
        (format!(".field {long} I"), String::new(), 99),
        (String::new(), format!(".var 0 is {long} I from S to E"), 99),
        (String::new(), format!("ldc \"{long}\""), "java/lang/Object".len()),
    ] {
        let source = format!(".class A\n{declaration}\n.method f()V\nS: {statement}\nreturn\nE:\n.end method");
        assert_eq!(ClassFile::parse(assemble(&source)).unwrap().longest_name(), expected);
    }
}

#[test]
fn an_initialiser_has_no_flag_but_static() {
    let class = read(assemble(".class A\n.method static native synchronized <clinit>()V\nreturn\n.end method"));
    assert_eq!(class.unwrap().methods[0].access, access::STATIC);
}

#[test]
fn a_class_name_may_hold_a_parenthesis() {
    let text = "([[La)J;D)Lb)V;";
    assert_eq!(descriptor::parameters(text).collect::<Vec<_>>(), ["[[La)J;", "D"]);
    assert_eq!((descriptor::result(text), descriptor::parameter_slots(text)), ("Lb)V;", 3));
    assert_eq!(["[[La/B$C;", "Z", "LI;"].map(descriptor::java_name), ["a.B$C[][]", "boolean", "I"]);
    assert_eq!(["V", "C", "[J"].map(descriptor::kind), [None, Some(Kind::Int), Some(Kind::Reference)]);
}

/// The mnemonic that an operation's meaning spells, up to its operands.
fn spelling(op: &Op) -> String {
    let word = |value: &dyn std::fmt::Debug| format!("{value:?}").to_lowercase();
    let letter = |value: &dyn std::fmt::Debug| word(value).replace("reference", "a")[..1].to_string();
    match op {
        Op::Null => "aconst_null".into(),
        Op::Int(value) => format!("iconst_{value}").replace('-', "m"),
        Op::Long(value) => format!("lconst_{value}"),
        Op::Floating(kind) => letter(kind) + "const",
        Op::Load(kind, slot) => format!("{}load_{slot}", letter(kind)),
        Op::Store(kind, slot) => format!("{}store_{slot}", letter(kind)),
        Op::ArrayLoad(element) => letter(element) + "aload",
        Op::ArrayStore(element) => letter(element) + "astore",
        Op::Pop(count) => format!("pop{count}").replace('1', ""),
        Op::Dup { count, depth } => format!("dup{count}_x{depth}").replace("dup1", "dup").replace("_x0", ""),
        Op::Arith(kind, operator) => letter(kind) + &word(operator),
        Op::Neg(kind) => letter(kind) + "neg",
        Op::Convert(from, to) => format!("{}2{}", letter(from), letter(to)),
        Op::Narrow(to) => format!("i2{}", letter(to)),
        Op::Compare(kind) => letter(kind) + "cmp",
        Op::If(cond, 0) => format!("if{}", word(cond)),
        Op::IfCompare(cond, 0) => format!("if_icmp{}", word(cond)),
        Op::IfSame(same, 0) => if *same { "if_acmpeq" } else { "if_acmpne" }.into(),
        Op::IfNull(null, 0) => if *null { "ifnull" } else { "ifnonnull" }.into(),
        Op::Return(kind) => kind.map_or(String::new(), |kind| letter(&kind)) + "return",
        Op::Invoke(how, _) => format!("invoke{}", word(how)),
        Op::Throw => "athrow".into(),
        _ => word(op).split('(').next().unwrap().into(),
    }
}

#[test]
fn every_opcode_means_what_its_name_says() {
    // Pushes, switches and `invokedynamic` are read back above and compared with javap.
    for opcode in (0..=201).filter(|opcode| !matches!(opcode, 16 | 17 | 170 | 171 | 186 | 196)) {
        let name = mnemonic(opcode);
        let (operand, expected) = match opcode {
            18..=20 => ("1", "ldc".into()),
            21..=25 | 54..=58 => ("300", format!("{name}_300")),
            _ => {
                let operand = match opcode {
                    132 => "1 1",
                    153..=168 | 198..=201 => "Start",
                    169 => "1",
                    178..=181 => "A/x I",
                    182..=185 => "A/f()V",
                    187 | 189 | 192 | 193 => "A",
                    188 => "int",
                    197 => "[[I 2",
                    _ => "",
                };
                let length = match opcode {
                    11..=15 | 200 | 201 => name.len() - 2,
                    149..=152 => 4,
                    _ => name.len(),
                };
                (operand, name[..length].to_string())
            }
        };
        let source = format!(".class A\n.method f()V\nStart: {name} {operand}\nreturn\n.end method");
        let class = read(assemble(&source)).unwrap();
        let code = class.code(&class.methods[0]).unwrap().unwrap();
        assert_eq!((code.instructions.len(), code.instructions[0].opcode), (2, opcode));
        assert_eq!(spelling(&code.instructions[0].op), expected);
    }
}

#[test]
fn damage_never_panics() {
    for bytes in [assemble(OLD), assemble(NEW)] {
        for place in 0..bytes.len() {
            assert_eq!(read(bytes[..place].to_vec()).err(), Some(ClassError::Truncated), "cut at {place}");
            let old = bytes[place];
            for new in [0, 1, 0x7f, 0x80, 0xaa, 0xab, 0xc4, 0xff, old.wrapping_add(1), old.wrapping_sub(1)] {
                let mut damaged = bytes.clone();
                damaged[place] = new;
                if let Err(error) = read(damaged) {
                    assert!(!error.to_string().contains(char::is_control), "{error:?}");
                }
            }
        }
    }
}
