//! Tokens, comments, and the rule for where a clause ends.

use nom::branch::alt;
use nom::bytes::complete::{tag, take, take_till, take_while1};
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::error::ParseError;
use nom::multi::many0_count;
use nom::{IResult, Parser};

const CONTINUES: [&str; 15] = ["+", "-", "*", "/", "^", "&&", "||", "|", "<", "<=", ">", ">=", "==", "!=", ","];

pub fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// A dotted name.
pub fn name<'a, E: ParseError<&'a str>>(input: &'a str) -> IResult<&'a str, &'a str, E> {
    let segment = || take_while1(is_letter);
    recognize((opt(char('.')), segment(), many0_count((char('.'), segment())))).parse(input)
}

pub fn digits<'a, E: ParseError<&'a str>>(input: &'a str) -> IResult<&'a str, &'a str, E> {
    recognize((digit1, many0_count((char('_'), digit1)))).parse(input)
}

/// One token or comment. Any character that starts none is a token of its own.
pub fn token(input: &str) -> IResult<&str, &str, ()> {
    alt((
        recognize((alt((tag("#"), tag("//"))), take_till(|c| c == '\n'))),
        recognize((char('"'), take_till(|c| c == '"' || c == '\n'), char('"'))),
        digits,
        recognize((name, opt(tag(".*")))),
        recognize((one_of("<>=!"), char('='))),
        alt((tag("&&"), tag("||"), tag("..."), take(1usize))),
    ))
    .parse(input)
}

/// The tokens with their offsets, and one `;` wherever a clause ends and no brace shows it.
pub fn tokens(text: &str) -> Vec<(usize, &str)> {
    let (mut tokens, mut rest, mut open) = (Vec::<(usize, &str)>::new(), text, 0usize);
    while let Ok((after, token)) = token(rest) {
        let (offset, last) = (text.len() - rest.len(), tokens.last().map_or(";", |last| last.1));
        rest = after;
        match token {
            "\n" if open > 0 || CONTINUES.contains(&last) => {}
            "\n" | ";" if matches!(last, ";" | "{" | "}") => {}
            "\n" => tokens.push((offset, ";")),
            _ if token.starts_with(['#', '\u{feff}']) || token.starts_with("//") || token.trim().is_empty() => {}
            _ => {
                if last == ";" && matches!(token, "{" | "}" | "when" | "extends" | "implements") {
                    tokens.pop();
                }
                open = (open + usize::from(token == "(")).saturating_sub(usize::from(token == ")"));
                tokens.push((offset, token));
            }
        }
    }
    tokens
}

/// The tokens at their own offsets, with nothing but spaces between them.
pub fn flatten(text: &str) -> String {
    let mut flat = String::with_capacity(text.len());
    for (offset, token) in tokens(text).into_iter().chain([(text.len(), "")]) {
        flat.extend(std::iter::repeat_n(' ', offset - flat.len()));
        flat.push_str(token);
    }
    flat
}
