//! Instants, as the CNC writes them.

use std::time::SystemTime;

/// As YANG's `date-and-time`, to the microsecond.
pub fn date_and_time(time: SystemTime) -> String {
    humantime::format_rfc3339_micros(time.max(SystemTime::UNIX_EPOCH)).to_string()
}
