//! Writes a tree: on one line whatever fits, and otherwise one item a line.

use jarproof_logic::number::Rational;

use super::{Node, Value};

const WIDTH: usize = 120;

pub(super) fn text(tree: &Node) -> String {
    let mut out = String::new();
    fitted(&mut out, tree, 0);
    out + "\n"
}

/// A value, after its key if it has one.
type Item<'a> = (Option<&'a Node>, &'a Node);

/// The brackets and items of a compound value, each item with its name if it has one.
fn items(value: &Value) -> Option<([&'static str; 2], Vec<Item<'_>>)> {
    match value {
        Value::List(items) => Some((["[", "]"], items.iter().map(|item| (None, item)).collect())),
        Value::Tuple(items) => Some((["(", ")"], items.iter().map(|item| (None, item)).collect())),
        Value::Record(fields) => Some((["{ ", " }"], fields.iter().map(|(key, item)| (Some(key), item)).collect())),
        _ => None,
    }
}

fn fitted(out: &mut String, node: &Node, depth: usize) {
    let (start, line) = (out.len(), out.rfind('\n').map_or(0, |end| end + 1));
    if flat(out, node, line + WIDTH - 1).is_some() {
        return;
    }
    out.truncate(start);
    let next_line = |out: &mut String, depth: usize| out.extend(["\n"].into_iter().chain(vec!["  "; depth]));
    match (&node.0, items(&node.0)) {
        (Value::Word(name, Some(content)), _) => {
            *out += name;
            fitted(out, content, depth);
        }
        (Value::Text(text), _) if text.trim_end().contains('\n') => {
            out.truncate(out.trim_end().len());
            for line in text.split_inclusive('\n') {
                next_line(out, depth + 1);
                *out += &format!("{line:?}");
            }
        }
        (_, Some(([open, close], items))) if !items.is_empty() => {
            *out += open.trim();
            for (key, item) in items {
                next_line(out, depth + 1);
                name(out, key);
                fitted(out, item, depth + 1);
                out.push(',');
            }
            next_line(out, depth);
            *out += close.trim();
        }
        _ => _ = flat(out, node, usize::MAX),
    }
}

fn name(out: &mut String, key: Option<&Node>) {
    if let Some(Node(Value::Word(name, _), _)) = key {
        out.extend([name, ": "]);
    }
}

/// Writes on one line, and gives up once `out` is longer than `limit`.
fn flat(out: &mut String, node: &Node, limit: usize) -> Option<()> {
    match &node.0 {
        Value::Number(n) => *out += &n.to_string(),
        Value::Place(n) => *out += &format!("#{n}"),
        Value::Text(text) => *out += &format!("{text:?}"),
        Value::Word(name, content) => {
            *out += name;
            content.iter().try_for_each(|content| flat(out, content, limit))?;
        }
        Value::Sum(constant, terms) => sum(out, *constant, terms, limit)?,
        compound => {
            let ([open, close], items) = items(compound)?;
            *out += open;
            for (at, (key, item)) in items.into_iter().enumerate() {
                *out += if at > 0 { ", " } else { "" };
                name(out, key);
                flat(out, item, limit)?;
            }
            *out += close;
        }
    }
    (out.len() <= limit).then_some(())
}

/// The terms in their order, after a positive constant or before a negative one.
fn sum(out: &mut String, constant: Rational, terms: &[(Vec<Node>, Rational)], limit: usize) -> Option<()> {
    let first = (constant.is_positive() || constant.is_zero() && terms.is_empty()).then_some((&[][..], constant));
    let last = constant.is_negative().then_some((&[][..], constant));
    for (at, (factors, c)) in first.into_iter().chain(terms.iter().map(|(f, c)| (&f[..], *c))).chain(last).enumerate() {
        *out += [["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(c.is_negative())];
        let numbered = c.abs() != Rational::ONE || factors.is_empty();
        out.extend(numbered.then(|| c.abs().to_string()));
        for (at, factor) in factors.iter().enumerate() {
            *out += if numbered || at > 0 { "*" } else { "" };
            flat(out, factor, limit)?;
        }
    }
    Some(())
}
