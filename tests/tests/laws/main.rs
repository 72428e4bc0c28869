//! Every guarded fact holds of what a JVM computes.

use std::fmt::Write;

use jarproof_logic::certificate::{AtomId, Sum};
use jarproof_logic::classfile::{Arith, Cond, Kind};
use jarproof_logic::segment::law::{bounds, fold};
use jarproof_logic::segment::{Law, Value};
use jarproof_tests::cli::Done;
use jarproof_tests::dice::Dice;
use jarproof_tests::{holds, javac, shell};

const V: Value = Value::Atom(AtomId(0));
const QUOTIENT: Value = Value::Atom(AtomId(1));
const A: Value = Value::Atom(AtomId(2));
const B: Value = Value::Atom(AtomId(3));
const KINDS: [(Kind, u32); 2] = [(Kind::Int, 32), (Kind::Long, 64)];
/// In the order in which `Operators.java` prints them, with their names in SMT-LIB.
const OPERATORS: [(Arith, &str); 11] = [
    (Arith::Add, "bvadd"),
    (Arith::Sub, "bvsub"),
    (Arith::Mul, "bvmul"),
    (Arith::Div, "bvsdiv"),
    (Arith::Rem, "bvsrem"),
    (Arith::Shl, "bvshl"),
    (Arith::Shr, "bvashr"),
    (Arith::Ushr, "bvlshr"),
    (Arith::And, "bvand"),
    (Arith::Or, "bvor"),
    (Arith::Xor, "bvxor"),
];

fn number(dice: &mut Dice, bits: u32) -> i64 {
    match dice.below(3) {
        0 => dice.between(-5, 70),
        1 => dice.edge(bits),
        _ => dice.roll() as i64 >> (64 - bits) >> dice.below(bits as usize),
    }
}

#[track_caller]
fn check(law: Law, values: [i128; 4]) {
    for clause in law.clauses() {
        assert_ne!(holds(&clause, |atom| values[atom.0 as usize]), Some(false), "{clause:?} of {law:?} at {values:?}");
    }
}

#[test]
fn operators_against_a_jvm() {
    let (shell, mut dice) = (shell!(), Dice::new(0, "operators"));
    let pairs = KINDS.iter().cycle().take(6000);
    let pairs: Vec<_> =
        pairs.map(|&(kind, bits)| (kind, bits, number(&mut dice, bits), number(&mut dice, bits))).collect();
    shell.write("pairs", pairs.iter().map(|(_, bits, a, b)| format!("{bits} {a} {b}\n")).collect::<String>());
    let jar = javac::jar("Operators", include_str!("Operators.java"));
    let answers = Done::of(shell.command("java").arg("-cp").arg(jar).args(["Operators", "pairs"])).stdout;
    assert_eq!(answers.lines().count(), pairs.len());
    for (&(kind, _, a, b), line) in pairs.iter().zip(answers.lines()) {
        for (&(op, _), answer) in OPERATORS.iter().zip(line.split(' ')) {
            let Ok(v) = answer.parse::<i64>() else { continue };
            assert!(fold(kind, op, a, b).is_none_or(|folded| folded == v), "{a} {op:?} {b}");
            let (v, a) = (i128::from(v), i128::from(a));
            for second in [B, Value::Const(b)] {
                check(
                    Law::Arith(kind, op, V, QUOTIENT, A, second),
                    [v, a.checked_div(b.into()).unwrap_or(0), a, b.into()],
                );
            }
        }
    }
}

#[test]
fn comparisons_and_narrowing() {
    let mut dice = Dice::new(0, "comparisons");
    for _ in 0..3000 {
        let (a, b) = (number(&mut dice, 64), number(&mut dice, 64));
        let with = |v: i64| [v, 0, a, b].map(i128::from);
        let truths = [a == b, a != b, a < b, a >= b, a > b, a <= b];
        for (cond, truth) in [Cond::Eq, Cond::Ne, Cond::Lt, Cond::Ge, Cond::Gt, Cond::Le].into_iter().zip(truths) {
            let all = Law::Compare(cond, A, B).clauses().iter().all(|c| holds(c, |x| with(0)[x.0 as usize]).unwrap());
            assert_eq!(all, truth, "{a} {cond:?} {b}");
        }
        check(Law::Sign(V, A, B), with(a.cmp(&b) as i64));
        check(Law::Index((0..b).contains(&a), A, B), with(0));
        let cuts =
            [("B", (a as i8).into()), ("C", (a as u16).into()), ("S", (a as i16).into()), ("I", (a as i32).into())];
        for (descriptor, v) in cuts {
            check(Law::Narrow(V, A, bounds(descriptor).unwrap()), with(v));
        }
    }
}

/// That no operands of this width refute a law. The clauses are worked out in a width at which they cannot wrap.
fn question(law: &Law, bits: u32, result: &str) -> String {
    let wide = 2 * bits + 4;
    let constant = |n: i128| if n < 0 { format!("(bvneg (_ bv{} {wide}))", -n) } else { format!("(_ bv{n} {wide})") };
    let literal = |sum: &Sum| {
        let term = |(atoms, c): &(jarproof_logic::poly::Monomial<AtomId>, jarproof_logic::number::Rational)| {
            let [atom] = atoms[..] else { panic!("{law:?} is not linear") };
            let name = ["v", "q", "a", "b"][atom.0 as usize];
            format!(" (bvmul {} ((_ sign_extend {}) {name}))", constant(c.integer().unwrap()), wide - bits)
        };
        let (terms, zero) = (sum.terms().iter().map(term).collect::<String>(), constant(0));
        format!(" (bvsge (bvadd {zero} {}{terms}) {zero})", constant(sum.offset().integer().unwrap()))
    };
    let clause = |clause: &Vec<Sum>| format!(" (or false{})", clause.iter().map(literal).collect::<String>());
    let clauses: String = law.clauses().iter().map(clause).collect();
    format!(
        "(reset) (declare-const a (_ BitVec {bits})) (declare-const b (_ BitVec {bits}))\n\
         (assert (let {result} (not (and true{clauses})))) (check-sat)\n"
    )
}

/// Products and quotients of two unknowns are past z3 at these widths, so they have only the test against a JVM.
#[test]
fn z3_proves_the_linear_laws_over_bit_vectors() {
    let (mut script, mut asked) = (String::new(), Vec::new());
    for (kind, bits) in KINDS {
        let mut ask = |law: Law, result: String| {
            _ = write!(script, "{}", question(&law, bits, &result));
            asked.push(law);
        };
        for (op, name) in OPERATORS {
            let is_shift = matches!(op, Arith::Shl | Arith::Shr | Arith::Ushr);
            let seconds = match op {
                Arith::Mul | Arith::Div => [-1, 1, 2, 16].map(Value::Const).to_vec(),
                // The spare quotient of a remainder by -1 does not fit the width.
                Arith::Rem => [-2, 1, 2, 16].map(Value::Const).to_vec(),
                _ if is_shift => [B].into_iter().chain([0, 1, 31, 32, 63, -2].map(Value::Const)).collect(),
                _ => vec![B],
            };
            for second in seconds {
                let b = match second {
                    Value::Const(k) => format!("(_ bv{} {bits})", k as u64 & u64::MAX >> (64 - bits)),
                    _ => "b".into(),
                };
                let b = if is_shift { format!("(bvand {b} (_ bv{} {bits}))", bits - 1) } else { b };
                ask(Law::Arith(kind, op, V, QUOTIENT, A, second), format!("((v ({name} a {b})) (q (bvsdiv a {b})))"));
            }
        }
        for (descriptor, extend, kept) in [("B", "sign", 8), ("C", "zero", 16), ("S", "sign", 16), ("I", "sign", 32)] {
            let result = format!("((v ((_ {extend}_extend {}) ((_ extract {} 0) a))))", bits - kept, kept - 1);
            ask(Law::Narrow(V, A, bounds(descriptor).unwrap()), result);
        }
    }
    let shell = shell!();
    shell.write("laws.smt2", script);
    let answers = Done::of(shell.command("z3").arg("laws.smt2")).stdout;
    assert_eq!(answers.lines().count(), asked.len(), "{answers}");
    for (law, answer) in asked.iter().zip(answers.lines()) {
        assert_eq!(answer, "unsat", "{law:?}");
    }
}
