//! What all pictures share: numbers and text as SVG takes them, and the legend.

use std::fmt::{self, Write};

use maud::{Markup, Render, html};

pub const NAMESPACE: &str = "http://www.w3.org/2000/svg";
/// The width of an average character. There is no font at hand to measure.
const CHARACTER: f64 = 6.9;

/// A coordinate, to a tenth of a unit.
#[derive(Debug, Clone, Copy)]
pub struct At(pub f64);

impl fmt::Display for At {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(to, "{}", (self.0 * 10.0).round() / 10.0 + 0.0)
    }
}

impl Render for At {
    fn render_to(&self, to: &mut String) {
        // Writing to a string cannot fail.
        let _ = write!(to, "{self}");
    }
}

/// Text from outside. Besides being escaped, it loses the characters that XML cannot hold.
pub struct Text<T>(pub T);

impl<T: fmt::Display> Render for Text<T> {
    fn render_to(&self, to: &mut String) {
        for_xml(&self.0.to_string()).render_to(to);
    }
}

/// Without the characters that XML cannot hold, and not yet escaped.
pub fn for_xml(text: &str) -> String {
    let is_barred = |character: char| {
        character < ' ' && character != '\n' || matches!(character, '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_barred, "\u{fffd}")
}

#[expect(clippy::cast_precision_loss, reason = "far finer than a screen")]
pub fn real(number: impl TryInto<i64>) -> f64 {
    number.try_into().unwrap_or(i64::MAX) as f64
}

pub fn width_of(text: &str) -> f64 {
    let width = |character: char| match character {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ' ' | '-' | 't' | 'f' | 'r' => 0.65,
        'm' | 'w' | 'M' | 'W' => 1.55,
        'A'..='Z' => 1.2,
        '\u{2e80}'.. => 1.8,
        _ => 1.05,
    };
    text.chars().map(width).sum::<f64>() * CHARACTER
}

/// Cuts the middle out of a long name, since names tend to differ at their ends.
pub fn shortened(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text.into();
    }
    let tail = text.chars().skip(length - (most - 1) / 2);
    (text.chars().take(most / 2).chain(['…']).chain(tail)).collect()
}

/// A share as a percentage, to a tenth.
pub fn percent(share: f64) -> String {
    match share * 100.0 {
        value if value > 0.0 && value < 0.1 => "under 0.1%".into(),
        value => format!("{}%", At(value)),
    }
}

/// A line of samples, each drawn around the origin and 20 wide, with their meanings.
pub fn legend(left: f64, middle: f64, keys: &[(Markup, &str)]) -> Markup {
    let placed = keys.iter().scan(left, |x, key| {
        let next = *x + width_of(key.1) * 0.92 + 42.0;
        Some((std::mem::replace(x, next), key))
    });
    html! {
        g.legend {
            @for (x, (sample, meaning)) in placed {
                g transform={ "translate(" (At(x + 10.0)) " " (At(middle)) ")" } {
                    (sample)
                    text.note x="16" y="4" { (meaning) }
                }
            }
        }
    }
}

/// A legend's sample of a filled shape.
pub fn swatch(class: &str, height: f64) -> Markup {
    html! { rect class=(class) x="-10" y=(At(-height / 2.0)) width="20" height=(At(height)) {} }
}
