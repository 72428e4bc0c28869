//! The integers that paths speak of, and the axioms that hold of them on every path.

use rustc_hash::FxHashMap;

use crate::certificate::{Atom, AtomId, Measure, Sum, Time};
use crate::number::Rational;

/// What a slot or a field holds. Null is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A known integer.
    Const(i64),
    /// An unknown one.
    Atom(AtomId),
}

impl Value {
    /// Null, and the default of every field.
    pub const ZERO: Self = Self::Const(0);

    /// The value as a polynomial.
    pub fn sum(self) -> Sum {
        match self {
            Value::Const(n) => Sum::constant(n),
            Value::Atom(atom) => Sum::variable(atom),
        }
    }

    /// The atom, unless it is a constant.
    pub fn atom(self) -> Option<AtomId> {
        if let Value::Atom(atom) = self { Some(atom) } else { None }
    }
}

/// The atoms of one specification, each held once.
#[derive(Default)]
pub struct Atoms {
    /// Each with the time by which its value existed, and whether it is never negative.
    list: Vec<(Atom, Time, bool)>,
    ids: FxHashMap<Atom, AtomId>,
}

fn is_whole(e: &Sum) -> bool {
    e.all_terms().all(|(_, c)| c.integer().is_some())
}

impl Atoms {
    /// The atom's number, unless it is ill-formed. `ghost` says that it is a ghost field.
    pub(crate) fn intern(&mut self, atom: Atom, ghost: bool) -> Option<AtomId> {
        if let Some(&id) = self.ids.get(&atom) {
            return Some(id);
        }
        let born = |id: &AtomId| self.list.get(id.0 as usize).map(|known| known.1);
        let latest = |e: &Sum| e.variables().try_fold(0, |t, id| Some(born(id)?.max(t))).filter(|_| is_whole(e));
        let (born, natural) = match &atom {
            Atom::Param(_) => (0, false),
            Atom::Local(..) | Atom::Stack(..) => (1, false),
            Atom::Made(time, _) => (*time, false),
            Atom::Field(object, _, time) => (object.as_ref().map_or(Some(0), born)?.max(*time), ghost),
            Atom::Len(object) => (born(object)?, true),
            Atom::Measure(_, object, time) => (born(object)?.max(*time), true),
            Atom::Nat(e) | Atom::Log2(e) | Atom::Pow(2.., e) => (latest(e)?, true),
            Atom::Floor(e, 1..) => (latest(e)?, self.is_natural(e)),
            Atom::Pow(..) | Atom::Floor(..) => return None,
        };
        let id = AtomId(self.list.len() as u32);
        self.list.push((atom.clone(), born, natural));
        self.ids.insert(atom, id);
        Some(id)
    }

    /// What a number stands for.
    pub fn get(&self, id: AtomId) -> Option<&Atom> {
        self.list.get(id.0 as usize).map(|known| &known.0)
    }

    /// The time by which the atom's value existed.
    pub fn born(&self, id: AtomId) -> Time {
        self.list.get(id.0 as usize).map_or(Time::MAX, |known| known.1)
    }

    /// Whether `e >= 0` can be read off: no coefficient is negative, and no atom can be.
    pub fn is_natural(&self, e: &Sum) -> bool {
        let natural = |id: &AtomId| self.list.get(id.0 as usize).is_some_and(|known| known.2);
        e.offset() >= Rational::ZERO && e.terms().iter().all(|(atoms, c)| c.is_positive() && atoms.iter().all(natural))
    }

    /// `max(0, e)`.
    pub fn nat(&mut self, e: Sum) -> Option<Sum> {
        if self.is_natural(&e) {
            return Some(e);
        }
        if self.is_natural(&-e.clone()) {
            return Some(Sum::default());
        }
        let scale = e.content().gcd(e.offset());
        Some(Sum::variable(self.intern(Atom::Nat(e.times(Rational::ONE / scale)), false)?).times(scale))
    }

    /// A logarithm, a power or a quotient, worked out if its argument is constant.
    pub fn function(&mut self, atom: Atom) -> Option<Sum> {
        let known = |e: &Sum| e.as_constant().and_then(Rational::integer);
        let value = match &atom {
            Atom::Log2(e) => known(e).map(|n| n.max(1).ilog2().into()),
            Atom::Pow(base, e) => known(e).and_then(|n| if n < 0 { Some(0) } else { power(*base, n) }),
            Atom::Floor(e, k) => known(e).and_then(|n| n.checked_div_euclid((*k).into())),
            _ => return None,
        };
        value.map(Sum::constant).or_else(|| self.intern(atom, false).map(Sum::variable))
    }

    /// The axioms of an atom, apart from those that rest on a field's declaration. A guard is a further literal.
    pub(super) fn axioms(&mut self, id: AtomId) -> Vec<Vec<Sum>> {
        let v = Sum::variable(id);
        let zero_for_null = |object: AtomId, v: &Sum| vec![Sum::variable(object).plus(-1), -v.clone()];
        let at_most = |bound: &Sum| bound - &v;
        match self.get(id).cloned() {
            Some(Atom::Len(object)) => {
                vec![vec![v.clone()], vec![at_most(&Sum::constant(i32::MAX))], zero_for_null(object, &v)]
            }
            Some(Atom::Field(Some(object), ..)) => vec![zero_for_null(object, &v), zero_for_null(object, &-v)],
            Some(Atom::Measure(measure, object, time)) => {
                let size = Some(Atom::Measure(Measure::Size, object, time)).filter(|_| measure == Measure::Height);
                let below = size.and_then(|size| self.intern(size, false)).map(|s| vec![at_most(&Sum::variable(s))]);
                [vec![v.clone()], zero_for_null(object, &v)].into_iter().chain(below).collect()
            }
            Some(Atom::Nat(e)) => {
                vec![vec![v.clone()], vec![&v - &e], vec![e.negation(), at_most(&e)], vec![e.plus(-1), -v]]
            }
            Some(Atom::Log2(e)) => vec![
                vec![v.clone()],
                vec![e.clone().plus(-2), -v.clone()],
                vec![-e.clone().plus(-1), v.clone().plus(-1)],
                vec![-e.clone(), at_most(&e).plus(-1)],
            ],
            Some(Atom::Pow(_, e)) => vec![vec![v.clone()], vec![(&v - &e).plus(-1)], vec![e, -v]],
            Some(Atom::Floor(e, k)) => vec![vec![&e - &v.times(k)], vec![(&v.times(k) - &e).plus(k).plus(-1)]],
            _ => Vec::new(),
        }
    }

    /// That the logarithm or exponent of `a` is at least that of `b` plus `gap`, where their arguments show it.
    pub(super) fn pair(&self, a: AtomId, b: AtomId, gap: i8) -> Option<Vec<Sum>> {
        let (x, y, distance) = (Sum::variable(a), Sum::variable(b), i128::from(gap).abs());
        let gap = i32::from(gap);
        Some(match (self.get(a)?, self.get(b)?) {
            (Atom::Log2(e), Atom::Log2(f)) => {
                let (scale, conclusion) = (power(2, distance)?, (&x - &y).plus(-gap));
                if gap > 0 {
                    vec![(&f.times(scale) - e).plus(-1), -f.clone(), conclusion]
                } else {
                    vec![f - &e.clone().plus(1).times(scale), conclusion]
                }
            }
            (Atom::Pow(base, e), Atom::Pow(same, f)) if base == same => {
                let (scale, guard) = (power(*base, distance)?, (f - e).plus(gap - 1));
                if gap >= 0 {
                    vec![guard, &x - &y.times(scale)]
                } else {
                    vec![guard, -e.clone().plus(1), &x.times(scale) - &y]
                }
            }
            _ => return None,
        })
    }

    /// That a logarithm or an exponent is at least `k`, or for a negative `k` below `-k`, where its argument shows it.
    pub(super) fn against(&self, id: AtomId, k: i8) -> Option<Vec<Sum>> {
        let (v, n) = (Sum::variable(id), i128::from(k).abs());
        let (e, threshold, least, most) = match self.get(id)? {
            Atom::Log2(e) => (e, power(2, n)?, n, n - 1),
            Atom::Pow(base, e) => (e, n, power(*base, n)?, power(*base, n)? / i128::from(*base)),
            _ => return None,
        };
        let reached = e.clone().plus(-threshold);
        Some(if k >= 0 { vec![-reached.plus(1), v.plus(-least)] } else { vec![reached, (-v).plus(most)] })
    }
}

fn power(base: u32, exponent: i128) -> Option<i128> {
    i128::from(base).checked_pow(exponent.try_into().ok()?)
}
