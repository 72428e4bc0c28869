//! `audit --html`, in Chromium.

use jarproof_tests::asm::assemble;
use jarproof_tests::cli::{Done, Shell};
use serde_json::{Value, json};

use crate::{certificate, certified, messenger};

const TEXT: &str = "document.body.innerText";

/// The value of each expression in turn. The page must log no error and ask for nothing.
fn browse<const N: usize>(shell: &Shell, expressions: [&str; N]) -> [Value; N] {
    shell.write("browse.py", include_str!("../../tools/browse.py"));
    let done = Done::of(shell.command("python3").args(["browse.py", "audit.html"]).args(expressions));
    assert_eq!(done.status, Some(0), "{}", done.stderr);
    done.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<_>>().try_into().unwrap()
}

/// Types into the search box, and gives the count of matches.
fn search(words: &str) -> String {
    format!(
        "byId('search').value = '{words}'; byId('search').dispatchEvent(new Event('input')); byId('count').innerText"
    )
}

/// Clicks the first method in the list, and gives the text of its view.
const OPEN: &str = "new Promise((done) => {
    addEventListener('hashchange', () => done(byId('main').innerText));
    document.querySelector('#list a').click();
})";

#[track_caller]
fn shows(text: &Value, parts: &[&str]) {
    let text = text.as_str().unwrap();
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in\n{text}"));
}

#[test]
fn a_reviewer_finds_signers_claims_plots_calls_and_derivations() {
    let shell = certified();
    shell.succeed("audit bulk.jar --policy messenger.policy --trust dev.pub --html audit.html");
    let curves = "['bound', 'limit'].map((kind) => document.querySelectorAll(`figure path.${kind}`).length >= 2)";
    let [summary, curves, count, method] = browse(&shell, [TEXT, curves, &search("authorise"), OPEN]);
    shows(&summary, &["all valid", "SHA256:", "trusted", "50 + 50*len(numbers)", "the JVM is correct"]);
    shows(&summary, &["messenger.Sms.send(java.lang.String)", "offset 5, line 18", "grants sms n"]);
    assert_eq!((curves, count), (json!([true, true]), json!("1 of 3 methods")));
    shows(&method, &["bulk.Bulk.run(java.lang.String[])", "effect on sms", "if_icmpge 33", "AUTH", "ASSUM", "needs"]);
}

#[test]
fn hostile_names_are_text() {
    let shell = messenger();
    let name = "x</script><img/src=x/onerror=alert(1)><!--{data}\u{202e}";
    let class =
        format!(".class public {name}\n.method public static f()V\nldc \"</script><b>\"\npop\nreturn\n.end method");
    shell.write(&format!("odd/{name}.class"), assemble(&class).unwrap());
    shell.write("odd.cert", certificate("").replace("use jdk", "# </pre><img src=x>"));
    shell.succeed("pack odd --certificate odd.cert -o <i>.jar");
    shell.succeed("audit <i>.jar --html audit.html");
    let markup = "document.querySelectorAll('img, i').length";
    let [summary, before, method, after] = browse(&shell, [TEXT, markup, OPEN, markup]);
    shows(&summary, &["Audit of <i>.jar"]);
    shows(&method, &[r"x<.script><img.src=x.onerror=alert(1)><!--{data}\u{202e}.f()", r#"ldc "</script><b>""#]);
    assert_eq!([before, after], [0, 0]);
}

#[test]
fn ten_thousand_methods_stay_searchable_in_a_small_document() {
    let (shell, mut proofs) = (messenger(), Vec::new());
    for class in 0..100 {
        let code: String = (0..100).map(|m| format!(".method public static m{m}()V\nreturn\n.end method\n")).collect();
        shell.write(&format!("big/C{class}.class"), assemble(&format!(".class public C{class}\n{code}")).unwrap());
        let proof = |m| format!(r#"{{ signature: "m{m}()V", specs: [{{ effects: [(1, 0)] }}], claims: [{{}}] }}, "#);
        proofs.push(format!(r#"{{ name: "C{class}", methods: [{}] }}"#, (0..100).map(proof).collect::<String>()));
    }
    shell.write("big.cert", certificate(&proofs.join(",")));
    shell.succeed("pack big --certificate big.cert -o big.jar");
    shell.run("audit big.jar --html audit.html");
    let elements = "document.querySelectorAll('*').length";
    let [elements, all, one, method] = browse(&shell, [elements, &search(""), &search("c77.m42("), OPEN]);
    assert!(elements.as_u64().unwrap() < 1000, "{elements}");
    assert_eq!([all, one], ["10000 of 10000 methods", "1 of 10000 methods"]);
    shows(&method, &["C77.m42()", "RET"]);
}
