//! `bounds`.

use jarproof_tests::cli::{Done, Shell};
use jarproof_tests::javac::Program;
use serde_json::{Value, json};

use crate::project;

const SOURCE: &str = "package a;
public class App {
    public static int sum(int[] values) {
        int total = 0;
        for (int i = 0; i < values.length; i++) total += values[i];
        return total;
    }
    public static Object make() { return new int[10]; }
    public static Object make(int n) { return new Object(); }
    public static void serve() {
        while (true) make();
    }
    public int size() { return 1; }
    public int twice() { return size() + size(); }
    static void upTo(int n) { for (int i = 0; i <= n; i++) { } }
    public static void main(String[] words) { make(words.length); }
}";

fn app(entries: &str) -> Shell {
    project(&Program::new("a.App", SOURCE).attribute("Main-Class", "a.App"), entries)
}

fn methods(shell: &Shell, options: &str) -> Vec<Value> {
    let done = shell.expect(&format!("bounds app.jar --json {options}"), 0);
    assert_eq!(done.stderr, "");
    done.json()["methods"].as_array().unwrap().clone()
}

fn names(shell: &Shell, options: &str) -> String {
    let names =
        methods(shell, options).into_iter().map(|found| found["method"].as_str().unwrap().replace("a.App.", ""));
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn table() {
    insta::assert_snapshot!(app("").succeed("bounds app.jar"));
}

#[test]
fn json_has_the_fixed_fields() {
    let [make] = &methods(&app(""), "--entry a.App.make()")[..] else { panic!("one overload was named") };
    let bounds = json!({"steps": "3", "heap": "56", "objects": "1", "stack": "1", "elements": "0"});
    let fixed = ["method", "parameters", "when", "terminates", "bounds", "blockers"].map(|key| make[key].clone());
    assert_eq!(fixed, [json!("a.App.make()"), json!([]), json!(null), json!(true), bounds, json!([])]);
}

#[test]
fn a_method_without_a_bound_is_listed_with_the_line_to_blame() {
    let serve = methods(&app(""), "--entry a.App.serve").remove(0);
    assert_eq!([&serve["terminates"], &serve["bounds"]["steps"]], [&json!(false), &json!(null)]);
    assert_eq!(serve["bounds"]["stack"], "2");
    let blocker = &serve["blockers"][0];
    assert_eq!([&blocker["kind"], &blocker["chain"][0]["line"]], [&json!("loop"), &json!(11)]);
}

#[test]
fn entries_choose_the_methods() {
    let shell = app("entry a.App.upTo(int limit) { }");
    let main = "main(java.lang.String[])";
    assert_eq!(names(&shell, "--entry main"), main);
    assert_eq!(names(&shell, "--entry a.App.make --entry a.App.make(int)"), "make() make(int)");
    assert_eq!(names(&shell, "--entry a.App.main(String...)"), main);
    assert_eq!(names(&shell, "--policy app.policy"), "upTo(int)");
    assert_eq!(names(&shell, "--policy app.policy --entry main"), main);
    assert_eq!(names(&shell, "--policy host.policy"), names(&shell, "--entry public"));
    assert_eq!(methods(&shell, "").len(), 8);
    assert_eq!(methods(&shell, "--entry a.App.new").len(), 1);
}

#[test]
fn public_methods_are_bounded_in_an_open_world() {
    let shell = app("");
    let twice =
        |options| methods(&shell, options).into_iter().find(|found| found["method"] == "a.App.twice()").unwrap();
    assert_eq!(twice("--entry a.App.twice")["bounds"]["steps"], "10");
    for open in ["", "--entry a.App.twice --no-policy"] {
        assert_eq!(twice(open)["bounds"]["steps"], json!(null));
        assert_eq!(twice(open)["blockers"][0]["kind"], "unknown-cost");
    }
}

#[test]
fn an_inferred_precondition_is_told_from_the_policys() {
    let shell = app("entry a.App.upTo(int n) { requires n <= 1000 }");
    let free = methods(&shell, "--entry a.App.upTo").remove(0);
    assert_eq!([&free["requires"], &free["when"]], [&json!(null), &json!("n <= 2147483646")]);
    let promised = methods(&shell, "--policy app.policy").remove(0);
    assert_eq!([&promised["when"], &promised["terminates"]], [&json!(null), &json!(true)]);
    assert!(promised["requires"].as_str().unwrap().starts_with("n <= "));
}

#[test]
fn parameters_without_names_are_numbered() {
    let shell = jarproof_tests::shell!();
    let class = ".class public B\n.method public f([II)V\nreturn\n.end method";
    shell.write("classes/B.class", jarproof_tests::asm::assemble(class).unwrap());
    assert_eq!(shell.expect("bounds classes --json", 0).json()["methods"][0]["parameters"], json!(["arg0", "arg1"]));
}

#[test]
fn no_bound_hides_what_a_callback_can_spend() {
    let source = "public class Loud {
        public String toString() { host.Sms.send(); return \"\"; }
        static void run() { System.out.println(new Loud()); }
    }";
    let allowed = "allow java.lang.System.out; allow java.io.PrintStream.*\nentry Loud.run() { }";
    let loud = project(&Program::new("Loud", source), allowed);
    let quiet = project(&Program::new("Loud", &source.replace("host.Sms.send();", "")), allowed);
    assert_eq!(methods(&quiet, "--policy app.policy")[0]["bounds"]["sms"], "0");
    for options in ["--policy app.policy", "--policy app.policy --entry Loud.run"] {
        assert_eq!(methods(&loud, options)[0]["bounds"]["sms"], json!(null));
    }
}

#[test]
fn a_reader_that_leaves_early_is_no_error() {
    let shell = app("");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let done = Done::of(shell.command(&shell.binary).args(["bounds", "app.jar"]).stdout(writer));
    assert_eq!((done.status, done.stderr.as_str()), (Some(0), ""));
}
