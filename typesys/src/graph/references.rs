//! The domain of references: equalities, nullness, exact classes, sharing, acyclicity and ownership.
//!
//! The first path into a point fixes the terms. Every later one can only take facts away, so the iteration ends.

use jarproof_logic::assertion::{Assertion, Fact, Flag, Name, Term, ghost};
use jarproof_logic::certificate::{Atom, AtomId};
use jarproof_logic::jvm::Type;
use jarproof_logic::segment::{Env, Guide, Value, Walk, class_name};

/// Sets of terms are words.
const MAX_TERMS: usize = 64;
const FLAGS: [Flag; 7] = [Flag::NonNull, Flag::New, Flag::Old, Flag::Caught, Flag::Finite, Flag::Unshared, Flag::Owned];

/// What is worth knowing at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// The parameters and what they hold. `owned` says that a finite one belongs to the footprint.
    Requires { owned: bool },
    /// The result alone.
    Result,
    /// Every term.
    All,
}

#[derive(Clone, Debug, PartialEq)]
enum Class {
    /// It has only been null.
    Any,
    Exactly(Name),
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
struct Known {
    term: Term,
    is_reference: bool,
    /// The first term that it is equal to.
    same: usize,
    flags: u8,
    class: Class,
    /// Sets of earlier terms.
    distinct: u64,
    separate: u64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct References {
    started: Vec<Name>,
    known: Vec<Known>,
}

fn bit(flag: Flag) -> u8 {
    FLAGS.iter().position(|&own| own == flag).map_or(0, |place| 1 << place)
}

fn is_base(term: &Term) -> bool {
    matches!(term, Term::Field(_, name) if &**name == ghost::BASE)
}

/// Adds the fields of these terms that the walk has met, and the static ones, then their fields in turn.
fn with_fields<'a>(walk: &mut Walk<'a, impl Guide<'a>>, env: &Env, terms: &mut Vec<(Term, bool)>) {
    let program = walk.setting.program;
    let met = (0..).map_while(|id| walk.atoms.get(AtomId(id)));
    let met = met.filter_map(|atom| if let Atom::Field(x, field, _) = atom { Some((*x, *field)) } else { None });
    let mut fields: Vec<_> = met.chain(walk.state.heap.known()).filter(|f| program.field(f.1).is_reference()).collect();
    fields.sort_unstable();
    fields.dedup();
    let statics = fields.iter().filter(|field| field.0.is_none()).take(8);
    terms.extend(statics.map(|field| (Term::Static(program.field_name(field.1)), true)));
    let (mut seen, mut bases, mut next) = (Vec::new(), Vec::new(), 0);
    for _ in 0..2 {
        let level = std::mem::replace(&mut next, terms.len())..terms.len();
        for (holder, _) in terms[level].iter().filter(|term| term.1).cloned().collect::<Vec<_>>() {
            let Some(value) = walk.value(&holder, env).ok().filter(|v| v.atom().is_some() && !seen.contains(v)) else {
                continue;
            };
            seen.push(value);
            bases.extend(walk.info(value).base.map(|_| (holder.clone().field(ghost::BASE), true)));
            let is_link =
                matches!(&holder, Term::Field(_, f) if walk.links.iter().any(|&l| program.field_name(l) == *f));
            let mut own: Vec<_> = fields.iter().filter(|field| field.0 == value.atom()).map(|field| field.1).collect();
            // The fields of a new object are null before anything reads them.
            if let Some(Type::Bundle(class)) = walk.info(value).exact.filter(|_| walk.info(value).not_before > 0) {
                let is_held = |&field: &_| program.field(field).is_reference() && !program.field(field).is_static();
                let declared = program.ancestors(class).flat_map(|class| program.fields(class)).filter(is_held);
                own.extend(
                    declared.filter(|field| !walk.links.contains(field) && !own.contains(field)).collect::<Vec<_>>(),
                );
            }
            terms.extend(
                own.into_iter().filter(|_| !is_link).map(|f| (holder.clone().field(program.field_name(f)), true)),
            );
        }
    }
    terms.truncate(MAX_TERMS - 8);
    terms.extend(bases);
}

impl References {
    /// What the current state knows of these terms, each with whether it is a reference.
    pub fn new<'a>(walk: &mut Walk<'a, impl Guide<'a>>, env: &Env, slots: Vec<(Term, bool)>, scope: Scope) -> Self {
        let mut terms = [vec![(Term::Null, true)], slots].concat();
        if scope != Scope::Result {
            with_fields(walk, env, &mut terms);
        }
        terms.truncate(MAX_TERMS);
        Self::observe(walk, env, terms, scope)
    }

    fn observe<'a>(walk: &mut Walk<'a, impl Guide<'a>>, env: &Env, terms: Vec<(Term, bool)>, scope: Scope) -> Self {
        let (program, mut values, mut known) = (walk.setting.program, Vec::new(), Vec::<Known>::new());
        crate::effort::spend(terms.len() * (20 + terms.len()));
        for (term, is_reference) in terms {
            let is_param = matches!(term, Term::Param(_));
            let value = walk.value(&term, env).ok();
            // A parameter that is null on this path keeps its name, since nothing can rename it.
            let is_named = |value: Value| matches!(value.atom().and_then(|a| walk.atoms.get(a)), Some(Atom::Param(_)));
            let value = value.map(|value| if walk.is_null(value) && !is_named(value) { Value::ZERO } else { value });
            let equal = |&other: &usize| values[other] == value && (is_reference || other > 0);
            // Only a precondition can make one parameter stand for another.
            let is_call = is_reference && matches!(scope, Scope::Requires { .. });
            let may_rename = |&other: &usize| !is_param || is_call && matches!(known[other].term, Term::Param(_));
            let same =
                (0..known.len()).filter(|_| value.is_some()).filter(may_rename).find(equal).unwrap_or(known.len());
            let mut own = Known { term, is_reference, same, flags: 0, class: Class::Unknown, distinct: 0, separate: 0 };
            if let Some(value) = value.filter(|_| is_reference && !(is_param && scope == Scope::Result)) {
                own.describe(walk, env, value, scope);
            }
            values.push(value);
            known.push(own);
        }
        for (a, own) in known.iter_mut().enumerate().filter(|own| own.1.is_reference && scope != Scope::Result) {
            for (b, pair) in (0..a).filter_map(|b| Some((b, values[a].zip(values[b])?))) {
                own.distinct |= u64::from(walk.distinct(pair.0, pair.1)) << b;
                own.separate |= u64::from(!walk.links.is_empty() && walk.are_separate(pair.0, pair.1)) << b;
            }
        }
        let is_implied = |class| {
            let own = Type::Bundle(walk.method.0);
            !program.is_interface(own) && program.superclasses(own).any(|above| above == Type::Bundle(class))
        };
        let started = walk.state.heap.started.iter().map(|started| started.0).filter(|_| scope != Scope::Result);
        let started = started.filter(|&class| program.initialiser(class).is_some() && !is_implied(class));
        Self { started: started.map(|class| program.file(class).name().into()).collect(), known }
    }

    /// Keeps what the current state knows too, and tells whether anything was lost.
    pub fn meet<'a>(&mut self, walk: &mut Walk<'a, impl Guide<'a>>, env: &Env, scope: Scope) -> bool {
        let terms = self.known.iter().map(|known| (known.term.clone(), known.is_reference)).collect();
        let (other, before) = (Self::observe(walk, env, terms, scope), self.clone());
        self.started.retain(|class| other.started.contains(class));
        let classes = |place: usize| (before.known[place].same, other.known[place].same);
        for (place, (own, other)) in self.known.iter_mut().zip(&other.known).enumerate() {
            own.same = (0..place).find(|&earlier| classes(earlier) == classes(place)).unwrap_or(place);
            own.flags &= other.flags;
            own.distinct &= other.distinct;
            own.separate &= other.separate;
            own.class = match (&own.class, &other.class) {
                (Class::Any, class) | (class, Class::Any) => class.clone(),
                (a, b) if a == b => a.clone(),
                (Class::Exactly(a), Class::Exactly(b)) if a.starts_with('[') && b.starts_with('[') => {
                    Class::Exactly("[".into())
                }
                _ => Class::Unknown,
            };
        }
        *self != before
    }

    /// Whether a term has a property.
    pub fn has(&self, term: &Term, flag: Flag) -> bool {
        self.known.iter().any(|known| known.term == *term && known.flags & bit(flag) != 0)
    }

    /// The assertion, in an order in which each fact has a value.
    pub fn facts(&self) -> Assertion {
        let mut facts: Assertion = self.started.iter().cloned().map(Fact::Started).collect();
        let mut stated: Vec<(usize, &Known)> = Vec::new();
        let is = |known: &Known, flag| known.flags & bit(flag) != 0;
        let any_new = self.known.iter().any(|known| known.same > 0 && is(known, Flag::New));
        for (place, known) in self.known.iter().enumerate().skip(1) {
            let term = || known.term.clone();
            if known.same != place {
                let first = &self.known[known.same].term;
                facts.extend((!is_base(first)).then(|| Fact::Same(term(), first.clone())));
            } else if known.is_reference && !is_base(&known.term) {
                // Being old only tells an object from a new one, and a parameter is known to be.
                let tells = |flag| flag != Flag::Old || any_new && !matches!(known.term, Term::Param(_));
                facts.extend(FLAGS.into_iter().filter(|&f| is(known, f) && tells(f)).map(|f| Fact::Is(term(), f)));
                if let Class::Exactly(class) = &known.class {
                    facts.push(Fact::Exact(term(), class.clone()));
                }
                stated.push((place, known));
            }
        }
        for (index, &(_, a)) in stated.iter().enumerate() {
            for &(place, b) in &stated[..index] {
                let by_age = is(a, Flag::New) && is(b, Flag::Old) || is(b, Flag::New) && is(a, Flag::Old);
                let by_class = matches!((&a.class, &b.class), (Class::Exactly(x), Class::Exactly(y)) if x != y);
                if a.distinct >> place & 1 == 1 && !by_age && !by_class {
                    facts.push(Fact::Distinct(a.term.clone(), b.term.clone()));
                }
                facts.extend((a.separate >> place & 1 == 1).then(|| Fact::Separate(a.term.clone(), b.term.clone())));
            }
        }
        facts
    }
}

impl Known {
    fn describe<'a>(&mut self, walk: &mut Walk<'a, impl Guide<'a>>, env: &Env, value: Value, scope: Scope) {
        let is_call = matches!(scope, Scope::Requires { .. });
        for flag in FLAGS {
            let asked = match flag {
                Flag::New | Flag::Old | Flag::Caught if is_call => continue,
                Flag::Old | Flag::Caught if scope == Scope::Result => continue,
                Flag::Finite | Flag::Unshared | Flag::Owned if walk.links.is_empty() => continue,
                Flag::Unshared if walk.is_linear() => continue,
                Flag::Owned if scope == (Scope::Requires { owned: true }) => Flag::Finite,
                Flag::Owned if is_call => continue,
                _ => flag,
            };
            if walk.knows(&Fact::Is(self.term.clone(), asked), env) == Ok(true) {
                self.flags |= bit(flag);
            }
        }
        self.class = match walk.info(value).exact {
            _ if walk.is_null(value) => Class::Any,
            Some(Type::Unlisted(_)) | None => Class::Unknown,
            Some(class) => Class::Exactly(class_name(walk.setting.program, class)),
        };
    }
}
