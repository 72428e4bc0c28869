//! Changes that keep CBOR well formed, and mostly of the same shape. They know nothing of certificates.

use std::ops::Range;

struct Item {
    /// The whole item, and where its head ends.
    span: Range<usize>,
    body: usize,
    major: u8,
    argument: u64,
    parent: Option<usize>,
    /// A hash of the keys that lead here. Items with the same one are likely to have the same type.
    path: u64,
}

use jarproof_tests::dice::Dice;

fn head(major: u8, argument: u64) -> Vec<u8> {
    let (code, width) = match argument {
        0..24 => (argument as u8, 0),
        24..0x100 => (24, 1),
        0x100..0x1_0000 => (25, 2),
        0x1_0000..0x1_0000_0000 => (26, 4),
        _ => (27, 8),
    };
    [&[major << 5 | code], &argument.to_be_bytes()[8 - width..]].concat()
}

/// Appends the item at `start` and all within it, but for the keys of maps. Gives its end.
fn scan(
    bytes: &[u8],
    start: usize,
    parent: Option<usize>,
    path: u64,
    depth: u8,
    items: &mut Vec<Item>,
) -> Option<usize> {
    let (major, code) = bytes.get(start).map(|byte| (byte >> 5, byte & 31))?;
    let body = start + 1 + if code < 24 { 0 } else { 1 << (code - 24) };
    let wide = bytes.get(start + 1..body)?.iter().fold(0, |n, &byte| n << 8 | u64::from(byte));
    let (argument, own, mut end) = (if code < 24 { code.into() } else { wide }, items.len(), body);
    items.push(Item { span: start..body, body, major, argument, parent, path });
    if matches!(major, 2 | 3) {
        end = end.checked_add(argument.try_into().ok()?).filter(|&end| end <= bytes.len())?;
    }
    for _ in 0..if matches!(major, 4 | 5) { argument } else { 0 } {
        let key = if major == 5 { *bytes.get(end)? } else { 0 };
        let path = path.wrapping_mul(1_000_003).wrapping_add(u64::from(key) + 1);
        end = scan(bytes, end + usize::from(major == 5), Some(own), path, depth.checked_add(1)?, items)?;
    }
    items[own].span.end = end;
    Some(end)
}

/// `wild` also draws numbers at the limits of their types, and long repetitions.
pub fn mutate(bytes: &mut Vec<u8>, donor: &[u8], wild: bool, dice: &mut Dice) {
    let (mut items, mut donated) = (Vec::new(), Vec::new());
    if scan(bytes, 0, None, 0, 0, &mut items).is_none() {
        return super::bytes(bytes, donor, dice);
    }
    // Drawing the kind of place first keeps the many steps of witnesses from taking every change.
    let mut paths: Vec<_> = items.iter().map(|item| item.path).collect();
    if !dice.one_in(3) {
        paths.sort_unstable();
        paths.dedup();
    }
    let path = dice.pick(&paths);
    let item = dice.choose(items.iter().filter(|item| item.path == path)).unwrap();
    let (span, parent) = (item.span.clone(), item.parent.map(|at| &items[at]));
    match (dice.below(6), item.major, parent) {
        (0..=3, 0 | 1, _) => {
            let near = (item.argument as i64 ^ -i64::from(item.major)).wrapping_add(dice.pick(&[1, -1, -1, 2, -2]));
            let bits = dice.pick(&[33, 64]);
            let far = [255, 65535, u32::MAX.into(), dice.edge(bits), dice.between(0, 40)];
            let new =
                if wild && dice.one_in(2) { dice.pick(&far) } else { dice.pick(&[near, near, near, 0, -near.max(-9)]) };
            bytes.splice(span, head((new < 0).into(), (new ^ new >> 63) as u64));
        }
        (4, 0 | 1, _) if wild && dice.one_in(2) => {
            let text = dice
                .word("1/2 -1/3 1/0 170141183460469231731687303715884105727 1/85070591730234615865843651857942052864");
            bytes.splice(span, [&head(3, text.len() as u64), text.as_bytes()].concat());
        }
        (0 | 1, _, Some(parent)) => {
            bytes.drain(span.start - usize::from(parent.major == 5)..span.end);
            bytes.splice(parent.span.start..parent.body, head(parent.major, parent.argument - 1));
        }
        (2, _, Some(parent @ Item { major: 4, .. })) => {
            let times =
                if wild && dice.one_in(3) { dice.pick(&[9, 300, 3000]).min(1 + 100_000 / span.len()) } else { 1 };
            bytes.splice(span.start..span.start, bytes[span].repeat(times));
            bytes.splice(parent.span.start..parent.body, head(4, parent.argument + times as u64));
        }
        (3, 7, _) => bytes[span.start] ^= 1,
        _ => {
            let source = if dice.one_in(2) { donor.to_vec() } else { bytes.clone() };
            if scan(&source, 0, None, 0, 0, &mut donated).is_some() {
                let alike = |other: &&Item| if item.major == 3 { other.major == 3 } else { other.path == path };
                let new =
                    dice.choose(donated.iter().filter(alike)).map_or(&[0xf6][..], |new| &source[new.span.clone()]);
                bytes.splice(span, new.to_vec());
            }
        }
    }
}
