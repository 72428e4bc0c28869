use jarproof::meter::Argument::{self, *};

#[test]
fn every_form_parses() {
    let parsed = Argument::parse_list(r#" -3 null MIN MAX-1,true [1, [], ["a ]"]] @0"#).unwrap();
    let array = Array(vec![Number(1), Array(vec![]), Array(vec![Text("a ]".into())])]);
    assert_eq!(parsed, [Number(-3), Null, Min(0), Max(1), Number(1), array, Same(0)]);
    assert_eq!(Argument::parse_list(" "), Ok(vec![]));
}

#[test]
fn errors_show_the_place() {
    for (text, rest) in [("1 x 2", "x 2"), ("[1", ""), ("1]", "]"), ("\"a", "\"a"), ("MAX+1", "MAX+1")] {
        assert_eq!(Argument::parse_list(text).unwrap_err().rest, rest);
    }
    assert_eq!(Argument::parse_list(&"[".repeat(256)).unwrap_err().rest, "[");
}
