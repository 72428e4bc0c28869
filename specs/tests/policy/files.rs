//! Files as people save them, and includes.

use std::fs;
use std::io::ErrorKind;

use jarproof_logic::contract::Outside;
use jarproof_specs::{Policy, PolicyError, Problem};

const TEXT: &str = "# Café's plugins\nuse jdk\nresource sms booked // per message\napi host.Sms {\n  \
    static void send(String to) { costs sms 1 +\n 1 }\n}\n# €\nentry public {\n  steps <= 10\n}\n";

/// Loads the first of these files.
fn load(files: &[(&str, &[u8])]) -> Result<Policy, PolicyError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    Policy::load(folder.path().join(files[0].0))
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|c| if c == '€' { 0x80 } else { c as u8 }).collect()
}

fn variants(text: &str) -> Vec<Vec<u8>> {
    let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let mut all = vec![windows_1252(text), windows_1252(&crlf), utf16(&format!("\u{feff}{crlf}"), u16::to_le_bytes)];
    all.extend([text, &marked].into_iter().flat_map(|t| [utf16(t, u16::to_le_bytes), utf16(t, u16::to_be_bytes)]));
    all.extend(["\r", "\u{85}", "\u{2028}", " \t\n"].map(|end| text.replace('\n', end).into_bytes()));
    all.extend(["\t", "\u{a0}", "\u{3000}"].map(|space| text.replace(' ', space).into_bytes()));
    all.extend([marked, crlf, text.trim_end().to_owned()].map(String::into_bytes));
    all
}

#[test]
fn every_way_of_saving_gives_the_same_policy() {
    let summary = |policy: Policy| {
        let limit = policy.entries()[0].limit_location(0).unwrap().line_and_column();
        (policy.assumptions(), format!("{:?}", policy.host_types()), limit)
    };
    let clean = summary(crate::policy(TEXT));
    assert_eq!(clean.2, (10, 3));
    for bytes in variants(TEXT) {
        assert_eq!(summary(load(&[("p", &bytes)]).unwrap()), clean, "{bytes:?}");
    }
}

#[test]
fn every_way_of_saving_gives_the_same_place_of_an_error() {
    for bytes in variants(&TEXT.replace("costs sms", "costs smss")) {
        assert_eq!(load(&[("p", &bytes)]).unwrap_err().location.line_and_column(), (5, 39), "{bytes:?}");
    }
}

#[test]
fn a_code_page_outside_a_comment_is_an_error() {
    let utf32: Vec<u8> = "\u{feff}use jdk".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    for bytes in [windows_1252("api host.Café {}"), windows_1252("include \"café\""), utf32] {
        assert_eq!(load(&[("p", &bytes)]).unwrap_err().problem, Problem::Encoding, "{bytes:?}");
    }
    assert!(load(&[("p", "api host.Café {}".as_bytes())]).unwrap().class("host/Café").is_some());
}

#[test]
fn an_include_is_relative_to_its_file_and_read_once() {
    let files: [(&str, &[u8]); 4] = [
        ("main", b"include \"lib/a b\"\ninclude \"lib\\c\"\nentry public { sms <= 1 }"),
        ("lib/a b", b"include \"../shared\""),
        ("lib/c", b"include \"../lib/../shared\"; use jdk"),
        ("shared", b"\xef\xbb\xbfresource sms"),
    ];
    assert_eq!(load(&files).unwrap().assumptions(), "use jdk\nresource sms\n");
}

#[test]
fn an_error_names_the_included_file() {
    let error = load(&[("main", b"include \"other\""), ("other", b"\n\n  resourse x")]).unwrap_err();
    assert!(
        error.to_string().ends_with("other:3:3: expected a declaration, found `resourse`; did you mean `resource`?")
    );
}

#[test]
fn a_cycle_of_includes_is_an_error() {
    let error = load(&[("a", b"include \"b\""), ("b", b"\ninclude \"./a\"")]).unwrap_err();
    assert!(matches!(error.problem, Problem::IncludeCycle(_)), "{error}");
    assert!(error.location.to_string().ends_with("b:2:9"), "{error}");
    assert!(matches!(load(&[("a", b"include \"a\"")]).unwrap_err().problem, Problem::IncludeCycle(_)));
}

#[test]
fn includes_nest_only_so_deep() {
    let texts: Vec<_> = (0..40).map(|n| (n.to_string(), format!("include \"{}\"", n + 1))).collect();
    let files: Vec<_> = texts.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect();
    assert_eq!(load(&files).unwrap_err().problem, Problem::TooLarge("32 nested includes"));
}

#[test]
fn a_missing_or_huge_file_is_an_error() {
    let kind = |error: PolicyError| if let Problem::Unreadable(_, kind) = error.problem { Some(kind) } else { None };
    assert_eq!(kind(Policy::load("no such.policy").unwrap_err()), Some(ErrorKind::NotFound));
    assert_eq!(kind(load(&[("a", b"include \"b\"")]).unwrap_err()), Some(ErrorKind::NotFound));
    assert_eq!(kind(load(&[("a", &vec![b' '; (16 << 20) + 1])]).unwrap_err()), Some(ErrorKind::FileTooLarge));
}
