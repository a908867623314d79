//! Who gives way to whom, and the control loops that streams form.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::{Kind, StreamId};

use crate::deployment::{Booking, Bookings};

/// By rank, then by kind. The more important is the lesser.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tier {
    rank: u8,
    kind: u8,
}

impl Tier {
    fn of(booking: &Booking) -> Self {
        Self {
            rank: booking.request.talker.stream_rank.rank.unwrap_or(1),
            kind: match booking.request.kind() {
                Kind::Scheduled => 0,
                Kind::Shaped => 1,
                Kind::Priority => 2,
                Kind::BestEffort => 3,
            },
        }
    }
}

type Links = BTreeMap<StreamId, Vec<StreamId>>;

/// Of all streams of a plan.
pub struct Importance {
    tiers: BTreeMap<StreamId, Tier>,
    leaders: Links,
    followers: Links,
}

impl Importance {
    /// A loop is of no use without any of its streams, so all are as important as the most important.
    pub fn of(bookings: &Bookings) -> Self {
        let (mut leaders, mut followers) = (Links::new(), Links::new());
        for (id, booking) in bookings {
            for leader in booking.after.iter().filter(|it| bookings.contains_key(it)) {
                leaders.entry(*id).or_default().push(*leader);
                followers.entry(*leader).or_default().push(*id);
            }
        }
        let mut tiers = BTreeMap::new();
        for id in bookings.keys() {
            if !tiers.contains_key(id) {
                let members = closure([*id].into(), &[&leaders, &followers]);
                let own = members.iter().filter_map(|it| bookings.get(it));
                let best = own.map(|it| Tier::of(it)).min().unwrap_or_default();
                tiers.extend(members.into_iter().map(|member| (member, best)));
            }
        }
        Self {
            tiers,
            leaders,
            followers,
        }
    }

    pub fn tier(&self, id: StreamId) -> Tier {
        self.tiers.get(&id).copied().unwrap_or_default()
    }

    /// The streams of each tier, the most important first.
    pub fn tiers(&self) -> BTreeMap<Tier, BTreeSet<StreamId>> {
        let mut all = BTreeMap::<_, BTreeSet<_>>::new();
        for (id, tier) in &self.tiers {
            all.entry(*tier).or_default().insert(*id);
        }
        all
    }

    /// These streams, and all that wait for them.
    pub fn with_followers(&self, ids: &BTreeSet<StreamId>) -> BTreeSet<StreamId> {
        closure(ids.clone(), &[&self.followers])
    }

    /// These streams, and all others of their loops.
    pub fn with_loops(&self, ids: &BTreeSet<StreamId>) -> BTreeSet<StreamId> {
        closure(ids.clone(), &[&self.leaders, &self.followers])
    }

    pub fn is_in_a_loop(&self, id: StreamId) -> bool {
        self.leaders.contains_key(&id) || self.followers.contains_key(&id)
    }
}

fn closure(mut found: BTreeSet<StreamId>, links: &[&Links]) -> BTreeSet<StreamId> {
    let mut waiting = Vec::from_iter(found.iter().copied());
    while let Some(id) = waiting.pop() {
        let next = links.iter().filter_map(|it| it.get(&id)).flatten();
        waiting.extend(next.copied().filter(|it| found.insert(*it)));
    }
    found
}
