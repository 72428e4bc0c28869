//! Guarded facts: what is known of a JVM's arithmetic, which wraps around.

use super::Value;
use crate::certificate::Sum;
use crate::classfile::{Arith, Cond, Kind};

/// The least and the greatest value of a type.
pub type Bounds = (i64, i64);

/// The range of `int`.
pub const INT: Bounds = (i32::MIN as i64, i32::MAX as i64);
/// The range of `long`.
pub const LONG: Bounds = (i64::MIN, i64::MAX);

/// The range of a field of this type, if it is integral.
pub fn bounds(descriptor: &str) -> Option<Bounds> {
    Some(match descriptor {
        "Z" => (0, 1),
        "B" => (-128, 127),
        "C" => (0, 65535),
        "S" => (-32768, 32767),
        "I" => INT,
        "J" => LONG,
        _ => return None,
    })
}

/// Something that a path has learnt. Its clauses are spelt out only when a witness names one.
#[derive(Clone, Debug)]
pub enum Law {
    /// The comparison came out true.
    Compare(Cond, Value, Value),
    /// The value lies in the range.
    Range(Value, Bounds),
    /// An index is within a length, or is not.
    Index(bool, Value, Value),
    /// The first is the second, cut down to the range.
    Narrow(Value, Value, Bounds),
    /// A result, a spare atom for a remainder's quotient, and the operands.
    Arith(Kind, Arith, Value, Value, Value, Value),
    /// The first is what `lcmp` makes of the others.
    Sign(Value, Value, Value),
    /// At least one of these is non-negative.
    Clause(Vec<Sum>),
}

fn ge(a: &Sum, b: &Sum) -> Sum {
    a - b
}

fn lt(a: &Sum, b: &Sum) -> Sum {
    (b - a).plus(-1)
}

fn within(v: &Sum, (least, most): Bounds) -> Vec<Vec<Sum>> {
    vec![vec![ge(v, &Sum::constant(least))], vec![ge(&Sum::constant(most), v)]]
}

/// `v` is `e` wrapped around. Each direction fails at one end of the range only.
fn wrapped(v: &Sum, e: &Sum, range: Bounds) -> Vec<Vec<Sum>> {
    let (least, most) = (Sum::constant(range.0), Sum::constant(range.1));
    [within(v, range), vec![vec![lt(&most, e), ge(v, e)], vec![lt(e, &least), ge(e, v)]]].concat()
}

impl Law {
    /// The clauses, in an order that released witnesses rely on: add new ones at the end.
    pub fn clauses(&self) -> Vec<Vec<Sum>> {
        match *self {
            Law::Compare(cond, a, b) => {
                let (a, b) = (&a.sum(), &b.sum());
                match cond {
                    Cond::Eq => vec![vec![ge(a, b)], vec![ge(b, a)]],
                    Cond::Ne => vec![vec![lt(a, b), lt(b, a)]],
                    Cond::Lt => vec![vec![lt(a, b)]],
                    Cond::Ge => vec![vec![ge(a, b)]],
                    Cond::Gt => vec![vec![lt(b, a)]],
                    Cond::Le => vec![vec![ge(b, a)]],
                }
            }
            Law::Range(v, range) => within(&v.sum(), range),
            Law::Index(true, i, length) => vec![vec![i.sum()], vec![lt(&i.sum(), &length.sum())]],
            Law::Index(false, i, length) => vec![vec![i.sum().negation(), ge(&i.sum(), &length.sum())]],
            Law::Narrow(v, source, range) => wrapped(&v.sum(), &source.sum(), range),
            Law::Arith(kind, op, v, spare, a, b) => arithmetic(kind, op, &v.sum(), &spare.sum(), &a.sum(), b),
            Law::Sign(v, a, b) => {
                let (v, a, b) = (&v.sum(), &a.sum(), &b.sum());
                let signs = [(v.clone(), a, b), (-v.clone(), b, a)]
                    .map(|(v, a, b)| vec![vec![v.clone(), lt(a, b)], vec![v.negation(), ge(a, b)]]);
                [within(v, (-1, 1)), signs.concat()].concat()
            }
            Law::Clause(ref literals) => vec![literals.clone()],
        }
    }
}

fn arithmetic(kind: Kind, op: Arith, v: &Sum, quotient: &Sum, a: &Sum, second: Value) -> Vec<Vec<Sum>> {
    let (range, width) = if kind == Kind::Long { (LONG, 64) } else { (INT, 32) };
    let (b, n) = (&second.sum(), |n: i128| Sum::constant(n));
    let constant = if let Value::Const(k) = second { Some(i128::from(k)) } else { None };
    let shift = constant.map(|count| 1i128 << (count & (width - 1)));
    let (negative, positive) = (|e: &Sum| lt(e, &n(0)), |e: &Sum| lt(&n(0), e));
    let given = |guard: Sum, facts: Vec<Vec<Sum>>| -> Vec<Vec<Sum>> {
        facts.into_iter().map(|fact| [vec![guard.clone()], fact].concat()).collect()
    };
    // For `e >= 0`, `0 <= v <= e`.
    let shrinks = |e: &Sum| given(negative(e), vec![vec![v.clone()], vec![ge(e, v)]]);
    let toward_zero = || [shrinks(a), given(positive(a), vec![vec![-v.clone()], vec![ge(v, a)]])].concat();
    let smaller = |r: &Sum, m: &Sum| vec![vec![lt(r, m)], vec![lt(&-m.clone(), r)]];
    let signed = |r: &Sum| vec![vec![negative(a), r.clone()], vec![positive(a), -r.clone()]];
    let floor = |e: &Sum, k: i128| vec![vec![ge(e, &v.times(k))], vec![lt(e, &v.times(k).plus(k))]];
    let remainder = &(a - &(b * v));
    let facts = match (op, constant, shift) {
        (Arith::Add, ..) => return wrapped(v, &(a + b), range),
        (Arith::Sub, ..) => return wrapped(v, &(a - b), range),
        (Arith::Mul, ..) => return wrapped(v, &(a * b), range),
        (Arith::Shl, _, Some(k)) => return wrapped(v, &a.times(k), range),
        (Arith::Div, Some(-1), _) => return wrapped(v, &-a.clone(), range),
        (Arith::Div, Some(k), _) => [smaller(remainder, &n(k.abs())), signed(remainder)].concat(),
        (Arith::Div, ..) => {
            let halves = vec![vec![negative(a), lt(b, &n(2)), ge(a, &v.times(2))]];
            given(lt(b, &n(1)), [toward_zero(), halves, smaller(remainder, b), signed(remainder)].concat())
        }
        (Arith::Rem, Some(k), _) => {
            let rest = &(a - &quotient.times(k));
            [smaller(v, &n(k.abs())), toward_zero(), vec![vec![ge(v, rest)], vec![ge(rest, v)]]].concat()
        }
        (Arith::Rem, ..) => [
            toward_zero(),
            given(lt(b, &n(1)), smaller(v, b)),
            given(b.clone(), smaller(v, &-b.clone())),
            vec![vec![lt(b, &n(1)), lt(a, b), ge(&(a - b), v)], vec![negative(a), ge(a, b), ge(v, a)]],
        ]
        .concat(),
        (Arith::Shr, _, Some(k)) | (Arith::Ushr, _, Some(k @ 1)) => floor(a, k),
        (Arith::Ushr, _, Some(k)) => [
            vec![vec![v.clone()], vec![lt(v, &n((1 << width) / k))]],
            given(negative(a), floor(a, k)),
            given(a.clone(), floor(&a.clone().plus(1i128 << width), k)),
        ]
        .concat(),
        (Arith::Shr | Arith::Ushr, ..) => shrinks(a),
        (Arith::Shl, ..) => Vec::new(),
        (Arith::And, ..) => [shrinks(a), shrinks(b)].concat(),
        (Arith::Or | Arith::Xor, ..) => {
            let mut facts = vec![vec![v.clone()], vec![ge(&(a + b), v)]];
            facts.extend([vec![ge(v, a)], vec![ge(v, b)]].into_iter().filter(|_| op == Arith::Or));
            given(negative(a), given(negative(b), facts))
        }
    };
    [within(v, range), facts].concat()
}

/// The result on constants. The divisor is not 0.
pub fn fold(kind: Kind, op: Arith, a: i64, b: i64) -> Option<i64> {
    let (count, unsigned) = if kind == Kind::Long { (b & 63, a as u64) } else { (b & 31, u64::from(a as u32)) };
    let result = match op {
        Arith::Add => a.wrapping_add(b),
        Arith::Sub => a.wrapping_sub(b),
        Arith::Mul => a.wrapping_mul(b),
        Arith::Div => a.checked_div(b)?,
        Arith::Rem => a.checked_rem(b)?,
        Arith::Shl => a << count,
        Arith::Shr => a >> count,
        Arith::Ushr => (unsigned >> count) as i64,
        Arith::And => a & b,
        Arith::Or => a | b,
        Arith::Xor => a ^ b,
    };
    Some(if kind == Kind::Long { result } else { (result as i32).into() })
}

/// How a comparison comes out, if its operands alone decide that.
pub(super) fn decide(cond: Cond, a: Value, b: Value) -> Option<bool> {
    let order = match (a, b) {
        (Value::Const(a), Value::Const(b)) => a.cmp(&b),
        _ => (a == b).then_some(std::cmp::Ordering::Equal)?,
    };
    Some(match cond {
        Cond::Eq => order.is_eq(),
        Cond::Ne => order.is_ne(),
        Cond::Lt => order.is_lt(),
        Cond::Ge => order.is_ge(),
        Cond::Gt => order.is_gt(),
        Cond::Le => order.is_le(),
    })
}

/// The opposite condition.
pub fn negate(cond: Cond) -> Cond {
    match cond {
        Cond::Eq => Cond::Ne,
        Cond::Ne => Cond::Eq,
        Cond::Lt => Cond::Ge,
        Cond::Ge => Cond::Lt,
        Cond::Gt => Cond::Le,
        Cond::Le => Cond::Gt,
    }
}
