//! What becomes of the streams that follow one which is renamed or removed.

use uni_model::uni::{self, InterfaceId};
use uni_model::{Nanos, StreamSpec};

use super::steps::Written;
use crate::keys;

/// The follower with `name` in the place of this leader, or without that leader.
pub fn with_other_leader(
    follower: &uni::Stream,
    leader: &uni::Stream,
    name: Option<&str>,
) -> Written {
    let mut spec = keys::spec(follower);
    let leaders = spec
        .after
        .iter()
        .filter_map(|own| match keys::names(own, leader) {
            true => name,
            false => Some(own.as_str()),
        });
    spec.after = leaders.collect();
    if spec.after.is_empty() {
        (spec.after_delay, spec.max_age) = (Nanos::ZERO, None);
    }
    let (mut request, id) = (follower.clone(), follower.stream_id);
    let anywhere = InterfaceId {
        mac_address: id.mac,
        interface_name: String::new(),
    };
    let order = spec.to_uni(id, anywhere, Vec::new()).request;
    (request.request.after, request.request.max_age) = (order.after, order.max_age);
    Written { request, spec }
}

/// For the preview. `before` is the follower as it was.
pub fn notice(before: &StreamSpec, after: &StreamSpec, leader: &str, name: Option<&str>) -> String {
    let follower = &after.name;
    match (name, before.max_age.filter(|_| after.max_age.is_none())) {
        (Some(name), _) => format!("{follower} follows {leader}, and is changed to follow {name}."),
        (None, None) => {
            format!("{follower} follows {leader}, and is changed so that it no longer does.")
        }
        (None, Some(limit)) => format!(
            "{follower} follows {leader}, and is changed so that it no longer does. Its loop ends, with the limit of {limit}."
        ),
    }
}
