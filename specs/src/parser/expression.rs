//! The grammar of expressions and conditions.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::{preceded, terminated};

use super::token::{Parsed, any_of, expect, fail, list, number, span, word};
use crate::syntax::{Ast, Node};

const MAX_DEPTH: usize = 32;
/// The binary operators, loosest first.
const LEVELS: [&[&str]; 5] = [&["||"], &["&&"], &["<=", ">=", "==", "!=", "<", ">"], &["+", "-"], &["*", "/"]];

pub fn expression(input: &str) -> Parsed<'_, Ast> {
    chain(input, 0, 0)
}

fn finish<'a>(input: &str, rest: &'a str, node: Node) -> Parsed<'a, Ast> {
    Ok((rest, Ast { node, span: span(input, rest) }))
}

fn chain(input: &str, level: usize, depth: usize) -> Parsed<'_, Ast> {
    let Some(operators) = LEVELS.get(level) else { return unary(input, depth) };
    let ((mut rest, first), mut others) = (chain(input, level + 1, depth)?, Vec::new());
    while let Ok((after, operator)) = any_of(operators)(rest) {
        let (after, operand) = chain(after, level + 1, depth)?;
        others.push((operator, operand));
        rest = after;
    }
    if others.is_empty() { Ok((rest, first)) } else { finish(input, rest, Node::Chain(first.into(), others)) }
}

fn unary(input: &str, depth: usize) -> Parsed<'_, Ast> {
    if depth > MAX_DEPTH {
        return fail(input, "at most 32 levels of nesting", &[]);
    }
    if let Ok((rest, _)) = any_of(&["-"])(input) {
        let (rest, operand) = unary(rest, depth + 1)?;
        return finish(input, rest, Node::Minus(operand.into()));
    }
    let (rest, base) = primary(input, depth)?;
    match opt(any_of(&["^", "is"])).parse(rest)? {
        (rest, None) => Ok((rest, base)),
        (rest, Some("is")) => {
            let (rest, classes) = separated_list1(any_of(&["|"]), expect("a class", word)).parse(rest)?;
            finish(input, rest, Node::Is(base.into(), classes))
        }
        (rest, Some(power)) => {
            let (rest, exponent) = unary(rest, depth + 1)?;
            finish(input, rest, Node::Chain(base.into(), vec![(power, exponent)]))
        }
    }
}

fn primary<'a>(input: &'a str, depth: usize) -> Parsed<'a, Ast> {
    let inner = |input: &'a str| chain(input, 0, depth + 1);
    let close = || expect("an operator or `)`", any_of(&[")"]));
    if let (rest, Some(ast)) = opt(preceded(any_of(&["("]), terminated(inner, close()))).parse(input)? {
        return finish(input, rest, ast.node);
    }
    if let (rest, Some(value)) = opt(number).parse(input)? {
        return finish(input, rest, Node::Number(value));
    }
    let (rest, name) = expect("an expression", word)(input)?;
    match opt(preceded(any_of(&["("]), terminated(list("an expression", inner), close()))).parse(rest)? {
        (rest, Some(arguments)) => finish(input, rest, Node::Call(name, arguments)),
        (rest, None) => finish(input, rest, Node::Path(name)),
    }
}
