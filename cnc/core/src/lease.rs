//! When a stream's reservation ends without anybody asking. No clock of its own.

use std::time::{Duration, SystemTime};

use uni_model::uni::Request;
use uni_model::{Failure, FailureCode};

use crate::intent::Refusal;

pub fn has_terms(request: &Request) -> bool {
    request.end_time.is_some() || request.idle_timeout.is_some()
}

/// `idle` is how long its filter is known to have seen no frame.
pub fn expiry(request: &Request, now: SystemTime, idle: Duration) -> Option<Refusal> {
    let ended = (request.end_time.filter(|end| now >= SystemTime::from(*end)))
        .map(|end| format!("its lease ended at {end}"));
    let timeout = (request.idle_timeout).map(|it| Duration::from_millis(it.into()));
    let idled = (timeout.filter(|it| idle >= *it)).map(|timeout| {
        let time = humantime::format_duration(timeout);
        format!("its lease ended, since no frame came for {time}")
    });
    let failure = Failure::proved(FailureCode::BRIDGE_RESOURCES, ended.or(idled)?);
    Some(Refusal {
        has_expired: true,
        ..failure.into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lease_ends_at_the_first_of_its_terms_and_not_before() {
        let end_time = "2027-01-31T18:00:00Z".parse().unwrap();
        let request = Request {
            end_time: Some(end_time),
            idle_timeout: Some(1500),
            ..Request::default()
        };
        let reason = |early, idle| {
            let now = SystemTime::from(end_time) - Duration::from_millis(early);
            expiry(&request, now, Duration::from_millis(idle)).map(|it| it.failure.reason)
        };
        assert_eq!(reason(1, 1499), None);
        assert_eq!(
            reason(0, 0).unwrap(),
            "its lease ended at 2027-01-31T18:00:00Z"
        );
        assert_eq!(
            reason(1, 1500).unwrap(),
            "its lease ended, since no frame came for 1s 500ms"
        );
    }
}
