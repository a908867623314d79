//! Changes that keep XML, JSON and TOML well-formed, which libFuzzer's own seldom do.

use std::ops::Range;

use fastrand::Rng;

/// The widths at which numbers stop fitting somewhere.
const WIDTHS: [u32; 10] = [0, 1, 3, 8, 12, 16, 31, 32, 63, 64];

/// None leaves the input to libFuzzer, as for half of all texts.
pub fn mutate_text(input: &[u8], seed: u32) -> Option<Vec<u8>> {
    let mut random = Rng::with_seed(seed.into());
    let text = str::from_utf8(input).ok().filter(|it| !it.is_empty())?;
    let [here, there] = [(); 2].map(|()| text.floor_char_boundary(random.usize(..text.len())));
    let (old, new) = match random.u8(..12) {
        0 | 1 => {
            let edge = (1_u128 << random.choice(WIDTHS)?) + random.u128(..3) - 1;
            (number(text, here)?, edge.to_string())
        }
        2 => (number(text, here)?, text[number(text, there)?].to_owned()),
        3 => (block(text, here), String::new()),
        4 => (block(text, here), text[block(text, here)].repeat(2)),
        5 => {
            let start = block(text, here).start;
            (start..start, text[block(text, there)].to_owned())
        }
        _ => return None,
    };
    Some([&text[..old.start], &new, &text[old.end..]].concat().into())
}

/// The next run of digits.
fn number(text: &str, from: usize) -> Option<Range<usize>> {
    let is_digit = |it: char| it.is_ascii_digit();
    let inside = from + text[from..].find(is_digit)?;
    let start = text[..inside].trim_end_matches(is_digit).len();
    Some(start..text.len() - text[inside..].trim_start_matches(is_digit).len())
}

/// A line, with those that are indented below it and the one that closes them.
fn block(text: &str, within: usize) -> Range<usize> {
    let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
    let start = text[..within].rfind('\n').map_or(0, |it| it + 1);
    let mut lines = text[start..].split_inclusive('\n');
    let first = lines.next().unwrap_or_default();
    let inner = lines.clone().take_while(|it| indent(it) > indent(first));
    let inner = inner.count();
    let rest = lines.take(inner + usize::from(inner > 0));
    start..start + first.len() + rest.map(str::len).sum::<usize>()
}
