use std::collections::BTreeSet;

use ciborium::{Value, cbor};
use jarproof_consumer::cbor::{CborError, MAX_DEPTH, MAX_SIZE, decode, encode};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Term {
    Zero,
    Not(Box<Term>),
    Pair(i64, Option<bool>),
    Named { name: String, parts: Vec<Term> },
}

fn sample() -> Term {
    let pairs = [i64::MIN, -25, 23, 24, 256, 65_536, 1 << 32].map(|n| Term::Pair(n, (n > 0).then_some(true)));
    Term::Named { name: "é".into(), parts: [&[Term::Not(Box::new(Term::Zero))], &pairs[..]].concat() }
}

#[test]
fn the_encoding_holds_numbers_and_no_names() {
    let term = Term::Named { name: "x".into(), parts: vec![Term::Not(Box::new(Term::Zero)), Term::Pair(-1, None)] };
    let read: Value = ciborium::from_reader(&encode(&term).unwrap()[..]).unwrap();
    assert_eq!(read, cbor!([3, { 0 => "x", 1 => [[1, 0], [2, -1, null]] }]).unwrap());
    assert_eq!(decode(&encode(&sample()).unwrap()), Ok(sample()));
    assert!(matches!(encode(&i128::MAX), Err(CborError::Unencodable(_))));
}

#[test]
fn whatever_is_accepted_ciborium_reads_and_writes_alike() {
    let (bytes, mut accepted) = (encode(&sample()).unwrap(), 0);
    for (at, value) in (0..bytes.len()).flat_map(|at| (0..=255).map(move |value| (at, value))) {
        let mut changed = bytes.clone();
        changed[at] = value;
        if decode::<Term>(&changed).is_ok() {
            let mut again = Vec::new();
            ciborium::into_writer(&ciborium::from_reader::<Value, _>(&changed[..]).unwrap(), &mut again).unwrap();
            assert_eq!(again, changed);
            accepted += 1;
        }
    }
    assert!(accepted > 1000);
}

#[test]
fn other_encodings_are_refused() {
    let table: [(&[u8], _); 10] = [
        (b"", CborError::Truncated),
        (b"\x9B\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x00", CborError::Truncated),
        (b"\x5B\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF", CborError::Truncated),
        (b"\x81\x01\x00", CborError::TrailingBytes(2)),
        (b"\x9F\x01\xFF", CborError::Unsupported(0)),
        (b"\x81\xC1\x01", CborError::Unsupported(1)),
        (b"\x81\xF9\x00\x00", CborError::Unsupported(1)),
        (b"\x81\x18\x01", CborError::NotCanonical(1)),
        (b"\x82\x02\x01", CborError::NotCanonical(1)),
        (b"\x82\x01\x01", CborError::NotCanonical(0)),
    ];
    for (bytes, expected) in table {
        assert_eq!(decode::<BTreeSet<u8>>(bytes), Err(expected));
    }
    assert_eq!(decode::<Term>(b"\x64Zero"), Err(CborError::NotCanonical(0)));
    let unknown = decode::<Term>(b"\x64\x1b[2J").unwrap_err();
    assert!(matches!(unknown, CborError::Shape(_)) && !unknown.to_string().contains('\x1b'));
}

#[test]
fn size_and_depth_are_capped() {
    let nested = |depth| (0..depth).fold(Term::Zero, |term, _| Term::Not(Box::new(term)));
    assert_eq!(decode(&encode(&nested(MAX_DEPTH)).unwrap()), Ok(nested(MAX_DEPTH)));
    assert_eq!(decode::<Term>(&encode(&nested(MAX_DEPTH + 1)).unwrap()), Err(CborError::TooDeep(2 * MAX_DEPTH)));
    assert_eq!(decode::<Term>(&vec![0; MAX_SIZE + 1]), Err(CborError::TooLarge));
}
