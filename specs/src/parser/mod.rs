//! The grammar of declarations and clauses. It reads what [`lexer::flatten`] leaves.

mod expression;
mod token;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till};
use nom::character::complete::{char, space0};
use nom::combinator::{map_opt, opt, verify};
use nom::multi::many0;
use nom::sequence::{delimited, preceded, terminated};

use crate::error::{PolicyError, Problem};
use crate::lexer;
use crate::source::Origin;
use crate::syntax::{Api, Ast, Call, Clause, Declaration, Header, Member, Node, Parameter, Span, Word, Written};
use expression::expression;
use token::{Parsed, any_of, expect, fail, flag, identifier, java_type, keyword, list, number, span, word};

const MODIFIERS: &[&str] = &["static", "final", "unusable", "public", "protected", "abstract", "default"];

/// The declarations from `start` to the origin's end.
pub fn parse(origin: &Origin, start: usize) -> Result<Vec<(Span, Declaration)>, PolicyError> {
    let flat = lexer::flatten(origin.source.text.get(start..origin.end).unwrap_or_default());
    let miss = match items(flat.trim_start(), str::is_empty, |input| declaration(input, origin)) {
        Ok((_, declarations)) => return Ok(declarations),
        Err(nom::Err::Error(miss) | nom::Err::Failure(miss)) => miss,
        Err(nom::Err::Incomplete(_)) => token::Miss { rest: 0, expected: "more", keywords: &[] },
    };
    let found = flat.get(flat.len() - miss.rest..).and_then(|rest| lexer::token(rest).ok()).map_or("", |t| t.1);
    let at = Span { from: miss.rest, to: miss.rest - found.len() };
    Err(match origin.text(at) {
        "" => origin.error(at, Problem::Expected(miss.expected, "the end of the file".into())),
        "\n" => origin.error(at, Problem::Expected(miss.expected, "the end of the line".into())),
        "\u{fffd}" | "\0" => origin.error(at, Problem::Encoding),
        _ => origin.expected(at, miss.expected).near(found, miss.keywords),
    })
}

/// Items up to an end, each closed by a separator or by its own brace.
fn items<'a, T>(
    mut input: &'a str,
    at_end: fn(&str) -> bool,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<(Span, T)>> {
    let mut items = Vec::new();
    while !at_end(input) {
        let (rest, value) = if input.is_empty() { fail(input, "`}`", &[]) } else { item(input) }?;
        let at = span(input, rest);
        let braced = input.get(..at.from - at.to).is_some_and(|text| text.ends_with('}'));
        items.push((at, value));
        let closed = braced || rest.is_empty() || at_end(rest);
        input = if closed { rest } else { expect("the end of the line", any_of(&[";"]))(rest)?.0 };
    }
    Ok((input, items))
}

fn block<'a, T>(input: &'a str, item: impl Fn(&'a str) -> Parsed<'a, T>) -> Parsed<'a, Vec<(Span, T)>> {
    let (rest, _) = any_of(&["{"])(input).or_else(|_| fail(input, "`{`", &["extends", "implements"]))?;
    let (rest, items) = items(rest, |rest| rest.starts_with('}'), item)?;
    Ok((any_of(&["}"])(rest)?.0, items))
}

fn declaration<'a>(input: &'a str, origin: &Origin) -> Parsed<'a, Declaration> {
    const KEYWORDS: &[&str] =
        &["use", "include", "resource", "ghost", "price", "layout", "api", "allow", "reserve", "entry"];
    let (rest, kind) = keyword(input, "a declaration", KEYWORDS)?;
    let name = || expect("a name", identifier);
    match kind {
        "use" => keyword(rest, "`jdk`", &["jdk"]).map(|(rest, _)| (rest, Declaration::UseJdk)),
        "include" => {
            let quoted = delimited(char('"'), take_till(|c| c == '"'), (char('"'), space0));
            let (after, path) = expect("a file name in double quotes", quoted)(rest)?;
            Ok((after, Declaration::Include(Word { text: path.into(), span: span(rest, after) })))
        }
        "resource" => match name()(rest)? {
            (rest, name) if word(rest).is_err() => Ok((rest, Declaration::Resource(name, None))),
            (rest, name) => keyword(rest, "`booked` or `held`", &["booked", "held"])
                .map(|(rest, kind)| (rest, Declaration::Resource(name, Some(kind)))),
        },
        "ghost" => name().map(Declaration::Ghost).parse(rest),
        "price" => (name(), table).map(|(name, table)| Declaration::Price(name, table)).parse(rest),
        "layout" => table.map(Declaration::Layout).parse(rest),
        "api" => api(rest, origin),
        "allow" => pattern.map(Declaration::Allow).parse(rest),
        "reserve" => pattern.map(Declaration::Reserve).parse(rest),
        _ => (expect("a method, `main`, `public` or `others`", word), opt(parameters), |i| block(i, entry_clause))
            .map(|(name, parameters, clauses)| Declaration::Entry(name, parameters, clauses))
            .parse(rest),
    }
}

fn pattern(input: &str) -> Parsed<'_, Word> {
    let (rest, (name, star)) = (expect("a dotted name", lexer::name), opt(tag(".*"))).parse(input)?;
    Ok((rest.trim_start(), Word { text: format!("{name}{}", star.unwrap_or_default()), span: span(input, rest) }))
}

fn size(input: &str) -> Parsed<'_, u32> {
    expect("a whole number below 2^32", map_opt(number, |value| u32::try_from(value).ok()))(input)
}

fn table(input: &str) -> Parsed<'_, Vec<(Word, u32)>> {
    let (rest, rows) = block(input, |input| (expect("a name", identifier), size).parse(input))?;
    Ok((rest, rows.into_iter().map(|row| row.1).collect()))
}

fn api<'a>(input: &'a str, origin: &Origin) -> Parsed<'a, Declaration> {
    let (rest, is_final) = flag(input, &["final"])?;
    let (rest, interface) = flag(rest, &["interface"])?;
    if is_final && interface {
        return fail(input, "a class or an interface, which is never final", &[]);
    }
    let (rest, name) = expect("a type", word)(rest)?;
    let extends = preceded(any_of(if interface { &[] } else { &["extends"] }), expect("a class", word));
    let implements = preceded(any_of(if interface { &["extends"] } else { &["implements"] }), list("a type", word));
    let (rest, (superclass, interfaces, members)) =
        (opt(extends), opt(implements), |i| block(i, member)).parse(rest)?;
    let (origin, interfaces) = (origin.clone(), interfaces.unwrap_or_default());
    Ok((rest, Declaration::Api(Api { origin, name, is_final, interface, superclass, interfaces, members })))
}

fn member(input: &str) -> Parsed<'_, Member> {
    match opt(any_of(&["family", "bytes", "standalone", "closed", "complete"])).parse(input)? {
        (rest, Some("family")) => expect("a name", identifier).map(Member::Family).parse(rest),
        (rest, Some("bytes")) => size.map(Member::Bytes).parse(rest),
        (rest, Some(property)) => Ok((rest, Member::Property(property))),
        (_, None) => {
            let guard = opt(preceded(any_of(&["when"]), expression));
            let (rest, (headers, guard)) = (list("a method or a field", header), guard).parse(input)?;
            let (rest, clauses) = if rest.starts_with('{') { block(rest, api_clause)? } else { (rest, Vec::new()) };
            Ok((rest, Member::Group(headers, guard, clauses)))
        }
    }
}

fn header(input: &str) -> Parsed<'_, Header> {
    let (start, modifiers) = many0(any_of(MODIFIERS)).parse(input)?;
    let (rest, first) = expect("a method or a field", java_type)(start)?;
    let (rest, result, name) = match opt(identifier).parse(rest)? {
        (rest, None) if first.text == "new" && rest.starts_with('(') => {
            (rest, Word { text: "void".into(), ..first }, first)
        }
        (rest, Some(name)) if word(rest).is_err() || any_of(&["when"])(rest).is_ok() => (rest, first, name),
        (_, Some(_)) => return fail(start, "a modifier, or a type and a name", MODIFIERS),
        (_, None) => {
            return fail(
                start,
                "a type and a name, or `new(...)`",
                &["standalone", "closed", "complete", "bytes", "new"],
            );
        }
    };
    let (rest, parameters) = opt(parameters).parse(rest)?;
    Ok((rest, Header { modifiers, result, name, parameters }))
}

fn parameters(input: &str) -> Parsed<'_, Vec<Parameter>> {
    let all = terminated(list("a type", (java_type, opt(identifier))), expect("`,` or `)`", any_of(&[")"])));
    preceded(any_of(&["("]), alt((any_of(&[")"]).map(|_| Vec::new()), all))).parse(input)
}

fn amount(input: &str) -> Parsed<'_, Option<Ast>> {
    alt((any_of(&["unknown"]).map(|_| None), expression.map(Some))).parse(input)
}

fn api_clause(input: &str) -> Parsed<'_, Clause> {
    const KEYWORDS: &[&str] = &["requires", "ensures", "costs", "grants", "throws", "writes", "calls", "borrows"];
    let expected = "`requires`, `ensures`, `costs`, `grants`, `throws`, `writes`, `calls` or `borrows`";
    let (rest, kind) = keyword(input, expected, KEYWORDS)?;
    let resource = || expect("a resource", identifier);
    match kind {
        "requires" => expression.map(Clause::Requires).parse(rest),
        "ensures" => expression.map(Clause::Ensures).parse(rest),
        "costs" => (resource(), amount).map(|(name, amount)| Clause::Costs(name, amount)).parse(rest),
        "grants" => (resource(), expression).map(|(name, amount)| Clause::Grants(name, amount)).parse(rest),
        "throws" => keyword(rest, "`nothing`", &["nothing"]).map(|(rest, _)| (rest, Clause::ThrowsNothing)),
        "writes" => list("a field", written).map(Clause::Writes).parse(rest),
        "calls" => alt((any_of(&["anything"]).map(|_| Clause::CallsAnything), call)).parse(rest),
        _ => Ok((rest, Clause::Borrows)),
    }
}

fn written(input: &str) -> Parsed<'_, Written> {
    alt((
        any_of(&["anything"]).map(|_| Written::Anything),
        preceded(any_of(&["any"]), java_type).map(Written::Any),
        terminated(identifier, (any_of(&["["]), any_of(&["]"]))).map(Written::Elements),
        expression.map(Written::Place),
    ))
    .parse(input)
}

fn call(input: &str) -> Parsed<'_, Clause> {
    let (rest, any) = flag(input, &["any"])?;
    let method = expect("`anything`, or a receiver and a method", verify(word, |path: &Word| path.text.contains('.')));
    let result = opt(preceded(any_of(&[":"]), expect("a type", java_type)));
    let (rest, (path, parameters, result, times)) =
        (method, expect("`(`", parameters), result, opt(preceded(any_of(&["times"]), amount))).parse(rest)?;
    let times = times.unwrap_or(Some(Ast { node: Node::Number(1), span: path.span }));
    Ok((rest, Clause::Calls(Call { any, path, parameters, result, times })))
}

fn entry_clause(input: &str) -> Parsed<'_, Clause> {
    if let Ok((rest, resource)) = terminated(identifier, any_of(&["<="])).parse(input) {
        return expression(rest).map(|(rest, limit)| (rest, Clause::Limit(resource, limit)));
    }
    let expected = "`RESOURCE <= limit`, `requires`, `ensures`, `terminates` or `never raises`";
    match keyword(input, expected, &["requires", "ensures", "terminates", "never"])? {
        (rest, "requires") => expression.map(Clause::Requires).parse(rest),
        (rest, "ensures") => expression.map(Clause::Ensures).parse(rest),
        (rest, "terminates") => Ok((rest, Clause::Terminates)),
        (rest, _) => list("a class", word).map(Clause::Never).parse(keyword(rest, "`raises`", &["raises"])?.0),
    }
}
