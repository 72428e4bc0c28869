//! Random runs of JVM arithmetic: the clauses that the logic would state, with the values that really came about.

use jarproof_logic::certificate::{AtomId, Sum};

use crate::dice::Dice;
use crate::notation::evaluate;

pub struct Path {
    pub clauses: Vec<Vec<Sum>>,
    /// Each atom's value in the run.
    pub values: Vec<i128>,
    /// The greatest value of the path's type.
    most: i128,
}

fn lt(a: &Sum, b: &Sum) -> Sum {
    (b - a).plus(-1)
}

impl Path {
    /// A run of at least this many clauses, over integers of this width. It multiplies variables only if told to.
    pub fn random(dice: &mut Dice, length: usize, bits: u32, products: bool) -> Self {
        let mut path = Self { clauses: Vec::new(), values: Vec::new(), most: (1 << (bits - 1)) - 1 };
        path.integer(dice.signed(50));
        while path.clauses.len() < length {
            path.step(dice, products);
        }
        path
    }

    pub fn value(&self, sum: &Sum) -> i128 {
        evaluate(sum, |atom| self.values[atom.0 as usize]).numerator()
    }

    /// One of the last few atoms, or now and then any.
    pub fn operand(&self, dice: &mut Dice) -> Sum {
        let reach = if dice.below(5) == 0 { self.values.len() } else { self.values.len().min(6) };
        Sum::variable(AtomId((self.values.len() - 1 - dice.below(reach)) as u32))
    }

    /// A comparison such as inference asks about, true or not.
    pub fn question(&self, dice: &mut Dice) -> Sum {
        let (a, b) = (self.operand(dice), self.operand(dice));
        match dice.below(5) {
            0 => a,
            1 => (-a).plus(self.most - 1),
            2 => &(&a + &self.operand(dice)) - &b,
            _ => &a - &b,
        }
        .plus(dice.signed(1))
    }

    fn atom(&mut self, value: i128) -> Sum {
        self.values.push(value);
        Sum::variable(AtomId(self.values.len() as u32 - 1))
    }

    fn integer(&mut self, value: i128) -> Sum {
        let v = self.atom((value + self.most + 1).rem_euclid(2 * self.most + 2) - self.most - 1);
        self.clauses.extend([vec![v.clone().plus(self.most + 1)], vec![(-v.clone()).plus(self.most)]]);
        v
    }

    fn wrapped(&mut self, e: Sum) {
        let v = self.integer(self.value(&e));
        let (least, most) = (Sum::constant(-self.most - 1), Sum::constant(self.most));
        self.clauses.extend([vec![lt(&most, &e), &v - &e], vec![lt(&e, &least), &e - &v]]);
    }

    fn step(&mut self, dice: &mut Dice, products: bool) {
        let (a, b) = (self.operand(dice), self.operand(dice));
        let (x, y, k) = (self.value(&a), self.value(&b), dice.pick(&[2, 2, 3, 4, 10]));
        let facts = match dice.below(18) {
            0 => return drop(self.integer([0, 0, 0, self.most][dice.below(4)] + dice.signed(50))),
            1..=3 => return self.wrapped(a.plus(dice.pick(&[1, 1, -1, 2]))),
            4 => return self.wrapped(&a + &b),
            5 => return self.wrapped(&a - &b),
            6 => return self.wrapped(if products { &a * &b } else { a.times(k) }),
            7 => {
                let r = &a - &self.integer(x / k).times(k);
                let signs = [vec![a.negation(), r.clone()], vec![a.plus(-1), -r.clone()]];
                [[vec![(-r.clone()).plus(k - 1)], vec![r.plus(k - 1)]], signs].concat()
            }
            8 => {
                let r = &a - &self.integer(x >> 1).times(2);
                vec![vec![r.clone()], vec![(-r).plus(1)]]
            }
            9 => {
                let length = self.atom(dice.below(60) as i128);
                vec![vec![length.clone()], vec![(-length).plus(i32::MAX)]]
            }
            10 => {
                let (e, v) = (&a - &b, self.atom((x - y).clamp(0, i128::MAX)));
                vec![vec![v.clone()], vec![&v - &e], vec![e.negation(), &e - &v], vec![e.plus(-1), -v]]
            }
            11 => {
                let v = self.atom(x.max(1).ilog2().into());
                let small = vec![a.clone().plus(-2), -v.clone()];
                let large = vec![(-a.clone()).plus(1), v.clone().plus(-1)];
                vec![vec![v.clone()], small, large, vec![-a.clone(), lt(&v, &a)]]
            }
            12 if x == y => vec![vec![&a - &b], vec![&b - &a]],
            12 => vec![vec![lt(&a, &b), lt(&b, &a)]],
            13 | 14 => vec![vec![if x < 0 { a.negation() } else { a }]],
            _ => vec![vec![if x < y { lt(&a, &b) } else { &a - &b }]],
        };
        self.clauses.extend(facts);
    }
}
