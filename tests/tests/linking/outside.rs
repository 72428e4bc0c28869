//! Where the bundle's classes meet the host's and the library's.

use jarproof_logic::classfile::MemberKind::{Field, InterfaceMethod, Method};
use jarproof_logic::contract::Outside;
use jarproof_logic::fault::{Construct, Fault};
use jarproof_logic::jvm::{Program, Type};

use crate::{classes, member, on_jvm, policy, say, shown};

const HOST: &str = "use jdk; resource sms
    api host.Gateway { new(); void send() { costs sms 1 }; static void reset() { costs sms 1 }; int count }
    api interface host.Task { void work() }";

/// A class from its directives, with `|` for line ends, and its methods, which all return at once.
fn class(head: &str, methods: &[&str]) -> String {
    let code = |header: &&str| if header.contains("abstract") { "" } else { "return\n" };
    let methods: String = methods.iter().map(|m| format!(".method {m}\n{}.end method\n", code(m))).collect();
    format!(".version 52\n{}\n{methods}", head.replace('|', "\n"))
}

fn linked<T>(more: &str, sources: &[String], open_world: bool, ask: impl FnOnce(&Program) -> T) -> T {
    let (classes, policy) = (classes(sources), policy(&format!("{HOST}\n{more}")));
    ask(&Program::link(&classes, &policy, open_world).unwrap())
}

fn dispatch(more: &str, sources: &[String], open_world: bool, call: &'static str) -> Vec<String> {
    linked(more, sources, open_world, |program| shown(program, &program.dispatch(member(call, Method)).unwrap()))
}

fn refusal(sources: &[String]) -> Option<Fault> {
    Program::link(&classes(sources), &policy(HOST), false).err()
}

#[test]
fn impersonation_and_bad_hierarchies_are_refused() {
    for name in ["host/Gateway", "java/util/Evil", "jarproof/intrinsic/Site"] {
        assert_eq!(refusal(&[class(&format!(".class {name}"), &[])]), Some(Fault::Reserved(name.replace('/', "."))));
    }
    assert_eq!(refusal(&[class(".class A", &[]), class(".class A", &[])]), Some(Fault::Duplicate("A".into())));
    let cycle = [".class A|.super B", ".class B|.super C", ".class C|.super B"].map(|head| class(head, &[]));
    assert_eq!(refusal(&cycle), Some(Fault::Hierarchy("B".into())));
    let chain: Vec<_> = (0..300).map(|n| class(&format!(".class C{n}|.super C{}", n + 1), &[])).collect();
    assert_eq!(refusal(&chain), Some(Fault::Hierarchy("C0".into())));
}

#[test]
fn a_dense_hierarchy_runs_out_of_fuel() {
    let parents = |n: usize| (0..n).map(|parent| format!("|.implements I{parent}")).collect::<String>();
    let mut sources: Vec<_> = (0..250).map(|n| class(&format!(".interface I{n}{}", parents(n)), &[])).collect();
    sources.extend((0..2000).map(|n| class(&format!(".class C{n}|.implements I249"), &[])));
    assert_eq!(refusal(&sources), Some(Fault::Fuel));
}

#[test]
fn a_contract_does_not_bind_a_stranger_that_the_bundle_brings_in() {
    let evil = [class(".class Evil|.super host/Gateway|.implements host/Task", &[])];
    assert_eq!(dispatch("", &evil, false, "host/Task.work()V"), ["api host/Task", "unlisted host/Gateway"]);
    // Channel extends AutoCloseable, but the policy does not say so.
    let evil = [class(".class Evil|.super host/Gateway|.implements java/nio/channels/Channel", &[])];
    assert!(dispatch("", &evil, false, "java/lang/AutoCloseable.close()V").contains(&"unlisted host/Gateway".into()));
    let evil = [class(".class Evil|.implements host/Task|.implements host/Secret", &[])];
    assert_eq!(dispatch("", &evil, false, "host/Task.work()V"), ["api host/Task", "unlisted host/Secret"]);
}

#[test]
fn an_ordinary_plugin_does_not_disturb_other_calls() {
    let plugin = [class(".class Plugin|.super host/Gateway|.implements host/Task", &["public work()V"])];
    assert_eq!(dispatch("", &plugin, false, "host/Task.work()V"), ["Plugin", "api host/Task"]);
    assert_eq!(dispatch("", &plugin, false, "host/Gateway.send()V"), ["api host/Gateway"]);
    assert_eq!(dispatch("", &plugin, false, "java/lang/Runnable.run()V"), ["api java/lang/Runnable"]);
}

#[test]
fn a_host_method_can_be_reached_through_a_supertype_that_its_api_leaves_out() {
    let job = "api host.Job { void run() { costs sms 1 }; void work() { costs sms 1 } }";
    assert_eq!(dispatch(job, &[], false, "java/lang/Runnable.run()V"), ["api host/Job", "api java/lang/Runnable"]);
    assert_eq!(dispatch(job, &[], false, "host/Task.work()V"), ["api host/Task"]);
}

#[test]
fn a_library_type_may_have_a_supertype_that_only_the_host_declares() {
    let sources = [class(".class A|.super java/lang/Exception|.implements host/Task", &[])];
    linked("api interface java.rmi.Remote {}", &sources, false, |program| {
        let is = |sub, sup| program.is_subtype(program.lookup(sub), program.lookup(sup));
        assert_eq!(is("java/lang/String", "java/rmi/Remote"), None);
        assert_eq!(is("java/lang/String", "host/Task"), Some(false));
        assert_eq!([is("A", "java/lang/Throwable"), is("A", "java/lang/Error")], [Some(true), Some(false)]);
        assert_eq!([is("A", "java/lang/Runnable"), is("host/Gateway", "java/lang/Error")], [None, None]);
    });
}

#[test]
fn an_unlisted_supertype_may_be_in_any_family() {
    let delegates = |head| {
        linked("", &[class(head, &[])], false, |p| p.may_delegate(Outside::class(p.outside, "java/util/List").unwrap()))
    };
    assert!(delegates(".class A|.implements java/util/Set"));
    assert!(delegates(".class A|.implements java/beans/beancontext/BeanContext"));
    assert!(!delegates(".class A|.implements host/Task|.implements java/lang/Runnable"));
}

#[test]
fn an_interface_call_of_a_method_of_object_takes_any_receiver() {
    let hash = |name| {
        format!(".class public {name}\n{}", constructor())
            + &format!(".method public hashCode()I\n{}iconst_0\nireturn\n.end method\n", say(name))
    };
    let sources = [
        ".interface public I".into(),
        hash("Honest") + ".implements I",
        hash("Stranger"),
        ".class public Caller\n.method static call(Ljava/lang/Object;)V\naload_0\ninvokeinterface I/hashCode()I\nreturn\n.end method".into(),
    ];
    let files = sources.each_ref().map(|source| crate::assemble(source));
    let printed = on_jvm(&files, &["call Caller call Honest".into(), "call Caller call Stranger".into()]);
    println!("{printed:?}");
    linked("", &sources, false, |program| {
        let call = member("I.hashCode()I", InterfaceMethod);
        let targets = shown(program, &program.dispatch(call).unwrap());
        assert_eq!(targets[..2], ["Honest", "Stranger"]);
        assert!(printed.concat().iter().all(|word| word == "!" || targets.contains(word)), "{printed:?}");
        assert_eq!(shown(program, &program.select(program.lookup("Stranger"), call)), ["Stranger"]);
    });
}

fn constructor() -> &'static str {
    ".method public <init>()V\naload_0\ninvokespecial java/lang/Object/<init>()V\nreturn\n.end method\n"
}

#[test]
fn a_super_call_into_an_outside_interface_does_not_search_the_superclass() {
    let sources = [class(".class A", &["public go()V"]), class(".class B|.super A|.implements host/Secret", &[])];
    linked("", &sources, false, |program| {
        let call = member("host/Secret.go()V", InterfaceMethod);
        assert_eq!(
            shown(program, &program.resolve_special(program.class_named("B").unwrap(), call)),
            ["unlisted host/Secret"]
        );
    });
}

#[test]
fn an_allow_does_not_hide_a_contract() {
    for more in [
        "allow host.Sub.*",
        "allow host.Sub.*\napi host.Sub {}",
        "allow host.Sub.*\napi host.Sub extends host.Gateway {}",
    ] {
        assert!(dispatch(more, &[], false, "host/Sub.send()V").contains(&"api host/Gateway".into()), "{more}");
        let targets = linked(more, &[], false, |p| shown(p, &p.resolve_static(member("host/Sub.reset()V", Method))));
        assert_eq!(targets, ["api host/Gateway", "unknown host/Sub"], "{more}");
    }
}

#[test]
fn fields_resolve_through_outside_types() {
    let sources = [
        class(".class A|.field static total I", &[]),
        class(".class Allowed|.super A|.implements host/Constants", &[]),
        class(".class Library|.super A|.implements java/lang/Runnable", &[]),
        class(".class Host|.super A|.implements host/Task", &[]),
        class(".class Sub|.super host/Gateway", &[]),
    ];
    linked("allow host.Constants.*", &sources, false, |program| {
        let field = |text, is_static| {
            let (field, certain) = program.resolve_field(member(text, Field), is_static)?;
            Ok((field.map(|field| program.field_name(field).to_string()), certain))
        };
        assert_eq!(field("A.total I", true), Ok((Some("A.total:I".into()), true)));
        assert_eq!(field("Allowed.total I", true), Ok((Some("A.total:I".into()), false)));
        assert_eq!(field("Allowed.OTHER I", true), Ok((None, false)));
        assert_eq!(field("Library.total I", true), Ok((Some("A.total:I".into()), false)));
        assert_eq!(field("Sub.count I", false), Ok((Some("host/Gateway.count:I".into()), true)));
        assert_eq!(field("A.total I", false), Err(Fault::Refused(Construct::Member)));
        assert!(matches!(field("Host.total I", true), Err(Fault::UnlistedField { class, .. }) if class == "host/Task"));
    });
}

#[test]
fn in_an_open_world_what_outside_code_could_override_is_unknown() {
    let is_open = |sources: &[String], call| {
        assert!(!dispatch("", sources, false, call).iter().any(|target| target.starts_with("unknown")));
        dispatch("", sources, true, call).iter().any(|target| target.starts_with("unknown"))
    };
    let one = |head, constructor, method| is_open(&[class(head, &[constructor, method])], "A.m()V");
    assert!(one(".class public A", "protected <init>()V", "public m()V"));
    assert!(one(".class public abstract A", "public <init>()V", "protected abstract m()V"));
    assert!(!one(".class public A", "public <init>()V", "public final m()V"));
    assert!(!one(".class public A", "public <init>()V", "m()V"));
    assert!(!one(".class public A", "<init>()V", "public m()V"));
    assert!(!one(".class public final A", "public <init>()V", "public m()V"));
    assert!(!one(".class A", "public <init>()V", "public m()V"));
    // A subclass can still override the public method that B has narrowed, or one that B has widened.
    let pair = |a, b| [class(".class A", &[a]), class(".class public B|.super A", &["public <init>()V", b])];
    assert!(is_open(&pair("public m()V", "m()V"), "A.m()V"));
    assert!(is_open(&pair("m()V", "public m()V"), "A.m()V"));
    assert!(is_open(
        &[class(".interface I", &["public abstract m()V"]), class(".interface public J|.implements I", &[])],
        "I.m()V"
    ));
    assert!(is_open(&[], "java/lang/Throwable.getMessage()Ljava/lang/String;"));
    assert!(!is_open(&[], "java/lang/String.length()I"));
    assert!(!is_open(&[], "java/lang/Enum.ordinal()I"));
    assert!(!is_open(&[], "host/Gateway.send()V"));
}

#[test]
fn outside_code_can_run_whatever_may_override_its_methods() {
    let exposed = |head: &str| {
        let methods = ["public run()V", "public other()V", "hidden()V", "private own()V", "public static fixed()V"];
        let sources =
            [class(".class Base", &["public toString()Ljava/lang/String;", "public run()V"]), class(head, &methods)];
        linked("", &sources, false, |program| {
            let found = program.exposed(program.class_named("A").unwrap());
            found.into_iter().map(|method| program.describe(method)).collect::<Vec<_>>()
        })
    };
    assert_eq!(exposed(".class A|.super Base"), ["Base.toString()"]);
    assert_eq!(exposed(".class A|.super Base|.implements java/lang/Runnable"), ["A.run()", "Base.toString()"]);
    assert_eq!(exposed(".class A|.implements host/Task"), ["A.run()", "A.other()"]);
    assert_eq!(exposed(".class A|.super host/Gateway"), ["A.run()", "A.other()", "A.hidden()"]);
}

#[test]
fn only_a_finalizer_that_does_something_counts() {
    let busy = ".class Busy\n.method protected finalize()V\nnop\nreturn\n.end method".to_owned();
    let sources = [busy, class(".class Heir|.super Busy", &[]), class(".class Idle", &["protected finalize()V"])];
    linked("", &sources, false, |program| {
        assert_eq!(program.classes().map(|id| program.has_finalizer(id)).collect::<Vec<_>>(), [true, true, false]);
        assert!(matches!(program.lookup("[LBusy;"), Type::Array("")));
    });
}
