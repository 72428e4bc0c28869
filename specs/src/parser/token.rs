//! The grammar's terminals, and how a failure to parse is recorded.

use nom::bytes::complete::tag;
use nom::character::complete::space0;
use nom::combinator::{not, opt, verify};
use nom::error::{ErrorKind, ParseError};
use nom::multi::{many0_count, separated_list1};
use nom::sequence::terminated;
use nom::{Err, IResult, Parser};

use crate::lexer;
use crate::syntax::{Span, Word};

const MAX_NAME_BYTES: usize = 1024;

pub type Parsed<'a, T> = IResult<&'a str, T, Miss>;

/// What was expected with this much input left, and the keywords that would have done.
#[derive(Debug)]
pub struct Miss {
    pub rest: usize,
    pub expected: &'static str,
    pub keywords: &'static [&'static str],
}

impl ParseError<&str> for Miss {
    fn from_error_kind(input: &str, _: ErrorKind) -> Self {
        Self { rest: input.len(), expected: "something else", keywords: &[] }
    }

    fn append(_: &str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

pub fn fail<T>(input: &str, expected: &'static str, keywords: &'static [&'static str]) -> Result<T, Err<Miss>> {
    Err(Err::Failure(Miss { rest: input.len(), expected, keywords }))
}

/// Commits to `parser`: if it does not match, `what` was expected.
pub fn expect<'a, T>(
    what: &'static str,
    mut parser: impl Parser<&'a str, Output = T, Error = Miss>,
) -> impl FnMut(&'a str) -> Parsed<'a, T> {
    move |input| match parser.parse(input) {
        Err(Err::Error(_)) => fail(input, what, &[]),
        other => other,
    }
}

/// The text from `input` up to `rest`, without the spaces at its end.
pub fn span(input: &str, rest: &str) -> Span {
    let taken = input.get(..input.len() - rest.len()).unwrap_or_default().trim_end();
    Span { from: input.len(), to: input.len() - taken.len() }
}

/// One of these whole tokens.
pub fn any_of<'a>(choices: &'static [&'static str]) -> impl Fn(&'a str) -> Parsed<'a, &'static str> {
    move |input| {
        let found = |choice: &&&str| input.starts_with(**choice) && lexer::token(input).is_ok_and(|t| t.1 == **choice);
        let choice = choices.iter().find(found).ok_or(Err::Error(Miss::from_error_kind(input, ErrorKind::Tag)))?;
        terminated(tag(*choice), space0).map(|_| *choice).parse(input)
    }
}

/// One of these keywords, or else a failure that suggests the nearest.
pub fn keyword<'a>(input: &'a str, what: &'static str, choices: &'static [&'static str]) -> Parsed<'a, &'static str> {
    any_of(choices)(input).or_else(|_| fail(input, what, choices))
}

/// Whether this token comes next, in which case it is taken.
pub fn flag<'a>(input: &'a str, token: &'static [&'static str]) -> Parsed<'a, bool> {
    opt(any_of(token)).map(|found| found.is_some()).parse(input)
}

pub fn word(input: &str) -> Parsed<'_, Word> {
    let (rest, text) = terminated(lexer::name, space0).parse(not(lexer::digits).parse(input)?.0)?;
    if text.len() > MAX_NAME_BYTES {
        return fail(input, "a name of at most 1,024 bytes", &[]);
    }
    Ok((rest, Word { text: text.into(), span: span(input, rest) }))
}

pub fn identifier(input: &str) -> Parsed<'_, Word> {
    verify(word, |word: &Word| !word.text.contains('.')).parse(input)
}

/// A name with any `[]` or `...` after it.
pub fn java_type(input: &str) -> Parsed<'_, Word> {
    let brackets = many0_count((any_of(&["["]), expect("`]`", any_of(&["]"]))));
    let (rest, (name, dimensions, varargs)) = (word, brackets, opt(any_of(&["..."]))).parse(input)?;
    if rest.starts_with('<') {
        return fail(rest, "a type without type arguments", &[]);
    } else if dimensions > 255 {
        return fail(input, "a type of at most 255 dimensions", &[]);
    }
    let text = name.text + &"[]".repeat(dimensions + usize::from(varargs.is_some()));
    Ok((rest, Word { text, span: span(input, rest) }))
}

/// A natural number, perhaps with a unit.
pub fn number(input: &str) -> Parsed<'_, i128> {
    const UNITS: &[&str] = &["KiB", "MiB", "GiB"];
    let (rest, (digits, _, unit)) = (lexer::digits, space0, opt(any_of(UNITS))).parse(input)?;
    if word(rest).is_ok_and(|(_, word)| word.text.len() <= 3 && word.text.ends_with(['B', 'b'])) {
        return fail(rest, "`KiB`, `MiB` or `GiB`", UNITS);
    }
    let shift = UNITS.iter().zip([10, 20, 30]).find(|(name, _)| Some(**name) == unit).map_or(0, |unit| unit.1);
    match digits.replace('_', "").parse::<i128>().ok().and_then(|value| value.checked_mul(1 << shift)) {
        Some(value) => Ok((rest, value)),
        None => fail(input, "a number below 2^127", &[]),
    }
}

/// One or more items with commas between them.
pub fn list<'a, T>(
    what: &'static str,
    item: impl Parser<&'a str, Output = T, Error = Miss>,
) -> impl Parser<&'a str, Output = Vec<T>, Error = Miss> {
    separated_list1(any_of(&[","]), expect(what, item))
}
