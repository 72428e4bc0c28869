//! What released certificates rely on: the bytes of their parts, the hashes that name things, and each law's clauses.

use std::fmt::Write;

use jarproof_consumer::cbor;
use jarproof_logic::assertion::Term;
use jarproof_logic::certificate::{Atom, AtomId, AtomTable, Claim, Derivation, Sum};
use jarproof_logic::classfile::{Arith, Cond, Kind};
use jarproof_logic::number::Rational;
use jarproof_logic::segment::law::{bounds, fold};
use jarproof_logic::segment::{Law, Value, keys};

#[test]
fn numbers_and_claims_survive_encoding() {
    let numbers = vec![Rational::from(-3), Rational::new(-3, 2), Rational::from(1i128 << 90)];
    assert_eq!(cbor::decode(&cbor::encode(&numbers).unwrap()), Ok(numbers));
    assert_eq!(cbor::encode(&Rational::new(3, 2)).unwrap(), b"\x633/2");
    let by_zero = cbor::decode::<Rational>(b"\x633/0").unwrap_err().to_string();
    assert!(by_zero.contains("expected an integer, or a fraction"), "{by_zero}");
    assert_eq!(cbor::encode(&Claim::default()).unwrap(), [0xa0]);
    for claim in [
        Claim { spec: 1, ..Claim::default() },
        Claim { derivation: Derivation { routes: vec![(1, 2)], witnesses: Vec::new() }, ..Claim::default() },
        Claim { atoms: AtomTable(Vec::new(), vec![Atom::Param(0)]), ..Claim::default() },
    ] {
        assert_eq!(cbor::decode(&cbor::encode(&claim).unwrap()), Ok(claim));
    }
}

/// A clause, with a letter for each atom.
pub fn spell(clause: &[Sum]) -> String {
    let literal = |sum: &Sum| {
        let letters = |atoms: &[AtomId]| atoms.iter().map(|atom| char::from(b'a' + atom.0 as u8)).collect::<String>();
        let terms = sum.all_terms().filter(|(atoms, c)| atoms.is_empty() || !c.is_zero());
        terms.map(|(atoms, c)| format!("{c}{}", letters(&atoms))).collect::<Vec<_>>().join(" ")
    };
    clause.iter().map(literal).collect::<Vec<_>>().join(" | ")
}

/// The `laws` suite shows that these are true. A new clause goes at the end of its law.
#[test]
fn laws_keep_their_clauses() {
    use Arith::*;
    let [a, b, c, d] = [0, 1, 2, 3].map(|id| Value::Atom(AtomId(id)));
    let mut laws = vec![("lcmp".into(), Law::Sign(c, a, b))];
    laws.extend([true, false].map(|within| (format!("index {within}"), Law::Index(within, a, b))));
    let conditions = [Cond::Eq, Cond::Ne, Cond::Lt, Cond::Ge, Cond::Gt, Cond::Le];
    laws.extend(conditions.map(|cond| (format!("{cond:?}"), Law::Compare(cond, a, b))));
    laws.extend(["Z", "B", "C", "S", "I", "J"].map(|to| (format!("to {to}"), Law::Narrow(c, a, bounds(to).unwrap()))));
    for op in [Add, Sub, Mul, Div, Rem, Shl, Shr, Ushr, And, Or, Xor] {
        let constants: &[i64] = match op {
            Div | Rem => &[-1, -3, 1],
            Shl | Shr | Ushr => &[64, 35],
            _ => &[],
        };
        for kind in [Kind::Int, Kind::Long] {
            laws.push((format!("{kind:?} {op:?}"), Law::Arith(kind, op, c, d, a, b)));
            let by = |&k: &i64| (format!("{kind:?} {op:?} {k}"), Law::Arith(kind, op, c, d, a, Value::Const(k)));
            laws.extend(constants.iter().map(by));
        }
    }
    let line = |(name, law): &(String, Law)| {
        format!("{name}: {}\n", law.clauses().iter().map(|clause| spell(clause)).collect::<Vec<_>>().join("; "))
    };
    insta::assert_snapshot!(laws.iter().map(line).collect::<String>());
}

#[test]
fn constants_fold_as_in_java() {
    use Arith::*;
    let operators = [Add, Sub, Mul, Div, Rem, Shl, Shr, Ushr, And, Or, Xor];
    let folded = |kind| operators.map(|op| fold(kind, op, -1234, 37).unwrap());
    assert_eq!(folded(Kind::Int), [-1197, -1271, -45658, -33, -13, -39488, -39, 134217689, 36, -1233, -1269]);
    assert_eq!(folded(Kind::Long)[5..8], [-169599668584448, -1, 134217727]);
    assert_eq!(fold(Kind::Int, Div, i32::MIN.into(), -1), Some(i32::MIN.into()));
}

#[test]
fn clauses_keep_their_tags() {
    let (x, e) = (|| Box::new(Term::Param(1)), || Box::new(Term::Result.expr().plus(3)));
    let slots = [Term::Null, Term::Local(1, 2), Term::Stack(1, 2), Term::Static("T.n:I".into()), x().field("#size")];
    let measures = [Term::Old, Term::Len, Term::Size, Term::Height, Term::Nodes, Term::Depth].map(|of| of(x()));
    let functions = [Term::Nat(e()), Term::Log2(e()), Term::Pow(3, e()), Term::Floor(e(), 3)];
    let mut tags = String::new();
    for term in slots.into_iter().chain(measures).chain(functions) {
        write!(tags, "{:x} ", keys::clause(&[term.expr()])).unwrap();
    }
    insta::assert_snapshot!(tags);
}
