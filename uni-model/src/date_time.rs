//! YANG's `date-and-time`.

use std::fmt;
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use crate::ParseError;
use crate::text::serde_as_text;

/// The start of the year 10000, which RFC 3339 cannot spell.
const END: Duration = Duration::from_secs(253_402_300_800);

/// A time of day from 1970 on. It is read as RFC 3339 in any zone, and written in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DateTime(SystemTime);

impl From<DateTime> for SystemTime {
    fn from(time: DateTime) -> Self {
        time.0
    }
}

impl FromStr for DateTime {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let can_be_written = |time: &SystemTime| {
            (time.duration_since(SystemTime::UNIX_EPOCH)).is_ok_and(|it| it < END)
        };
        parse(text).filter(can_be_written).map(Self).ok_or_else(|| {
            ParseError(format!(
                "`{text}` is not a date and time with a zone, such as 2027-01-31T18:00:00Z"
            ))
        })
    }
}

fn parse(text: &str) -> Option<SystemTime> {
    if text.ends_with('Z') {
        return humantime::parse_rfc3339(text).ok();
    }
    let (local, zone) = text.split_at_checked(text.len().checked_sub(6)?)?;
    let (sign, zone) = zone.split_at_checked(1)?;
    let local = humantime::parse_rfc3339(&format!("{local}Z")).ok()?;
    let zone = humantime::parse_rfc3339(&format!("1970-01-01T{zone}:00Z")).ok()?;
    let zone = zone.duration_since(SystemTime::UNIX_EPOCH).ok()?;
    match sign {
        "+" => local.checked_sub(zone),
        "-" => local.checked_add(zone),
        _ => None,
    }
}

impl fmt::Display for DateTime {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        humantime::format_rfc3339(self.0).fmt(to)
    }
}

serde_as_text!(DateTime);
