//! The classes that stand for `invokedynamic` sites.

use jarproof_logic::classfile::{ClassFile, Op};
use jarproof_logic::dynamic::DynamicError;
use jarproof_logic::fault::Fault;
use jarproof_logic::jvm::{MethodId, Program, Type};
use jarproof_specs::Policy;

use crate::{classes, on_jvm, say};

const LOOKUP: &str = "Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;";
const TYPE: &str = "Ljava/lang/invoke/MethodType;";
const SITE: &str = "Ljava/lang/invoke/CallSite;";
const OBJECT: &str = "Ljava/lang/Object;";

fn lambda(site: &str, erased: &str, handle: &str, dynamic: &str) -> String {
    format!(
        "{site} java/lang/invoke/LambdaMetafactory/metafactory({LOOKUP}{TYPE}{TYPE}Ljava/lang/invoke/MethodHandle;{TYPE})\
         {SITE} methodtype {erased} handle {handle} methodtype {dynamic}"
    )
}

fn concat(descriptor: &str, arguments: &str) -> String {
    format!(
        "text{descriptor} java/lang/invoke/StringConcatFactory/makeConcatWithConstants({LOOKUP}{TYPE}Ljava/lang/String;\
         [{OBJECT}){SITE} {arguments}"
    )
}

fn record(site: &str, arguments: &str) -> String {
    format!(
        "{site} java/lang/runtime/ObjectMethods/bootstrap({LOOKUP}Ljava/lang/invoke/TypeDescriptor;Ljava/lang/Class;\
         Ljava/lang/String;[Ljava/lang/invoke/MethodHandle;){OBJECT} {arguments}"
    )
}

fn switch(name: &str, selector: &str, labels: &str) -> String {
    format!("{name}({selector}I)I java/lang/runtime/SwitchBootstraps/{name}({LOOKUP}{TYPE}[{OBJECT}){SITE} {labels}")
}

fn host(name: &str, site: &str) -> String {
    format!(
        ".version 61\n.class public {name}\n.method static make(){OBJECT}\ninvokedynamic {site}\nareturn\n.end method\n"
    )
}

fn site_of(program: &Program, class: &str) -> Result<MethodId, Fault> {
    let class = program.class_named(class).unwrap();
    program.site(class, program.file(class).call_sites().next().unwrap())
}

fn with_site<T>(site: &str, others: &[&str], ask: impl FnOnce(&Program, Result<MethodId, Fault>) -> T) -> T {
    let (host, policy) = (host("A", site), Policy::jdk());
    let classes = classes(&[&[host.as_str()], others].concat());
    let program = Program::link(&classes, &policy, false).unwrap();
    ask(&program, site_of(&program, "A"))
}

/// The fields that a site reads and the methods that it calls, in order, intrinsics apart.
fn uses(program: &Program, site: MethodId) -> Vec<String> {
    let used = program.code(site).unwrap().instructions.iter().filter_map(|instruction| match instruction.op {
        Op::Invoke(_, index) | Op::GetField(index) => program.file(site.0).member_at(index).ok(),
        _ => None,
    });
    used.filter(|member| !member.class.starts_with("jarproof/")).map(|member| member.name.to_owned()).collect()
}

/// A lambda's class has no intrinsic, so it runs on a JVM, beside the one that the JDK makes.
#[test]
fn a_lambda_converts_as_the_jdk_does() {
    let boxes =
        ["Boolean", "Character", "Byte", "Integer", "Long", "Double", "Number", "Object", "String", "Comparable"];
    let types: Vec<_> =
        "ZCBSIJFD".chars().map(String::from).chain(boxes.map(|name| format!("Ljava/lang/{name};"))).collect();
    let mut sources = Vec::new();
    for (a, b) in types.iter().flat_map(|a| types.iter().map(move |b| (a, b))) {
        let mut shapes = vec![(format!("({a}){b}"), format!("({a}){b}")), (format!("({b}){a}"), format!("({b}){a}"))];
        shapes.extend(a.starts_with('L').then(|| (format!("({OBJECT}){b}"), format!("({a}){b}"))));
        shapes.extend(a.starts_with('L').then(|| (format!("({b}){OBJECT}"), format!("({b}){a}"))));
        let kind = "JFDL".find(&b[..1]).map_or("i", |at| &"lfda"[at..=at]);
        for (erased, dynamic) in shapes {
            let name = format!("A{}", sources.len());
            let site =
                lambda("f()Ljava/lang/Cloneable;", &erased, &format!("invokestatic {name}/same({b}){b}"), &dynamic);
            let same = format!(".method static same({b}){b}\n{kind}load_0\n{kind}return\n.end method");
            sources.push(host(&name, &site) + &same);
        }
    }
    // Each is a bundle of its own, since refused sites use up a bundle's allowance.
    let (bundles, policy) = (sources.iter().map(|source| classes(&[source])).collect::<Vec<_>>(), Policy::jdk());
    let programs: Vec<_> = bundles.iter().map(|bundle| Program::link(bundle, &policy, false).unwrap()).collect();
    let sites: Vec<_> =
        programs.iter().enumerate().map(|(n, program)| site_of(program, &format!("A{n}")).ok()).collect();
    let lines = |(n, site): (usize, &Option<MethodId>)| {
        let model = site.map(|site| format!("lambda {} site", programs[n].file(site.0).name()));
        [format!("lambda A{n} make"), model.unwrap_or_else(|| "initialise A0".into())]
    };
    let script: Vec<_> = sites.iter().enumerate().flat_map(lines).collect();
    let printed = on_jvm(programs.iter().flat_map(|program| program.classes().map(|id| program.file(id))), &script);
    let (mut same, mut refused) = (0, Vec::new());
    for (([real, model], site), source) in printed.as_chunks().0.iter().zip(&sites).zip(&sources) {
        match site {
            _ if real == &["!"] => {}
            None => refused.push(source.split("CallSite; ").nth(1).unwrap().lines().next().unwrap()),
            Some(_) => {
                assert_eq!(real, model, "{source}");
                same += 1;
            }
        }
    }
    println!("{same} agree, refused: {refused:#?}");
    assert!(same > 300 && refused.len() * 10 < same, "{same} agree, refused: {refused:#?}");
}

#[test]
fn callbacks_come_in_the_order_that_the_jdk_makes_them() {
    let piece = |name: &str| {
        let methods = [
            ("toString()Ljava/lang/String;", "ldc \"\"\nareturn"),
            ("hashCode()I", "iconst_0\nireturn"),
            ("equals(Ljava/lang/Object;)Z", "iconst_1\nireturn"),
        ];
        let methods =
            methods.map(|(header, end)| format!(".method public {header}\n{}{end}\n.end method\n", say(name)));
        let constructor =
            ".method public <init>()V\naload_0\ninvokespecial java/lang/Object/<init>()V\nreturn\n.end method";
        format!(".class public {name}\n{}{constructor}", methods.concat())
    };
    let new = |class: &str| format!("new {class}\ndup\ninvokespecial {class}/<init>()V\n");
    let getters = "class R \"a;b;c\" handle getfield R/a La; handle getfield R/b Lb; handle getfield R/c Lc;";
    let sites = [
        (
            "abc".chars().map(|c| new(&c.to_string())).collect(),
            concat("(La;Lb;Lc;)Ljava/lang/String;", "\"\\u0001\\u0001\\u0001\""),
        ),
        (new("R"), record("hashCode(LR;)I", getters)),
        (new("R") + &new("R"), record("equals(LR;Ljava/lang/Object;)Z", getters)),
        (new("R"), record("toString(LR;)Ljava/lang/String;", getters)),
    ];
    let mut source =
        ".version 61\n.class public R\n.field a La;\n.field b Lb;\n.field c Lc;\n.method <init>()V\naload_0\n\
        invokespecial java/lang/Object/<init>()V\n"
            .to_owned();
    source.extend(["a", "b", "c"].map(|f| format!("aload_0\n{}putfield R/{f} L{f};\n", new(f))));
    source += "return\n.end method\n";
    for (n, (operands, site)) in sites.iter().enumerate() {
        source += &format!(".method static m{n}({OBJECT})V\n{operands}invokedynamic {site}\nreturn\n.end method\n");
    }
    let (classes, policy) = (classes(&[source, piece("a"), piece("b"), piece("c")]), Policy::jdk());
    let program = Program::link(&classes, &policy, false).unwrap();
    let files: Vec<&ClassFile> = program.classes().take(4).map(|id| program.file(id)).collect();
    let printed = on_jvm(files.iter().copied(), &[0, 1, 2, 3].map(|n| format!("call R m{n}")));
    assert_eq!(printed.iter().map(|words| words.concat()).collect::<Vec<_>>(), ["abc", "abc", "cba", "abc"]);
    let host = program.class_named("R").unwrap();
    let model = files[0].call_sites().map(|index| uses(&program, program.site(host, index).unwrap()).join(" "));
    let expected = [
        "valueOf valueOf valueOf",
        "a hashCode b hashCode c hashCode",
        "c c equals b b equals a a equals",
        // A callback may have changed the later fields, so any object stands for them.
        "a valueOf valueOf valueOf",
    ];
    assert_eq!(model.collect::<Vec<_>>(), expected);
}

#[test]
fn a_lambda_is_a_class_that_implements_its_interface() {
    let defaults = ".version 52\n.interface I\n.method static <clinit>()V\nreturn\n.end method\n.method private p()V\nreturn\n.end method";
    for (site, handle, shared) in
        [("run()LI;", "invokestatic A/f()V", true), ("run(I)LI;", "invokestatic A/f(I)V", false)]
    {
        with_site(&lambda(site, "()V", handle, "()V"), &[defaults], |program, site| {
            let class = site.unwrap().0;
            assert_eq!((program.is_lambda(class), program.is_shared(class)), (true, shared));
            assert_eq!(program.is_subtype(Type::Bundle(class), program.lookup("I")), Some(true));
            assert_eq!(program.initialisers(class).map(|m| program.describe(m)).collect::<Vec<_>>(), ["I.<clinit>()"]);
        });
    }
}

#[test]
fn a_switch_on_an_enum_may_call_its_values() {
    let values =
        |descriptor| format!(".method public static values(){descriptor}\naconst_null\nareturn\n.end method\n");
    let (site, usual) = (switch("enumSwitch", "LE;", "\"A\" class E"), format!(".class E\n{}", values("[LE;")));
    assert_eq!(with_site(&site, &[&usual], |program, site| uses(program, site.unwrap())), ["values"]);
    let twice = usual + &values("[Ljava/lang/Object;");
    assert_eq!(with_site(&site, &[&twice], |_, site| site), Err(DynamicError::Enum("E".into()).into()));
}

#[test]
fn what_is_not_modelled_is_refused() {
    let runnable = |name, handle| lambda(&format!("{name}()Ljava/lang/Runnable;"), "()V", handle, "()V");
    let handle = |kind, member: &str| DynamicError::Handle { kind, member: member.into() };
    let rows = [
        (format!("f()V A/boot({LOOKUP}{TYPE}){SITE}"), None),
        (runnable("finalize", "invokestatic A/f()V"), Some(DynamicError::Finalizer)),
        (runnable("run", "getstatic A/f I"), Some(handle(2, "A.fI"))),
        (runnable("run", "invokespecial B/f()V"), Some(handle(7, "B.f()V"))),
        (runnable("run", "invokestatic A/f(I)V"), Some(DynamicError::Arguments)),
        (concat("(I)Ljava/lang/String;", "\"\\u0001\\u0001\""), Some(DynamicError::Arguments)),
        (concat("()Ljava/lang/String;", "\"\\u0002\" class A"), Some(DynamicError::Arguments)),
        (record("hashCode(LA;)I", "class A \"f\" handle invokevirtual A/f()I"), Some(handle(5, "A.f()I"))),
        (record("toString(LA;)Ljava/lang/String;", "class A \"%9999s\""), Some(DynamicError::Format("%9999s".into()))),
        (switch("typeSwitch", OBJECT, "methodtype ()V"), Some(DynamicError::Arguments)),
    ];
    for (site, expected) in rows {
        match (with_site(&site, &[], |_, site| site), expected) {
            (found, Some(expected)) => assert_eq!(found, Err(expected.into()), "{site}"),
            (found, None) => assert!(matches!(found, Err(Fault::Dynamic(DynamicError::Bootstrap(_)))), "{found:?}"),
        }
    }
}

#[test]
fn sites_cannot_multiply_a_small_class() {
    let (long, parameters) = (format!("L{};", "n".repeat(7000)), "I".repeat(10));
    let site = |n| {
        lambda(&format!("f{n}({long}{parameters})LI;"), "()V", &format!("invokestatic A/f({long}{parameters})V"), "()V")
    };
    let code: String = (0..1500).map(|n| format!("invokedynamic {}\n", site(n))).collect();
    let classes = classes(&[format!(".version 61\n.class A\n.method static m()V\n{code}return\n.end method")]);
    let policy = Policy::jdk();
    let program = Program::link(&classes, &policy, false).unwrap();
    assert_eq!((site_of(&program, "A"), program.classes().count()), (Err(DynamicError::TooLarge.into()), 1));
}
