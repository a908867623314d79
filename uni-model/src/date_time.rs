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
    // RFC 3339 also allows a space and small letters, and chrono a Unicode minus. YANG does not.
    let is_yang = text.is_ascii() && !text.contains([' ', 't', 'z']);
    let time = chrono::DateTime::parse_from_rfc3339(text).ok();
    time.filter(|_| is_yang).map(Into::into)
}

impl fmt::Display for DateTime {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        humantime::format_rfc3339(self.0).fmt(to)
    }
}

serde_as_text!(DateTime);
