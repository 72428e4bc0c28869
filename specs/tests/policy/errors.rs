//! What each kind of mistake is told.

use jarproof_specs::Policy;

/// Each text, with its error and the stretch that the error points at.
fn report(texts: impl IntoIterator<Item = String>) -> String {
    let one = |text: String| match Policy::parse("p", &text) {
        Ok(_) => panic!("accepted: {text}"),
        Err(error) => format!("{text}\n    {error}  [{}]\n", text[error.location.span.clone()].escape_debug()),
    };
    texts.into_iter().map(one).collect()
}

#[test]
fn declarations() {
    let texts = [
        "use jkd",
        "uses jdk",
        "use jdk resource sms",
        "include host.policy",
        "include \"host.policy\"",
        "resource sms boked",
        "resource sms\nresource sms held",
        "resource heap",
        "ghost size",
        "price steps { iadd 1 }",
        "resource e\nprice e { iad 1 }",
        "resource e\nprice e { iadd 1; iadd 2 }",
        "resource e\nprice e { iadd -1 }",
        "resource e\nprice e {}\nprice e {}",
        "layout { headr 16 }",
        "layout { alignment 12 }",
        "layout {}\nlayout {}",
        "allow java.util.*",
        "api a.A {",
        "api a.A extend a.B {}",
        "api a.A extends a.B {}\napi a.B extends a.A {}",
        "api final a.A {}\napi a.B extends a.A {}",
        "api a.A {}\napi a.B implements a.A {}",
        "api a.A {}\napi interface a.A {}",
        "api final interface a.A {}",
        "api interface a.A { final void f() }",
        "api int {}",
        "entry mian {}",
        "entry a.A.run {}",
        "entry main {}\nentry main {}",
    ];
    insta::assert_snapshot!(report(texts.map(String::from)));
}

#[test]
fn members() {
    let members = [
        "statc void f()",
        "f()",
        "compleet",
        "void f(Strng s)",
        "void f(string s)",
        "void f(itn n)",
        "void f(Constable c)",
        "void f(java.util.List<String> all)",
        "void f(void v)",
        "void f(int n, int n)",
        "void f(); void f()",
        "static new()",
        "int x { ensures result > 0 }",
        "void f() { cost sms 1 }",
        "void f() { costs smss 1 }",
        "void f() { costs sms }",
        "void f() { costs sms 1; costs sms 2 }",
        "void f() { costs stack 1 }",
        "void f() { costs elements 1 }",
        "void f() { grants steps 1 }",
        "void f() { throws IOException }",
        "int f() { costs sms result }",
        "void f() { ensures result > 0 }",
        "static void f() { requires this != null }",
        "void f(a.A x) { costs sms nodes(x) }",
        "void f(Object[] all) { costs sms maxlen(all) }",
        "int x; void f() { ensures this.x == old(this.x) + 1 }",
        "void f(int n) { writes n[] }",
        "void f(a.A x) { calls x.g() }",
        "void f(int n) { borrows }",
        "void f(int n) when n > 0",
    ];
    insta::assert_snapshot!(report(members.map(|member| format!("resource sms; api a.A {{ {member} }}"))));
}

#[test]
fn clauses() {
    let clauses = [
        "step <= 10",
        "steps < 10",
        "steps <= 10; steps <= 20",
        "steps <= cout",
        "steps <= all",
        "steps <= all.length",
        "steps <= lenn(all)",
        "steps <= len(count)",
        "steps <= max(count)",
        "steps <= ratio",
        "steps <= 10 / count",
        "steps <= count ^ count",
        "steps <= 2 ^ (count / 2)",
        "steps <= 1.5",
        "steps <= 10,000",
        "steps <= 10 count",
        "steps <= (1 + 2",
        "steps <= 1\n+ 2",
        "steps <= 999999999999999999999999999999999999999999",
        "heap <= 64 KB",
        "terminate",
        "costs heap 1",
        "never raise ArithmeticException",
        "never raises ArithmeticExeption",
        "never raises NullPointerExeception",
        "requires count",
        "requires count = 1",
        "requires 0 <= count <= 10",
        "requires count == null",
        "requires count > 5 && count < 3",
        "requires count > 0 || acyclic(all)",
        "requires result > 0",
        "requires old(count) > 0",
        "ensures tree(all)",
    ];
    let entry = |clause| format!("entry a.A.f(int count, int[] all, double ratio) {{ {clause} }}");
    insta::assert_snapshot!(report(clauses.map(entry)));
}
