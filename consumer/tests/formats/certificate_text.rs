use jarproof_consumer::cbor;
use jarproof_consumer::certificate_text::{parse, print};
use jarproof_logic::assertion::{Fact, Term};
use jarproof_logic::certificate::Certificate;

const SAMPLE: &str = include_str!("sample.cert");

fn with_requires(facts: &str) -> String {
    let method = format!("{{ signature: \"f()V\", specs: [{{ effects: [], requires: [{facts}] }}], claims: [] }}");
    let (start, _) = SAMPLE.split_once("  classes:").unwrap();
    format!("{start}classes: [{{ name: \"A\", methods: [{method}] }}] }}")
}

#[test]
fn the_sample_prints_as_it_is_written() {
    let certificate = parse(SAMPLE).unwrap();
    assert_eq!(print(&certificate), SAMPLE);
    let saved_on_windows = format!("\u{FEFF}// a comment\n{SAMPLE}").replace('\n', "\r\n");
    assert_eq!(parse(&saved_on_windows), Ok(certificate));
}

#[test]
fn a_sum_is_the_polynomial_that_it_reads_as() {
    let certificate = parse(&with_requires("Holds([3 - 2*Param(0) + Param(1)*2*Result - 1/2, Result, -4])")).unwrap();
    let (a, b, result) = (Term::Param(0).expr(), Term::Param(1).expr(), Term::Result.expr());
    let sum = (&(&b * &result) - &a).times(2).plus(jarproof_logic::number::Rational::new(5, 2));
    let expected = Fact::Holds(vec![sum, result, a.times(0).plus(-4)]);
    assert_eq!(certificate.classes[0].methods[0].specs[0].requires, [expected]);
}

/// Changed bytes give polynomials out of order, zero coefficients, odd names and extreme numbers.
#[test]
fn whatever_decodes_goes_through_text_unchanged() {
    let bytes = cbor::encode(&parse(SAMPLE).unwrap()).unwrap();
    let mut decoded = 0;
    for (at, byte) in (0..bytes.len()).flat_map(|at| [0, 1, 0x0A, 0x20, 0x22, 0x5C, 0x7F, 0x80].map(|b| (at, b))) {
        let mut changed = bytes.clone();
        changed[at] = byte;
        if let Ok(certificate) = cbor::decode::<Certificate>(&changed) {
            assert_eq!(cbor::encode(&parse(&print(&certificate)).unwrap()).unwrap(), changed);
            decoded += 1;
        }
    }
    assert!(decoded > 1000, "{decoded}");
}

#[test]
fn mistakes_have_a_place_and_a_cause() {
    let error = |text: &str| parse(text).unwrap_err().to_string();
    assert_eq!(error(""), "1:1: expected a value, found the end of the text");
    assert_eq!(error("{ version: 1\n  contracts"), "2:3: expected `,` or `}`, found `c`");
    assert_eq!(error("{ version: 1 }"), "1:1: missing field `contracts`");
    assert_eq!(error("{ version: -1 }"), "1:12: invalid value: integer `-1`, expected u32");
    assert_eq!(error("{ version: 1/0 }"), "1:12: expected an integer or fraction of 127 bits");
    assert_eq!(error("{ contracts: \"\\x\" }"), "1:15: expected `\"` or a known escape, found `\\`");
    assert_eq!(error("\u{1b}"), "1:1: expected a value, found `\\u{1b}`");
    assert!(error("{\n versoin: 1 }").starts_with("2:2: unknown field `versoin`, expected one of `version`"));
    assert!(error(&with_requires("Hold([])")).contains("unknown variant `Hold`, expected one of `Holds`"));
    assert!(error(&with_requires("Holds([Param])")).ends_with("this variant takes arguments"));
    assert!(error(&"[".repeat(1 << 20)).ends_with("nested more than 128 deep"));
    for end in (0..SAMPLE.len() - 1).filter(|&end| SAMPLE.is_char_boundary(end)) {
        assert!(error(&SAMPLE[..end]).contains("expected"), "{end}");
    }
}
