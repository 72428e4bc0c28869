//! The notation for a call's arguments.

/// One argument. Which value it stands for depends on the parameter's type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    /// `null`.
    Null,
    /// Itself for a primitive or a box. Otherwise the length of an array, string or collection, the node count of a
    /// class that links to itself, and the value of an object's `int` fields. An `int[]` counts down to 1; a
    /// `String[]` or a collection holds distinct strings of 8 characters.
    Number(i64),
    /// `MIN` or `MIN+k`: so far above the least value of the parameter's type.
    Min(u32),
    /// `MAX` or `MAX-k`: so far below the greatest.
    Max(u32),
    /// `"text"`, with no escapes.
    Text(String),
    /// `[a, b, c]`: an array of just these elements.
    Array(Vec<Argument>),
    /// `@i`: the very object passed for an earlier parameter, counted from 0.
    Same(u8),
}

/// Text that is not in the argument notation.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected a number, null, MIN, MAX, \"text\", [...] or @index, but found {rest:?}")]
pub struct BadArgument {
    /// The text from the fault onwards.
    pub rest: String,
}

/// The JVM's limit on an array's dimensions.
const DEEPEST: usize = 255;

impl Argument {
    /// Reads arguments that spaces or commas separate, such as `3 null MAX-1 [1, 2] "ab"`.
    pub fn parse_list(mut text: &str) -> Result<Vec<Self>, BadArgument> {
        list(&mut text, 0).ok_or_else(|| BadArgument { rest: text.to_owned() })
    }
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ','
}

fn list(text: &mut &str, depth: usize) -> Option<Vec<Argument>> {
    let mut items = Vec::new();
    loop {
        *text = text.trim_start_matches(is_separator);
        if text.is_empty() {
            return (depth == 0).then_some(items);
        } else if let Some(rest) = text.strip_prefix(']').filter(|_| depth > 0) {
            *text = rest;
            return Some(items);
        } else if let Some(rest) = text.strip_prefix('[').filter(|_| depth < DEEPEST) {
            *text = rest;
            items.push(Argument::Array(list(text, depth + 1)?));
        } else if let Some(rest) = text.strip_prefix('"') {
            let (content, rest) = rest.split_once('"')?;
            items.push(Argument::Text(content.to_owned()));
            *text = rest;
        } else {
            let (token, rest) = text.split_at(text.find(|c| is_separator(c) || c == ']').unwrap_or(text.len()));
            items.push(word(token)?);
            *text = rest;
        }
    }
}

fn word(token: &str) -> Option<Argument> {
    Some(match token {
        "null" => Argument::Null,
        "false" => Argument::Number(0),
        "true" => Argument::Number(1),
        "MIN" => Argument::Min(0),
        "MAX" => Argument::Max(0),
        _ if token.starts_with("MIN+") => Argument::Min(token[4..].parse().ok()?),
        _ if token.starts_with("MAX-") => Argument::Max(token[4..].parse().ok()?),
        _ if token.starts_with('@') => Argument::Same(token[1..].parse().ok()?),
        _ => Argument::Number(token.parse().ok()?),
    })
}
