//! What a host promises, or might be asked to, in the terms of a specification.

use jarproof_logic::assertion::{Assertion, Expr, Fact, Flag, Term};
use jarproof_logic::certificate::FieldId;
use jarproof_logic::classfile::{access, descriptor};
use jarproof_logic::jvm::{MethodId, Program, Type};

use super::claims::{is_nameable, rewrite};

/// The linked data that a method's code reads.
pub struct Structures<'p> {
    pub program: &'p Program<'p>,
    pub method: MethodId,
    /// The reference fields that it reads.
    pub reads: Vec<FieldId>,
}

impl<'p> Structures<'p> {
    fn class(&self, descriptor: &str) -> Option<Type<'p>> {
        self.program.known(descriptor.strip_prefix('L')?.strip_suffix(';')?).filter(|c| matches!(c, Type::Bundle(_)))
    }

    fn may_have(&self, class: Type<'p>, field: FieldId) -> bool {
        let is_under = |a, b| self.program.is_subtype(a, b) == Some(true);
        self.program.field(field).owner.is_some_and(|owner| is_under(class, owner) || is_under(owner, class))
    }

    /// The nodes that a term is, or holds through a field or two.
    fn nodes(&self, term: Term, class: Type<'p>, links: &[FieldId], depth: usize, found: &mut Vec<Term>) {
        if links.iter().any(|&link| self.may_have(class, link)) {
            return found.push(term);
        }
        for &field in self.reads.iter().filter(|&&field| depth > 0 && self.may_have(class, field)) {
            if let Some(held) = self.class(self.program.field(field).descriptor) {
                self.nodes(term.clone().field(self.program.field_name(field)), held, links, depth - 1, found);
            }
        }
    }

    /// The first nodes of the structures that the parameters lead to.
    pub fn roots(&self, links: &[FieldId]) -> Vec<Term> {
        let (program, mut found) = (self.program, Vec::new());
        let receiver = (!program.has(self.method, access::STATIC)).then_some(Some(Type::Bundle(self.method.0)));
        let classes =
            receiver.into_iter().chain(descriptor::parameters(program.signature(self.method).1).map(|d| self.class(d)));
        for (place, class) in (0..=u8::MAX).zip(classes) {
            class.into_iter().for_each(|class| self.nodes(Term::Param(place), class, links, 2, &mut found));
        }
        found.truncate(6);
        found
    }

    /// The host's promises, with `acyclic` and `tree` said of the links.
    pub fn requires(&self, promised: &Assertion, links: &[FieldId]) -> Assertion {
        let is = |x: &Term, flag| holders(x).any(|holder| promised.contains(&Fact::Is(holder.clone(), flag)));
        let is_plain = |fact: &&Fact| match fact {
            Fact::Is(_, Flag::Acyclic | Flag::Tree) => false,
            Fact::Holds(clause) => clause.iter().all(|e| along_links(e, false).as_ref() == Some(e)),
            _ => true,
        };
        let mut facts: Assertion = promised.iter().filter(is_plain).cloned().collect();
        let roots = self.roots(links);
        for (at, root) in roots.iter().enumerate().filter(|(_, root)| is(root, Flag::Acyclic) || is(root, Flag::Tree)) {
            facts.push(Fact::Is(root.clone(), if is(root, Flag::Tree) { Flag::Unshared } else { Flag::Finite }));
            let is_sibling = |other: &&Term| holders(root).any(|x| is(x, Flag::Tree) && holders(other).any(|y| x == y));
            facts
                .extend(roots[..at].iter().filter(is_sibling).map(|other| Fact::Separate(root.clone(), other.clone())));
        }
        facts
    }
}

fn holders(term: &Term) -> impl Iterator<Item = &Term> {
    std::iter::successors(Some(term), |term| if let Term::Field(x, _) = term { Some(x) } else { None })
}

/// A limit with `nodes` and `depth` taken along the links, or as 0 where there are none.
pub fn along_links(limit: &Expr, linked: bool) -> Option<Expr> {
    rewrite(limit, &|term| match term {
        Term::Nodes(_) | Term::Depth(_) if !linked => Some(Expr::default()),
        Term::Nodes(x) => Some(Term::Size(x).expr()),
        Term::Depth(x) => Some(Term::Height(x).expr()),
        other => Some(other.expr()),
    })
}

/// That each size is at most `most`, and if it can be negative, at least `least`.
pub fn ranges(sizes: &[Term], least: i64, most: i64) -> Assertion {
    let mut facts = Vec::new();
    for size in sizes.iter().filter(|size| is_nameable(size) && !matches!(size, Term::Size(_) | Term::Height(_))) {
        facts.push(Fact::Holds(vec![(-size.clone().expr()).plus(most)]));
        let is_length = matches!(size, Term::Len(_)) || matches!(size, Term::Field(_, name) if name.starts_with('#'));
        facts.extend((!is_length).then(|| Fact::Holds(vec![size.clone().expr().plus(-least)])));
    }
    facts
}
