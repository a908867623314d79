//! YANG's `date-and-time`.

use std::time::SystemTime;

pub(super) fn rfc_3339(time: SystemTime) -> String {
    let elapsed = time.duration_since(SystemTime::UNIX_EPOCH);
    let seconds = elapsed.unwrap_or_default().as_secs();
    let (mut year, mut month, mut day) = (1970, 1, seconds / 86_400);
    while let Some(rest) = day.checked_sub(days_in(year, month)) {
        (year, month, day) = (year + month / 12, month % 12 + 1, rest);
    }
    let (hour, minute, second) = (seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    format!(
        "{year}-{month:02}-{:02}T{hour:02}:{minute:02}:{second:02}Z",
        day + 1
    )
}

fn days_in(year: u32, month: u32) -> u64 {
    match (month, year % 4, year % 100, year % 400) {
        (2, 0, 1.., _) | (2, _, _, 0) => 29,
        (2, ..) => 28,
        (4 | 6 | 9 | 11, ..) => 30,
        _ => 31,
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn leap_years_are_counted() {
        let date = |seconds| rfc_3339(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds));
        assert_eq!(date(0), "1970-01-01T00:00:00Z");
        assert_eq!(date(951_868_799), "2000-02-29T23:59:59Z");
        assert_eq!(date(4_107_542_400), "2100-03-01T00:00:00Z");
    }
}
