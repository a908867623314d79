//! A decimal number with a unit, read and written exactly.

use std::fmt;

use crate::ParseError;

/// How one kind of quantity is spelt.
pub(crate) struct Units {
    /// Each unit with its size in the base unit, smallest first.
    pub scales: &'static [(&'static str, u64)],
    pub example: &'static str,
}

impl Units {
    pub fn parse(&self, text: &str) -> Result<u64, ParseError> {
        let text = text.trim();
        let fault = |cause: &str| ParseError(format!("\"{text}\" {cause}"));
        let digits_end = text.find(|c: char| !c.is_ascii_digit() && c != '.');
        let (number, unit) = text.split_at(digits_end.unwrap_or(text.len()));
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        if text.starts_with('-') {
            return Err(fault("is negative"));
        }
        if whole.len() + fraction.len() == 0 || fraction.contains('.') || unit.starts_with(',') {
            let example = self.example;
            return Err(fault(&format!("is not a quantity such as \"{example}\"")));
        }
        let unit = unit.trim().replace(['µ', 'μ'], "u");
        let mut scales = self.scales.iter();
        let Some((_, scale)) = scales.find(|(name, _)| name.eq_ignore_ascii_case(&unit)) else {
            let names: Vec<&str> = self.scales.iter().map(|(name, _)| *name).collect();
            let cause = if unit.is_empty() {
                "has no unit"
            } else {
                "has an unknown unit"
            };
            return Err(fault(&format!("{cause}: use {}", names.join(", "))));
        };
        let fraction = fraction.trim_end_matches('0');
        let scaled = format!("0{whole}{fraction}").parse::<u128>().ok();
        let scaled = scaled.and_then(|digits| digits.checked_mul(u128::from(*scale)));
        let divisor = u32::try_from(fraction.len())
            .ok()
            .and_then(|n| 10u128.checked_pow(n));
        let (Some(scaled), Some(divisor)) = (scaled, divisor) else {
            return Err(fault("has too many digits"));
        };
        if scaled % divisor != 0 {
            let (base, _) = self.scales[0];
            return Err(fault(&format!("is not a whole number of {base}")));
        }
        u64::try_from(scaled / divisor).map_err(|_| fault("is too large"))
    }

    /// In the largest unit that needs no more than three decimals, so that nothing is rounded.
    pub fn write(&self, value: u64, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        let suits = |scale: u64| value >= scale && value.is_multiple_of((scale / 1000).max(1));
        let largest = self.scales.iter().rev().find(|(_, scale)| suits(*scale));
        let (unit, scale) = largest.unwrap_or(&self.scales[0]);
        let decimals = format!(".{:03}", value % scale / (scale / 1000).max(1));
        let decimals = decimals.trim_end_matches('0').trim_end_matches('.');
        to.pad(&format!("{}{decimals} {unit}", value / scale))
    }
}
