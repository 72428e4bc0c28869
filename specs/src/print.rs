//! Writes expressions and assertions in the policy's syntax. No verdict depends on it.
//!
//! What a policy cannot say is written like a function: `size(x)`, `height(x)`, `forest(x at y)`, `distinct(x, y)`,
//! `existed(x)`, `caught(x)` and `finite(x)`.

use jarproof_logic::assertion::{Expr, Fact, Flag, Term, ghost};
use jarproof_logic::number::Rational;

use crate::arithmetic::weight;
use crate::lexer::{is_letter, tokens};

/// Names a `Param`, `Local` or `Stack` term.
pub type Names<'a> = &'a dyn Fn(&Term) -> String;

/// Names each `Param` by its place in `parameters`, and other slots by their numbers.
pub fn by_position(parameters: &[String]) -> impl Fn(&Term) -> String {
    move |term| match term {
        Term::Param(at) => parameters.get(usize::from(*at)).cloned().unwrap_or_else(|| format!("arg{at}")),
        Term::Local(0, slot) => format!("local{slot}"),
        Term::Local(frame, slot) => format!("local{slot}_{frame}"),
        Term::Stack(0, slot) => format!("stack{slot}"),
        Term::Stack(frame, slot) => format!("stack{slot}_{frame}"),
        _ => "?".into(),
    }
}

/// An expression as a bound is written: `9 + 14*len(a) + 3*n^2/2`.
pub fn expr(e: &Expr, names: Names) -> String {
    sum(e, true, names)
}

/// Terms of low degree first, and what is subtracted last.
fn sum(e: &Expr, constant_first: bool, names: Names) -> String {
    if e.overflowed() {
        return "overflow".into();
    }
    let mut parts: Vec<_> = e.all_terms().filter(|(_, c)| !c.is_zero()).collect();
    parts.sort_by_key(|(factors, c)| {
        (c.is_negative(), factors.is_empty() && (!constant_first || c.is_negative()), factors.len())
    });
    let mut text = String::new();
    for (factors, c) in parts {
        text += match (text.is_empty(), c.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &product(&factors, c.abs(), names);
    }
    if text.is_empty() { "0".into() } else { text }
}

fn product(factors: &[Term], c: Rational, names: Names) -> String {
    let mut runs: Vec<_> = factors.chunk_by(|a, b| a == b).filter_map(|run| Some((run.first()?, run.len()))).collect();
    runs.sort_by_key(|(factor, _)| matches!(factor, Term::Log2(_) | Term::Pow(..)));
    let numerator = (c.numerator() != 1 || factors.is_empty()).then(|| c.numerator().to_string());
    let powers = runs.into_iter().map(|(factor, count)| match (factor, count) {
        (_, 1) => term(factor, names),
        (Term::Pow(..), _) => format!("({})^{count}", term(factor, names)),
        _ => format!("{}^{count}", term(factor, names)),
    });
    let text = numerator.into_iter().chain(powers).collect::<Vec<_>>().join("*");
    if c.denominator() == 1 { text } else { format!("{text}/{}", c.denominator()) }
}

/// An operand of `^` or `/`.
fn operand(e: &Expr, names: Names) -> String {
    match e.as_variable() {
        Some(only) if !matches!(only, Term::Pow(..)) => term(only, names),
        _ if weight(e) == 1 && e.offset().integer().is_some_and(|n| n >= 0) => sum(e, false, names),
        _ => format!("({})", sum(e, false, names)),
    }
}

/// A class as Java writes it.
pub fn class(name: &str) -> String {
    name.strip_prefix("java/lang/").filter(|rest| !rest.contains('/')).unwrap_or(name).replace('/', ".")
}

/// A term.
pub fn term(t: &Term, names: Names) -> String {
    let apply = |function: &str, x: &Term| format!("{function}({})", term(x, names));
    let parts = |field: &'_ str| {
        let (owner, rest) = field.split_once('.').unwrap_or(("", field.trim_start_matches('#')));
        (class(owner), rest.rsplit_once(':').map_or(rest, |(name, _)| name).to_owned())
    };
    match t {
        Term::Param(_) | Term::Local(..) | Term::Stack(..) => names(t),
        Term::Result => "result".into(),
        Term::Null => "null".into(),
        Term::Static(field) => format!("{}.{}", parts(field).0, parts(field).1),
        Term::Field(x, field) if &**field == ghost::SIZE => apply("len", x),
        Term::Field(x, field) if &**field == ghost::MAXLEN => apply("maxlen", x),
        Term::Field(x, field) => format!("{}.{}", term(x, names), parts(field).1),
        Term::Old(x) => apply("old", x),
        Term::Len(x) => apply("len", x),
        Term::Size(x) => apply("size", x),
        Term::Height(x) => apply("height", x),
        Term::Nodes(x) => apply("nodes", x),
        Term::Depth(x) => apply("depth", x),
        Term::Nat(e) => format!("nat({})", sum(e, false, names)),
        Term::Log2(e) => match e.as_variable() {
            Some(Term::Floor(e, k)) => format!("log2({}/{k})", operand(e, names)),
            _ => format!("log2({})", sum(e, false, names)),
        },
        Term::Pow(base, e) => format!("{base}^{}", operand(e, names)),
        Term::Floor(e, k) => format!("floor({}/{k})", operand(e, names)),
    }
}

/// `e >= 0`, or with `equal` `e == 0`, with no negative coefficient on either side.
fn comparison(e: &Expr, equal: bool, names: Names) -> String {
    let side =
        |sign: Rational| Expr::sum(e.terms().iter().map(|(m, c)| (m.clone(), *c * sign)).filter(|t| t.1.is_positive()));
    let (more, less, c) = (side(Rational::ONE), side(-Rational::ONE), e.offset());
    let is_null = |side: &Expr| side.as_variable() == Some(&Term::Null);
    let (left, operator, right) = match (more.terms().is_empty(), less.terms().is_empty()) {
        _ if is_null(&more) && c.is_zero() => (less, "==", more),
        _ if is_null(&less) && c == -Rational::ONE => (more, "!=", less),
        (true, _) => (less, "<=", Expr::constant(c)),
        (_, true) => (more, ">=", Expr::constant(-c)),
        _ if c == -Rational::ONE && !equal && e.content().integer().is_some() => (less, "<", more),
        _ => (less, "<=", more.plus(c)),
    };
    format!("{} {} {}", sum(&left, false, names), if equal { "==" } else { operator }, sum(&right, false, names))
}

/// One conjunct.
pub fn fact(fact: &Fact, names: Names) -> String {
    let name = |x| term(x, names);
    match fact {
        Fact::Holds(literals) if literals.is_empty() => "1 <= 0".into(),
        Fact::Holds(literals) => literals.iter().map(|e| comparison(e, false, names)).collect::<Vec<_>>().join(" || "),
        Fact::Is(x, flag) => {
            let function = match flag {
                Flag::NonNull => return format!("{} != null", name(x)),
                Flag::New => "new",
                Flag::Old => "existed",
                Flag::Caught => "caught",
                Flag::Finite => "finite",
                Flag::Unshared => "unshared",
                Flag::Owned => "owned",
                Flag::Acyclic => "acyclic",
                Flag::Tree => "tree",
            };
            format!("{function}({})", name(x))
        }
        Fact::Exact(x, exact) => format!("{} is {}", name(x), class(exact)),
        Fact::Same(a, b) => format!("{} == {}", name(a), name(b)),
        Fact::Distinct(a, b) => format!("distinct({}, {})", name(a), name(b)),
        Fact::Separate(a, b) => format!("separate({}, {})", name(a), name(b)),
        Fact::Started(name) => format!("started({})", class(name)),
    }
}

/// A conjunction, in which neighbours that bound one expression from both sides become `==`. Empty, it is `0 <= 0`.
pub fn assertion(facts: &[Fact], names: Names) -> String {
    let (mut parts, mut rest) = (Vec::new(), facts.iter().peekable());
    while let Some(next) = rest.next() {
        parts.push(match next {
            Fact::Holds(literals) => match literals.as_slice() {
                [e] if rest.next_if_eq(&&Fact::Holds(vec![-e.clone()])).is_some() => {
                    comparison(&-e.clone(), true, names)
                }
                [_, _, ..] if facts.len() > 1 => format!("({})", fact(next, names)),
                _ => fact(next, names),
            },
            _ => fact(next, names),
        });
    }
    if parts.is_empty() { "0 <= 0".into() } else { parts.join(" && ") }
}

/// A declaration in a layout that depends on its tokens alone.
pub(crate) fn canonical(text: &str) -> String {
    let (mut out, mut depth, mut last) = (String::new(), 0usize, "(");
    for (_, token) in tokens(text) {
        depth = depth.saturating_sub(usize::from(token == "}"));
        let call = token == "(" && last.ends_with(is_letter);
        if matches!(last, ";" | "{" | "}") || token == "}" {
            out.push('\n');
            out.push_str(&"  ".repeat(depth));
        } else if !call && last != "(" && !matches!(token, ")" | "," | "[" | "]" | ";" | ":" | "...") {
            out.push(' ');
        }
        out.push_str(if token == ";" { "" } else { token });
        depth += usize::from(token == "{");
        last = token;
    }
    out + "\n"
}
