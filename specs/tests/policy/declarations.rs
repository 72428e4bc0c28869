//! What each declaration and clause means.

use jarproof_logic::assertion::{Expr, Fact, Flag, Term, Write, ghost};
use jarproof_logic::classfile::opcode_named;
use jarproof_logic::contract::{BUILT_IN, Contract, HEAP, Layout, Outside, STEPS};
use jarproof_specs::{Policy, Problem, Signature, Target};

use crate::{condition, expression, manual, obligations, policy, shipped};

const OWN: usize = BUILT_IN.len();

fn cases(policy: &Policy, class: &str, name: &str) -> Vec<Contract> {
    policy.class(class).unwrap().methods.iter().find(|method| method.name == name).unwrap().cases.clone()
}

fn limits(policy: &Policy, entry: usize) -> Vec<(usize, Expr)> {
    let method = Signature { class: "a/A", descriptor: "([Ljava/lang/String;)V", is_static: true };
    policy.entries()[entry].instantiate(&method, &|_, _| None).unwrap().limits
}

#[test]
fn operators_bind_as_in_arithmetic() {
    let rows = [
        ("1 + 2 * 3 ^ 2", 19),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ^ -1", 0),
        ("10 - 3 - 2", 5),
        ("12 / 8 * 2", 3),
        ("1_000 + 1 KiB + 1MiB + 1 GiB", 1000 + (1 << 10) + (1 << 20) + (1 << 30)),
        ("nat(-3) + max(2, 5) + min(2, 5)", 7),
        ("log2(0) + log2(1) + log2(1023) + log2(7/2)", 10),
        ("floor(-7/2)", -4),
        ("(1\n+ 2) * # more\n 3", 9),
    ];
    for (text, value) in rows {
        assert_eq!(expression(text), Expr::constant(value), "{text}");
    }
    assert_eq!(condition("n > 0 || m > 0 && n < 0"), condition("(n > 0 || m > 0) && (n > 0 || n < 0)"));
    assert_eq!(condition("n / 2 < 1 / 3"), condition("n <= 0"));
}

#[test]
fn an_entry_gives_each_of_its_clauses() {
    let all = obligations("requires x != null; ensures result <= old(x.count); terminates; never raises Error, a.B.C");
    assert_eq!(all.requires, [Fact::Is(Term::Param(3), Flag::NonNull)]);
    let before = Term::Old(Term::Param(3).field("a/Node.count:I").into()).expr();
    assert_eq!(all.ensures, [Fact::Holds(vec![&before - &Term::Result.expr()])]);
    assert!(all.terminates);
    assert_eq!(all.never, ["java/lang/Error".into(), "a/B$C".into()]);
    assert_eq!(expression("b.B.total"), Term::Static("b/B.total:J".into()).expr());
}

#[test]
fn entries_keep_their_order_and_others_is_always_there() {
    let policy =
        policy("entry a.A.B.new(long, a.A$B[], String...) {}\nentry main\n{ heap <= len(args) }\nentry public {}");
    let parameters = ["J", "[La/A$B;", "[Ljava/lang/String;"].map(String::from).into();
    let method = Target::Method { class: "a/A$B".into(), name: "<init>".into(), parameters };
    let targets: Vec<_> = policy.entries().iter().map(|entry| entry.target.clone()).collect();
    assert_eq!(targets, [method, Target::Main, Target::Public, Target::Others]);
    assert_eq!(limits(&policy, 1), [(HEAP, Term::Len(Term::Param(0).into()).expr())]);
    assert_eq!(limits(&policy, 3), []);
}

#[test]
fn the_receiver_is_parameter_0_and_a_field_must_exist_in_the_bundle() {
    let policy = policy("entry a.A.f(int n) { steps <= n + this.size }");
    let (entry, method) = (&policy.entries()[0], Signature { class: "a/A", descriptor: "(I)V", is_static: false });
    let found = entry.instantiate(&method, &|_, _| Some(("a/A.size:I".into(), false))).unwrap();
    assert_eq!(found.limits, [(STEPS, &Term::Param(1).expr() + &Term::Param(0).field("a/A.size:I").expr())]);
    assert_eq!(entry.instantiate(&method, &|_, _| None).unwrap_err().problem, Problem::Unknown("field", "size".into()));
}

#[test]
fn a_booked_counter_has_the_limit_0_unless_another_is_stated() {
    let policy = policy("entry main { sms <= 3 }\nentry public {}\nresource sms booked\nresource cents");
    assert_eq!(limits(&policy, 0), [(OWN, Expr::constant(3))]);
    assert_eq!([limits(&policy, 1), limits(&policy, 2)], [[(OWN, Expr::default())], [(OWN, Expr::default())]]);
}

#[test]
fn a_held_counter_has_a_mirror_that_moves_the_other_way() {
    let policy = policy(
        "resource files held; entry main { files <= 2 }
        api a.Disk { static void open(int n) { costs files n }; static int close() { grants files result } }",
    );
    assert_eq!(policy.resources()[OWN..], ["files", "files.held"]);
    assert_eq!(limits(&policy, 0), [(OWN, Expr::constant(2)), (OWN + 1, Expr::default())]);
    let (open, close) = (&cases(&policy, "a/Disk", "open")[0], &cases(&policy, "a/Disk", "close")[0]);
    let (n, result) = (Term::Param(0).expr(), Term::Result.expr());
    assert_eq!((&open.costs, &open.grants), (&vec![(OWN, Some(n.clone()))], &vec![(OWN + 1, n)]));
    assert_eq!((&close.grants, &close.returns), (&vec![(OWN, result.clone())], &vec![(OWN + 1, result)]));
}

#[test]
fn prices_and_layout() {
    let policy =
        policy("price e { idiv 30; default 2\n iload_0 0 }\nresource e\nlayout { header 16; exception 1 KiB }");
    let [(OWN, table)] = policy.prices() else { panic!("{:?}", policy.prices()) };
    assert_eq!(["idiv", "iload", "iload_0"].map(|name| table[usize::from(opcode_named(name).unwrap())]), [30, 2, 0]);
    assert_eq!(policy.layout(), Layout { header: 16, exception: 1024, ..Layout::default() });
}

#[test]
fn allow_covers_a_type_or_one_member() {
    let policy = policy("allow a.A.*\nallow a.B.C.run\nallow a.B.new");
    let asked = [("a/A", "f"), ("a/B$C", "run"), ("a/B", "<init>"), ("a/A$B", "f"), ("a/B$C", "f"), ("a/B", "run")];
    assert_eq!(asked.map(|(class, name)| policy.allows(class, name)), [true, true, true, false, false, false]);
}

#[test]
fn the_names_of_the_jdk_and_the_host_are_reserved() {
    let policy = policy("reserve corp.core.*\nallow a.Allowed.*\napi a.Api extends a.Base implements a.Face {}");
    let taken = "java/lang/X javax/swing/X sun/misc/X jdk/internal/X jarproof/intrinsic/Site corp/core/X corp/core/a/X \
        a/Allowed a/Api a/Base a/Face";
    assert_eq!(taken.split(' ').find(|class| !policy.reserves(class)), None);
    assert_eq!("corp/X corp/corer/X a/Apis javafun/X Main".split(' ').find(|class| policy.reserves(class)), None);
}

#[test]
fn without_the_jdk_only_the_constructor_of_object_is_usable() {
    let policy = policy("");
    let usable = policy.class("java/lang/Object").unwrap().methods.iter().filter(|method| !method.cases.is_empty());
    assert_eq!(usable.map(|method| &*method.name).collect::<Vec<_>>(), ["<init>"]);
    assert!(policy.class("java/lang/String").is_none());
    assert!(Policy::jdk().class("java/lang/String").unwrap().shipped);
}

#[test]
fn a_contract_gives_each_of_its_clauses() {
    let policy = policy(
        "ghost left
        api a.A extends a.B implements a.I {
          bytes 8; family boxes; standalone; complete
          int count; static final long MAX { ensures result >= 1 }
          unusable void hidden()
          a.A f(int[] data, a.I i) when new(this) && i is a.X | a.Y {
            requires len(data) > 0; ensures new(result); costs heap unknown; throws nothing; borrows
            writes this.count, data[], any left
            calls i.run() times len(data); calls any a.I.go(long): int times unknown
          }
          a.A f(int[], a.I) { calls anything }
        }
        api interface a.I { void run() }",
    );
    let class = policy.class("a/A").unwrap();
    assert_eq!((class.superclass.as_deref(), &class.interfaces[..]), (Some("a/B"), &["a/I".to_owned()][..]));
    assert!(class.bytes == 8 && class.family.is_some() && class.standalone && class.closed && class.complete);
    let fields: Vec<_> =
        class.fields.iter().map(|f| (&*f.descriptor, f.is_static, f.is_final, f.ensures.len())).collect();
    assert_eq!(fields, [("I", false, false, 0), ("J", true, true, 1)]);
    assert!(cases(&policy, "a/A", "hidden").is_empty());

    let [first, second] = &cases(&policy, "a/A", "f")[..] else { panic!("two cases") };
    let length = Term::Len(Term::Param(1).into()).expr();
    assert_eq!((&first.when_new, &first.when_exact), (&vec![0], &vec![(2, vec!["a/X".into(), "a/Y".into()])]));
    assert_eq!(first.requires, [Fact::Holds(vec![length.clone().plus(-1)])]);
    assert_eq!((&first.ensures, &first.costs), (&vec![Fact::Is(Term::Result, Flag::New)], &vec![(HEAP, None)]));
    let writes =
        [Write::Of(0, "a/A.count:I".into()), Write::Of(1, ghost::ELEMENTS[3].into()), Write::Field("#left".into())];
    assert_eq!(first.writes, writes);
    let calls: Vec<_> = first.calls.iter().map(|c| (c.receiver, &*c.class, &*c.descriptor, c.times.clone())).collect();
    assert_eq!(calls, [(Some(2), "a/I", "()V", Some(length)), (None, "a/I", "(J)I", None)]);
    assert!(first.throws_nothing && first.borrows && !first.calls_anything);
    assert!(second.calls_anything && !second.throws_nothing && second.costs.is_empty() && second.writes.is_empty());
}

#[test]
fn a_contract_can_speak_of_arrays_that_have_no_declared_type() {
    let policy = policy("api a.A { void f(Object o) { costs steps length(o); writes any boolean[], any String[] } }");
    let case = &cases(&policy, "a/A", "f")[0];
    assert_eq!(case.costs, [(STEPS, Some(Term::Len(Term::Param(1).into()).expr()))]);
    assert_eq!(case.writes, ["#byte[]", "#Object[]", "#maxlen"].map(|ghost| Write::Field(ghost.into())));
}

#[test]
fn a_host_may_replace_a_shipped_contract() {
    let policy = policy("use jdk; resource clock; api System { static long nanoTime() { costs clock 1 } }");
    assert_eq!(cases(&policy, "java/lang/System", "nanoTime")[0].costs, [(OWN, Some(Expr::constant(1)))]);
    assert!(!cases(&policy, "java/lang/System", "arraycopy").is_empty());
    assert_eq!(cases(&Policy::jdk(), "java/lang/System", "nanoTime")[0].costs, []);
}

#[test]
fn the_assumptions_parse_back_to_the_same_contracts() {
    let outside = |p: &Policy| format!("{:?}", (p.resources(), p.ghosts(), p.host_types(), p.prices(), p.layout()));
    for text in manual::blocks("policy").into_iter().chain(shipped::cases().into_iter().take(1).map(|case| case.1)) {
        let (first, second) = (policy(&text), policy(&policy(&text).assumptions()));
        assert_eq!((outside(&first), first.assumptions()), (outside(&second), second.assumptions()));
        assert_eq!(second.entries().len(), 1);
    }
}
