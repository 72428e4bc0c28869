//! Ways to change an input. Each makes one change, and some take parts from a `donor` of the same kind.

pub mod assembly;
pub mod cbor;
pub mod lies;

use std::ops::Range;

use jarproof_tests::dice::Dice;

/// Mostly short.
fn span(length: usize, dice: &mut Dice) -> Range<usize> {
    let (start, most) = (dice.below(length), dice.pick(&[2, 4, 16, 256]));
    start..length.min(start + 1 + dice.below(most))
}

/// Deletes, repeats or borrows a run of items. Many repeats of a short run make deep nesting.
fn rearrange<T: Clone>(items: &mut Vec<T>, donor: &[T], dice: &mut Dice) {
    let (own, other) = (span(items.len(), dice), &donor[span(donor.len(), dice)]);
    match dice.below(16) {
        0 => items.truncate(own.start),
        1..=4 => _ = items.drain(own),
        5..=7 => {
            let times = if own.len() < 5 && dice.one_in(4) { dice.pick(&[30, 200, 5000]) } else { 1 };
            let copies: Vec<_> = (0..times).flat_map(|_| items[own.clone()].to_vec()).collect();
            items.splice(own.start..own.start, copies);
        }
        8..=11 => _ = items.splice(own.start..own.start, other.to_vec()),
        _ => _ = items.splice(own, other.to_vec()),
    }
}

/// Mostly keeps the length, since binary formats state theirs.
pub fn bytes(bytes: &mut Vec<u8>, donor: &[u8], dice: &mut Dice) {
    if bytes.is_empty() || dice.one_in(6) {
        return rearrange(bytes, donor, dice);
    }
    let at = dice.below(bytes.len());
    match dice.below(6) {
        0 => bytes[at] ^= 1 << dice.below(8),
        1 => bytes[at] = dice.roll() as u8,
        2 | 3 => bytes[at] = bytes[at].wrapping_add_signed(dice.pick(&[1, -1, 2, -2, 4])),
        4 => {
            let width = dice.pick(&[1, 2, 4, 8]);
            let mut number = dice.pick(&[0, -1, -2, i64::MAX, i64::MIN]).to_be_bytes()[..width].to_vec();
            if dice.one_in(2) {
                number.reverse();
            }
            bytes[at..].iter_mut().zip(number).for_each(|(byte, new)| *byte = new);
        }
        _ => bytes[at..].iter_mut().zip(&donor[span(donor.len(), dice)]).for_each(|(byte, new)| *byte = *new),
    }
}

/// Words, numbers, strings and single other characters.
fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let end = match first {
            '"' => rest[1..].find(['"', '\n']).map_or(1, |end| end + 2),
            _ if first.is_alphanumeric() => rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        tokens.push(&rest[..end]);
        rest = &rest[end..];
    }
    tokens
}

pub fn text(input: &mut Vec<u8>, donor: &[u8], dice: &mut Dice) {
    const NUMBERS: &str = "0 1 2 -1 8 9 64 127 255 256 65535 65536 2147483647 4294967296 9223372036854775807 \
        170141183460469231731687303715884105727 -170141183460469231731687303715884105728 1/0 1/3 2^126 2^2^2^2^2^2";
    const ODD: [&str; 12] = ["(", "[", "{", "-", "^", "\"", "\\", "\0", "\r", "é", "\u{202e}", "\u{feff}"];
    if input.is_empty() || dice.one_in(10) {
        return bytes(input, donor, dice);
    }
    let (own, other) = (String::from_utf8_lossy(input), String::from_utf8_lossy(donor));
    let (mut words, donated) = (tokens(&own), tokens(&other));
    let kind = |word: &str| word.chars().next().map(|c| (c.is_numeric(), c.is_lowercase(), c.is_uppercase(), c == '"'));
    let at = (0..4).map(|_| dice.below(words.len())).find(|&at| !words[at].trim().is_empty()).unwrap_or(0);
    let wrapped;
    match dice.below(10) {
        0 => rearrange(&mut words, &donated, dice),
        1 | 2 => {
            words = own.split_inclusive('\n').collect();
            rearrange(&mut words, &other.split_inclusive('\n').collect::<Vec<_>>(), dice);
        }
        3 => words.insert(at, dice.pick(&ODD)),
        4 | 5 => {
            let at = dice.choose((0..words.len()).filter(|&at| words[at].starts_with(char::is_numeric))).unwrap_or(at);
            let (open, close) =
                dice.pick(&[("", ""), ("(", ")"), ("nat(", ")"), ("Log2(", ")"), ("(1+", ")^8"), ("2*", "")]);
            let times = dice.pick(&[1, 1, 1, 3, 30, 3000]);
            wrapped = [&open.repeat(times), dice.word(NUMBERS), &close.repeat(times)].concat();
            words[at] = &wrapped;
        }
        _ => words[at] = dice.choose(donated.into_iter().filter(|new| kind(new) == kind(words[at]))).unwrap_or(""),
    }
    *input = words.concat().into();
}
