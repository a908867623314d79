//! The streams that come after one that is renamed or removed.

use std::collections::{BTreeMap, BTreeSet};

use cnc_api::is_own_cuc;

use super::draft::some_of;
use super::{Edit, Holding, Intent};
use crate::deployment::Deployment;

/// Adds the edits by which the followers in the CNC's own entries take up their leaders' new names.
/// Returns a warning for each leader that has followers beyond `edits`.
pub(crate) fn follow(intent: &Intent, plan: &Deployment, edits: &mut Vec<Edit>) -> Vec<String> {
    // By leader: its new name, or none if it goes or loses its name.
    let mut leaders = BTreeMap::new();
    for edit in edits.iter() {
        let Some(known) = edit.stream_id().and_then(|id| intent.streams.get(&id)) else {
            continue;
        };
        let Edit::Stream(new) = edit else {
            leaders.insert(known.id(), (known, None));
            continue;
        };
        if new.request.request.name != known.request.request.name {
            leaders.insert(known.id(), (known, Some(new.name())));
        }
    }
    let (edited, mut followers) = (Edit::stream_ids(edits), BTreeMap::<_, BTreeSet<_>>::new());
    for record in intent
        .streams
        .values()
        .filter(|it| !edited.contains(&it.id()))
    {
        let booked = plan
            .place_of(record)
            .map_or(&[][..], |it| &it.booking.after);
        let mut request = record.request.clone();
        for (id, (leader, new_name)) in booked.iter().filter_map(|id| leaders.get_key_value(id)) {
            followers.entry(id).or_default().insert(record.name());
            let after = request.request.after.iter_mut();
            let names =
                after.flat_map(|it| [&mut it.stream].into_iter().chain(&mut it.more_streams));
            for name in names.filter(|name| **name == leader.name()) {
                new_name.iter().for_each(|new| name.clone_from(new));
            }
        }
        let may_edit = is_own_cuc(&record.owner.cuc) && record.holding == Holding::Current;
        if may_edit && request != record.request {
            edits.push(Edit::stream(record.modified(request)));
        }
    }
    let warning = |(id, names)| {
        let ((leader, new_name), names) = (&leaders[id], some_of(names));
        let leader = leader.name();
        match new_name {
            Some(new) => format!("{leader} is followed by {names}, which will follow it as {new}."),
            None => format!("{leader} is followed by {names}, which will run on without it."),
        }
    };
    followers.into_iter().map(warning).collect()
}
