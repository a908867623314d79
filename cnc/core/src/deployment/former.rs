//! The places that streams have left, while their talkers may still send there.

use std::collections::{BTreeMap, BTreeSet};

use bridge_model::BridgeConfig;
use planner::{Stream, VerifiedPlan};
use serde::{Deserialize, Serialize};
use serde_json::json;
use uni_model::uni::{self, TalkerSettings};
use uni_model::{Reservation, StreamId};

use super::{Deployment, Place, Reserved, address, fingerprint};

/// By stream. One that is set by hand has its former place also while it has no present one.
pub type Formers = BTreeMap<StreamId, Former>;

/// Where a stream was last known to be sent.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Former {
    /// The request and the place.
    pub reserved: Reserved,
    /// The bridges still have its windows, and forward its frames.
    pub is_kept: bool,
}

/// A stream on its way from one place to another.
#[derive(Clone, Copy)]
pub struct HandOver<'a> {
    /// The former place.
    pub from: Place<'a>,
    /// The present one.
    pub to: Place<'a>,
    /// The bridges serve both.
    pub is_kept: bool,
}

/// What a change does to a stream that its talker already sends.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Disturbance {
    /// What the talker must change.
    pub talker: Option<uni::HandOver>,
    /// Some of its frames are lost on the way.
    pub loses_frames: bool,
}

impl Disturbance {
    /// Of each stream that changes. Its former place counts as kept if `after` keeps it, or has no need of it.
    pub fn of(before: &Deployment, after: &Deployment) -> BTreeMap<StreamId, Self> {
        let each = before.changed(after).filter_map(|id| {
            let by_hand = before
                .formers()
                .get(&id)
                .and_then(Former::place)
                .filter(|it| it.booking.is_set_by_hand());
            let last_step = after.hand_over(id);
            let whole = HandOver {
                from: by_hand.or(before.place(id))?,
                to: after.place(id)?,
                is_kept: last_step.is_none_or(|it| it.is_kept),
            };
            // Stations need new sockets for those.
            let tag = |of: Place| (of.reservation.vlan, of.reservation.pcp);
            let is_retagged = !whole.waits_for_person()
                && !whole.to.is_standby
                && tag(whole.from) != tag(whole.to);
            let loses_frames = is_retagged || last_step.is_some_and(HandOver::loses_frames);
            let talker = whole
                .to_uni()
                .map(|it| uni::HandOver { loses_frames, ..it });
            Some((
                id,
                Self {
                    talker,
                    loses_frames,
                },
            ))
        });
        each.collect()
    }
}

impl Former {
    /// Both as one.
    pub fn place(&self) -> Option<Place<'_>> {
        let Reserved { booking, answer } = &self.reserved;
        Some(Place {
            booking,
            reservation: answer.place()?,
            is_standby: answer.standby().is_some(),
        })
    }
}

impl Place<'_> {
    /// What its talker must do.
    pub fn talker_settings(self) -> TalkerSettings {
        let given = self.reservation;
        TalkerSettings {
            destination_mac_address: given.destination,
            vlan_id: given.vlan,
            priority: given.pcp,
            offset: given.offset.and_then(|it| it.get().try_into().ok()),
            frame_spacing: given.frame_spacing.map(|it| it.get()),
            max_frame_size: self
                .booking
                .request
                .talker
                .traffic_specification
                .max_frame_size,
        }
    }
}

impl HandOver<'_> {
    /// Whether the network asks something else of the talker than before.
    pub fn changes_settings(self) -> bool {
        let [from, to] = [self.from, self.to].map(Place::talker_settings);
        !from.changes_to(&to).is_empty()
    }

    /// Whether the talker has anything to switch: its settings, or what it has asked to send.
    pub fn concerns_talker(self) -> bool {
        self.changes_settings() || !self.from.booking.sends_as(self.to.booking)
    }

    /// Whether the talker must have switched before the stream is ready.
    pub fn waits_for_person(self) -> bool {
        self.to.booking.is_set_by_hand() && self.changes_settings()
    }

    /// Whether bridges must send the frames of one address another way.
    pub fn turns(self) -> bool {
        let (from, to) = (self.from.reservation, self.to.reservation);
        address(from) == address(to) && !from.has_route_of(to)
    }

    /// Whether anything differs for the frames.
    pub(crate) fn is_needed(self) -> bool {
        let (from, to) = (self.from.reservation, self.to.reservation);
        let both_run = !self.from.is_standby && !self.to.is_standby;
        // A tree that only gains or loses a branch goes on as it was.
        let is_within = |part: &Reservation, whole: &Reservation| {
            part.all_hops()
                .all(|hop| whole.all_hops().any(|it| it == hop))
        };
        self.waits_for_person()
            || both_run && (self.concerns_talker() || !is_within(from, to) && !is_within(to, from))
    }

    /// Whether frames are lost on the way. Two bridges never turn them at the same moment.
    pub fn loses_frames(self) -> bool {
        let nodes = BTreeSet::from_iter(self.to.reservation.all_hops().map(|hop| hop.from.node()));
        let mut turning = nodes
            .into_iter()
            .filter_map(|it| self.turn_at(it))
            .filter(|sides| sides.iter().all(|it| !it.is_empty()));
        !self.to.is_standby
            && (!self.is_kept || turning.nth(1).is_some() && !self.to.booking.is_redundant())
    }

    /// That of the new settings.
    pub fn fingerprint(self) -> String {
        let traffic = &self.to.booking.request.talker.traffic_specification;
        fingerprint(&json!([self.to.talker_settings(), traffic]).to_string())
    }

    /// As a CUC or a person is told of it, unless the talker has nothing to do.
    pub fn to_uni(self) -> Option<uni::HandOver> {
        self.concerns_talker().then(|| uni::HandOver {
            from: self.from.talker_settings(),
            to: self.to.talker_settings(),
            fingerprint: self.fingerprint(),
            by_hand: self.waits_for_person(),
            loses_frames: self.loses_frames(),
        })
    }

    /// The ports that only the former route leaves a bridge by, and those that only the new one does, unless one
    /// entry with all of them serves both routes. A bridge sends no frame back by the port that it came in by.
    fn turn_at(self, bridge: &str) -> Option<[BTreeSet<String>; 2]> {
        let ports = |of: &Reservation| {
            let (leaving, arriving) = (
                of.all_hops().map(|it| &it.from),
                of.all_hops().map(|it| &it.to),
            );
            [Vec::from_iter(leaving), Vec::from_iter(arriving)].map(|all| {
                let here = all.into_iter().filter(|port| port.node() == bridge);
                BTreeSet::from_iter(here.map(|port| port.interface().to_owned()))
            })
        };
        let [[old_out, old_in], [new_out, new_in]] =
            [self.from, self.to].map(|it| ports(it.reservation));
        let is_on_both = old_out.len() + old_in.len() > 0 && new_out.len() + new_in.len() > 0;
        let (only_old, only_new) = (&old_out - &new_out, &new_out - &old_out);
        let may_branch = (self.to.reservation.destination).is_some_and(|it| it.is_multicast());
        let is_harmless = old_out == new_out
            || may_branch && only_old.is_subset(&new_in) && only_new.is_subset(&old_in);
        (self.turns() && is_on_both && !is_harmless).then_some([only_old, only_new])
    }
}

impl Deployment {
    /// With these former places. `installed` has those that are kept.
    pub(crate) fn with_formers(&self, formers: Formers, installed: Option<VerifiedPlan>) -> Self {
        Self {
            formers,
            installed,
            ..Self::new(self.verified.clone(), self.bookings.clone(), self.mode())
        }
    }

    /// A plan in the making, which knows where streams are still sent and has no windows there yet.
    pub(crate) fn knowing(self, formers: Formers) -> Self {
        Self { formers, ..self }
    }

    /// What bridges and talkers' ports are given: the plan, and the former places that are kept.
    pub fn installed(&self) -> &VerifiedPlan {
        self.installed.as_ref().unwrap_or(&self.verified)
    }

    /// Kept or not.
    pub fn formers(&self) -> &Formers {
        &self.formers
    }

    /// That of a stream which has both a former place and a present one.
    pub fn hand_over(&self, id: StreamId) -> Option<HandOver<'_>> {
        let former = self.formers.get(&id)?;
        Some(HandOver {
            from: former.place()?,
            to: self.place(id)?,
            is_kept: former.is_kept,
        })
    }

    /// All of those.
    pub fn hand_overs(&self) -> impl Iterator<Item = HandOver<'_>> {
        self.formers.keys().filter_map(|id| self.hand_over(*id))
    }

    /// The streams whose former places differ in the two.
    pub(crate) fn formers_unlike<'a>(&'a self, other: &'a Self) -> BTreeSet<StreamId> {
        let all = self.formers.keys().chain(other.formers.keys()).copied();
        all.filter(|id| self.formers.get(id) != other.formers.get(id))
            .collect()
    }

    /// Takes out of a bridge's entries what would send frames astray during a hand-over. Until the streams
    /// `have_turned`, their frames keep to their former routes.
    pub(crate) fn direct_hand_overs(
        &self,
        bridge: &str,
        config: &mut BridgeConfig,
        have_turned: bool,
    ) {
        for hand_over in self.hand_overs() {
            let Some(key) = address(hand_over.to.reservation) else {
                continue;
            };
            let turn = hand_over.turn_at(bridge).filter(|_| hand_over.is_kept);
            if let Some(([only_old, only_new], ports)) = turn.zip(config.forwarding.get_mut(&key)) {
                *ports = &*ports - if have_turned { &only_old } else { &only_new };
            }
            if self.could_stray(hand_over)
                || config.forwarding.get(&key).is_some_and(BTreeSet::is_empty)
            {
                config.forwarding.remove(&key);
            }
        }
    }

    /// Frames that are still sent at the former offset would take other streams' windows, unless a gate stops them.
    fn could_stray(&self, HandOver { from, to, is_kept }: HandOver) -> bool {
        let (id, key) = (to.booking.id(), address(to.reservation));
        !is_kept
            && to.booking.is_set_by_hand()
            && from.reservation.offset != to.reservation.offset
            && address(from.reservation) == key
            && self.filter(id).is_none_or(|it| it.window.is_none())
            && self
                .places()
                .all(|it| it.booking.id() == id || address(it.reservation) != key)
    }

    /// Whether a plan has a stream's former place.
    pub(crate) fn has_former_place(plan: &VerifiedPlan, id: StreamId) -> bool {
        plan.stream(&Stream::former_name(&id.to_string())).is_some()
    }
}
