//! Turns conditions into assertions.

use jarproof_logic::assertion::{Assertion, Expr, Fact, Flag, Term};

use crate::arithmetic::argument;
use crate::compare::Ranges;
use crate::error::{PolicyError, Problem};
use crate::names::class_name;
use crate::syntax::{Ast, Node, Span};
use crate::terms::{Frame, Moment, UNKNOWN, Value};

const MAX_LITERALS: usize = 256;

/// A conjunction of disjunctions of `e >= 0`.
type Clauses = Vec<Vec<Expr>>;

impl Frame<'_> {
    /// A `requires` (read before the call) or an `ensures` (after it).
    pub fn assertion(&mut self, ast: &Ast, moment: Moment) -> Result<Assertion, PolicyError> {
        let mut facts = Vec::new();
        for conjunct in ast.operands("&&") {
            match self.reference_facts(conjunct, moment)? {
                Some(found) => facts.extend(found),
                None => facts.extend(self.clauses(conjunct, moment)?.into_iter().map(Fact::Holds)),
            }
        }
        let promised = self.bundle.is_some() == (moment == Moment::Before);
        for fact in &facts {
            let Fact::Holds(literals) = fact else { continue };
            for literal in literals {
                self.check_maxlen(&-literal.clone(), promised.then(Ranges::default).as_ref(), ast.span)?;
            }
        }
        Ok(facts)
    }

    /// The logic's `maxlen` may be less than the policy's. That is harmless in what grows with it, where `ranges`
    /// are given; without them, it may not occur.
    pub fn check_maxlen(&self, e: &Expr, ranges: Option<&Ranges>, span: Span) -> Result<(), PolicyError> {
        let harmless = !self.is_loose(e) || ranges.is_some_and(|ranges| self.is_monotone(e, true, ranges));
        if harmless { Ok(()) } else { Err(self.origin.error(span, Problem::LooseMaxlen)) }
    }

    fn is_loose(&self, e: &Expr) -> bool {
        e.variables().any(|term| self.loose.contains(term) || argument(term).is_some_and(|e| self.is_loose(e)))
    }

    fn is_monotone(&self, e: &Expr, rising: bool, ranges: &Ranges) -> bool {
        e.terms().iter().all(|(factors, c)| {
            let rising = rising == c.is_positive();
            let mut loose = factors.iter().filter(|term| self.is_loose(&(*term).clone().expr())).peekable();
            // A range that rests on a loose term might not hold of both values, so only the others may use one.
            let natural =
                |term: &Term| matches!(term, Term::Nat(_) | Term::Log2(_) | Term::Pow(..)) || self.loose.contains(term);
            let steady =
                |term: &Term| !self.is_loose(&term.clone().expr()) && ranges.is_natural(std::slice::from_ref(term));
            loose.peek().is_none()
                || (factors.len() == 1 || factors.iter().all(|term| natural(term) || steady(term)))
                    && loose.all(|term| argument(term).map_or(rising, |e| self.is_monotone(e, rising, ranges)))
        })
    }

    /// The facts for a conjunct that is about references rather than arithmetic.
    fn reference_facts(&mut self, ast: &Ast, moment: Moment) -> Result<Option<Assertion>, PolicyError> {
        let fact = match (&ast.node, ast.as_call()) {
            (_, Some(("new", _))) if moment != Moment::After => {
                return Err(self.origin.misplaced(ast.span, "in `ensures` and after `when`"));
            }
            (_, Some(("acyclic" | "tree", _))) if self.bundle.is_none() || moment != Moment::Before => {
                return Err(self.origin.misplaced(ast.span, "in an entry's `requires`"));
            }
            (_, Some(("new", x))) => Fact::Is(self.reference(x, moment)?.0, Flag::New),
            (_, Some(("acyclic", x))) => Fact::Is(self.reference(x, moment)?.0, Flag::Acyclic),
            (_, Some(("tree", x))) => Fact::Is(self.reference(x, moment)?.0, Flag::Tree),
            (Node::Is(x, classes), _) => {
                let [class] = classes.as_slice() else { return Err(self.origin.misplaced(ast.span, "after `when`")) };
                self.scope.descriptor(self.origin, class, false)?;
                Fact::Exact(self.reference(x, moment)?.0, class_name(&class.text).into())
            }
            (Node::Chain(left, rest), _) => {
                let [(operator @ ("==" | "!="), right)] = rest.as_slice() else { return Ok(None) };
                let (a, b, true) = self.operands(left, operator, right, moment)? else { return Ok(None) };
                let (Some(a), Some(b)) = (a.as_variable().cloned(), b.as_variable().cloned()) else { return Ok(None) };
                match (*operator, a, b) {
                    ("==", Term::Null, _) | ("==", _, Term::Null) => return Ok(None),
                    // The logic names the first after the second.
                    ("==", a @ (Term::Param(_) | Term::Old(_)), b) | ("==", a, b @ Term::Result) => Fact::Same(b, a),
                    ("==", a, b) => Fact::Same(a, b),
                    (_, Term::Null, x) | (_, x, Term::Null) => Fact::Is(x, Flag::NonNull),
                    (_, a, b) => {
                        let either = [&a, &b].map(|x| (&x.clone().expr() - &Term::Null.expr()).plus(-1));
                        return Ok(Some(vec![Fact::Distinct(a, b), Fact::Holds(either.into())]));
                    }
                }
            }
            _ => return Ok(None),
        };
        Ok(Some(vec![fact]))
    }

    /// The two sides of a comparison, and whether they are references.
    fn operands(
        &mut self,
        left: &Ast,
        operator: &str,
        right: &Ast,
        moment: Moment,
    ) -> Result<(Expr, Expr, bool), PolicyError> {
        if !matches!(operator, "==" | "!=") {
            return Ok((self.integer(left, moment)?, self.integer(right, moment)?, false));
        }
        let (a, b) = (self.value(left, moment)?, self.value(right, moment)?);
        let fits = |value: &Value| value.is_reference() || value.1 == UNKNOWN;
        match (a.is_reference() || b.is_reference(), fits(&a), fits(&b)) {
            (true, false, _) => Err(self.origin.expected(left.span, "a reference or `null`")),
            (true, _, false) => Err(self.origin.expected(right.span, "a reference or `null`")),
            (references, ..) => Ok((a.0, b.0, references)),
        }
    }

    fn clauses(&mut self, ast: &Ast, moment: Moment) -> Result<Clauses, PolicyError> {
        let (left, rest) = match &ast.node {
            Node::Chain(left, rest) => (left, rest.as_slice()),
            Node::Is(..) => {
                return Err(self.origin.misplaced(ast.span, "as a condition of its own, or joined by `&&`"));
            }
            _ => return self.value(ast, moment).and(Err(self.origin.expected(ast.span, "a comparison"))),
        };
        match rest {
            [(operator @ ("&&" | "||"), _), ..] => {
                let mut all = self.clauses(left, moment)?;
                for (_, operand) in rest {
                    let next = self.clauses(operand, moment)?;
                    all = match *operator {
                        "&&" => [all, next].concat(),
                        _ => all
                            .iter()
                            .flat_map(|a| next.iter().map(move |b| [&a[..], b].concat()))
                            .take(MAX_LITERALS + 1)
                            .collect(),
                    };
                    if all.iter().map(Vec::len).sum::<usize>() > MAX_LITERALS {
                        return Err(self
                            .origin
                            .error(ast.span, Problem::TooLarge("256 comparisons in conjunctive form")));
                    }
                }
                Ok(all)
            }
            [(operator @ ("<=" | ">=" | "==" | "!=" | "<" | ">"), right)] => {
                let (a, b, references) = self.operands(left, operator, right, moment)?;
                let (at_least, at_most) = (&a - &b, &b - &a);
                let (above, below) = (at_most.negation(), at_least.negation());
                let mut clauses = match *operator {
                    ">=" => vec![vec![at_least]],
                    "<=" => vec![vec![at_most]],
                    ">" => vec![vec![above]],
                    "<" => vec![vec![below]],
                    "==" => vec![vec![at_least], vec![at_most]],
                    _ => vec![vec![above, below]],
                };
                // No reference is below null.
                let null_is = |e: &Expr| e.terms().iter().find(|t| t.0.as_slice() == [Term::Null]).map(|t| t.1);
                match (references, *operator) {
                    (true, "==") => clauses.retain(|c| !c.iter().filter_map(null_is).any(|c| c.is_negative())),
                    (true, _) => {
                        clauses.iter_mut().for_each(|c| c.retain(|e| !null_is(e).is_some_and(|c| c.is_positive())))
                    }
                    _ => {}
                }
                let whole = |clause: Vec<Expr>| clause.iter().map(|e| self.capped(e.rounded(), ast.span)).collect();
                clauses.into_iter().map(whole).collect()
            }
            _ => Err(self.origin.expected(ast.span, "one comparison, or several joined by `&&` or `||`")),
        }
    }
}
