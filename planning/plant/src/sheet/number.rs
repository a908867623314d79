//! Numbers as people and spreadsheets write them, in any country.

use super::decimal_mark::{DecimalMarks, Role};

/// A spreadsheet keeps this many digits. Any more are the noise of binary fractions.
const DIGITS: usize = 15;

pub enum NumberError {
    NoNumber,
    Negative,
    /// The mark may set off thousands or decimals. These are the two readings.
    Ambiguous(String, String),
    /// A spreadsheet saves `1.23E+05` as it shows it, without the other digits.
    Rounded,
}

/// In plain decimals.
pub fn plain(number: f64) -> String {
    let rounded = format!("{number:.*e}", DIGITS - 1).parse();
    // Adding zero drops the sign of -0.
    (rounded.unwrap_or(number) + 0.0).to_string()
}

/// With ASCII for the wide digits and letters that East Asian keyboards type.
pub fn narrow(text: &str) -> String {
    let ascii = |wide: char| match wide {
        '！'..='～' => char::from_u32(u32::from(wide) - 0xFEE0),
        _ => None,
    };
    text.chars().map(|it| ascii(it).unwrap_or(it)).collect()
}

/// The number that `text` starts with, in plain decimals, and the rest.
///
/// With `is_whole`, `1,500` can only be fifteen hundred, but `1,000` may still be one.
/// A mark that has two readings is read as `marks` have it, and one that has not is noted there.
pub fn split<'a>(
    text: &'a str,
    is_whole: bool,
    marks: &mut DecimalMarks,
) -> Result<(String, &'a str), NumberError> {
    let unsigned = text.strip_prefix(['-', '−']);
    if unsigned.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        return Err(NumberError::Negative);
    }
    let text = text.strip_prefix('+').unwrap_or(text);
    let end = text.find(|c: char| !c.is_ascii_digit() && !is_mark(c));
    let (body, rest) = text.split_at(end.unwrap_or(text.len()));
    let body = body.trim_end();
    let (whole, fraction) = parts(body).ok_or(NumberError::NoNumber)?;
    let decimal = join(&whole, fraction);
    let last_mark = body.chars().rfind(|c| is_mark(*c)).unwrap_or(' ');

    if let Some((exponent, unit)) = exponent(rest) {
        if rest.starts_with('E') && !fraction.is_empty() {
            return Err(NumberError::Rounded);
        }
        let number = format!("{decimal}e{exponent}").parse();
        let number = number.map_err(|_| NumberError::NoNumber)?;
        return Ok((plain(number), unit.trim()));
    }
    if fraction.len() == 3 && is_first_group(&whole) {
        let thousands = format!("{whole}{fraction}");
        if is_whole && fraction != "000" {
            marks.note(last_mark, Role::Thousands);
            return Ok((thousands, rest));
        }
        return match marks.role_of(last_mark) {
            Some(Role::Decimals) if !is_whole => Ok((decimal, rest)),
            Some(Role::Thousands) => {
                marks.taken_as_thousands = thousands.parse().ok().filter(|_| !is_whole);
                Ok((thousands, rest))
            }
            Some(Role::Decimals) | None => Err(NumberError::Ambiguous(thousands, decimal)),
        };
    }
    if !fraction.is_empty() {
        marks.note(last_mark, Role::Decimals);
    } else if body.matches(last_mark).count() > 1 {
        marks.note(last_mark, Role::Thousands);
    }
    let is_noisy = decimal.contains('.') && decimal.len() > DIGITS + 1;
    match decimal.parse() {
        Ok(number) if is_noisy => Ok((plain(number), rest)),
        _ => Ok((decimal, rest)),
    }
}

fn is_mark(letter: char) -> bool {
    matches!(
        letter,
        '.' | ',' | '\'' | '’' | '_' | ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}'
    )
}

fn is_first_group(digits: &str) -> bool {
    (1..=3).contains(&digits.len()) && !digits.starts_with('0')
}

/// The digits before and after the decimal mark, which is a last point or comma that comes only once.
fn parts(body: &str) -> Option<(String, &str)> {
    let last = body.chars().rfind(|c| is_mark(*c));
    let point = last.filter(|c| matches!(c, '.' | ',') && body.matches(*c).count() == 1);
    let (whole, fraction) = point
        .and_then(|it| body.split_once(it))
        .unwrap_or((body, ""));
    let Some(mark) = whole.chars().find(|c| is_mark(*c)) else {
        return (whole.len() + fraction.len() > 0).then(|| (whole.into(), fraction));
    };
    let mut groups = whole.split(mark);
    let is_grouped = groups.next().is_some_and(is_first_group)
        && groups.all(|it| it.len() == 3 && !it.contains(is_mark));
    is_grouped.then(|| (whole.replace(mark, ""), fraction))
}

fn join(whole: &str, fraction: &str) -> String {
    let whole = if whole.is_empty() { "0" } else { whole };
    match fraction.trim_end_matches('0') {
        "" => whole.into(),
        fraction => format!("{whole}.{fraction}"),
    }
}

fn exponent(text: &str) -> Option<(i8, &str)> {
    let text = text.strip_prefix(['e', 'E'])?;
    let end = text.find(|c: char| !c.is_ascii_digit() && c != '+' && c != '-');
    let (digits, rest) = text.split_at(end.unwrap_or(text.len()));
    Some((digits.parse().ok()?, rest))
}
