//! TOML values as the types that keys call for.

use std::{ops::RangeInclusive, path::PathBuf};

use planner::{Kind, Policing, Rank};
use toml::de::DeValue;
use uni_model::uni::DateTime;
use uni_model::{Dialect, MacAddress, Nanos, Pcp, PolicingInstant, PortName, Rate, VlanId};

pub trait FromValue<'a>: Sized {
    /// The error completes the sentence "key: …".
    fn from_value(value: &'a DeValue<'a>) -> Result<Self, String>;
}

pub fn expected(wanted: &str, found: &DeValue<'_>) -> String {
    let found = match found {
        DeValue::String(text) => format!("the text {text:?}"),
        DeValue::Integer(number) => format!("the number {number}"),
        DeValue::Float(number) => format!("the number {number}"),
        DeValue::Boolean(truth) => truth.to_string(),
        DeValue::Datetime(_) => "a date".into(),
        DeValue::Array(_) => "a list".into(),
        DeValue::Table(_) => "a table".into(),
    };
    format!("expected {wanted}, found {found}")
}

fn whole(value: &DeValue<'_>, range: RangeInclusive<i64>) -> Result<i64, String> {
    let number = value
        .as_integer()
        .and_then(|number| i64::from_str_radix(number.as_str(), number.radix()).ok());
    number
        .filter(|number| range.contains(number))
        .ok_or_else(|| {
            let (least, most) = range.into_inner();
            expected(&format!("a whole number from {least} to {most}"), value)
        })
}

macro_rules! from_text {
    ($($type:ty: $wanted:literal),*) => {$(
        impl FromValue<'_> for $type {
            fn from_value(value: &DeValue<'_>) -> Result<Self, String> {
                let text = value.as_str().ok_or_else(|| expected($wanted, value))?;
                text.parse().map_err(|error| format!("{error}"))
            }
        }
    )*};
}

from_text! {
    String: "text in quotes",
    PathBuf: "a path in quotes",
    Dialect: "a dialect such as \"published\"",
    Nanos: "a time with its unit, such as \"250 us\"",
    Rate: "a speed with its unit, such as \"100 Mbit/s\"",
    MacAddress: "an address such as \"02-00-00-00-00-01\"",
    PortName: "a node and port such as \"sw1:p3\""
}

macro_rules! from_number {
    ($($type:ty: $raw:ty, $least:expr, $most:expr);*) => {$(
        impl FromValue<'_> for $type {
            fn from_value(value: &DeValue<'_>) -> Result<Self, String> {
                let number = whole(value, $least.into()..=$most.into())?;
                let raw = <$raw>::try_from(number).map_err(|error| error.to_string())?;
                Self::try_from(raw).map_err(|error| error.to_string())
            }
        }
    )*};
}

from_number! {
    u8: u8, u8::MIN, u8::MAX;
    u16: u16, u16::MIN, u16::MAX;
    u32: u32, u32::MIN, u32::MAX;
    Pcp: u8, Pcp::MIN.get(), Pcp::MAX.get();
    VlanId: u16, VlanId::MIN.get(), VlanId::MAX.get()
}

impl<'a> FromValue<'a> for &'a str {
    fn from_value(value: &'a DeValue<'a>) -> Result<Self, String> {
        value
            .as_str()
            .ok_or_else(|| expected("a name in quotes", value))
    }
}

impl FromValue<'_> for DateTime {
    fn from_value(value: &DeValue<'_>) -> Result<Self, String> {
        let text = match value {
            DeValue::String(text) => text.to_string(),
            DeValue::Datetime(time) => time.to_string(),
            _ => return Err(expected("a time such as \"2027-01-31T18:00:00Z\"", value)),
        };
        text.parse().map_err(|error| format!("{error}"))
    }
}

impl FromValue<'_> for bool {
    fn from_value(value: &DeValue<'_>) -> Result<Self, String> {
        value
            .as_bool()
            .ok_or_else(|| expected("true or false", value))
    }
}

impl FromValue<'_> for Rank {
    fn from_value(value: &DeValue<'_>) -> Result<Self, String> {
        Ok(match whole(value, 0..=1)? {
            0 => Self::Emergency,
            _ => Self::Ordinary,
        })
    }
}

pub struct PerCent(pub u8);

impl FromValue<'_> for PerCent {
    fn from_value(value: &DeValue<'_>) -> Result<Self, String> {
        let share = value
            .as_str()
            .and_then(|it| it.trim().strip_suffix('%')?.trim().parse().ok());
        (share.map(Self)).ok_or_else(|| expected("a whole share such as \"75 %\"", value))
    }
}

impl FromValue<'_> for Policing {
    fn from_value(value: &DeValue<'_>) -> Result<Self, String> {
        match value.as_str() {
            Some("required") => Ok(Self::Required),
            Some("preferred") => Ok(Self::Preferred),
            Some("off") => Ok(Self::Off),
            _ => Err(expected(r#""required", "preferred" or "off""#, value)),
        }
    }
}

impl FromValue<'_> for PolicingInstant {
    fn from_value(value: &DeValue<'_>) -> Result<Self, String> {
        match value.as_str() {
            Some("first-bit") => Ok(Self::FirstBit),
            Some("last-bit") => Ok(Self::LastBit),
            Some("any") => Ok(Self::Any),
            _ => Err(expected(r#""first-bit", "last-bit" or "any""#, value)),
        }
    }
}

impl FromValue<'_> for Kind {
    fn from_value(value: &DeValue<'_>) -> Result<Self, String> {
        match value.as_str() {
            Some("scheduled") => Ok(Self::Scheduled),
            Some("shaped") => Ok(Self::Shaped),
            Some("priority") => Ok(Self::Priority),
            Some("best-effort") => Ok(Self::BestEffort),
            _ => Err(expected(
                r#""scheduled", "shaped", "priority" or "best-effort""#,
                value,
            )),
        }
    }
}

impl<'a, T: FromValue<'a>> FromValue<'a> for Vec<T> {
    fn from_value(value: &'a DeValue<'a>) -> Result<Self, String> {
        let items = value
            .as_array()
            .ok_or_else(|| expected("a list in square brackets", value))?;
        items
            .iter()
            .map(|item| T::from_value(item.get_ref()))
            .collect()
    }
}

impl<'a, T: FromValue<'a>> FromValue<'a> for [T; 2] {
    fn from_value(value: &'a DeValue<'a>) -> Result<Self, String> {
        Vec::from_value(value)?
            .try_into()
            .map_err(|items: Vec<T>| format!("expected a list of two, found {}", items.len()))
    }
}
