//! A plan in the making, out of which streams are lifted, and into which they are put back.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;
use planner::{Deadline, Network, Schedule};
use uni_model::{Failure, FailureCode, Reservation, StreamId, StreamPlan, Verdict};

use super::importance::Importance;
use super::reach::{Ports, reached};
use super::{Obstacle, Repair, Situation};
use crate::admission::{Planning, modes, named_in, translate};
use crate::deployment::{Booking, Deployment, Home, address};

pub type Ids = BTreeSet<StreamId>;
/// A stream with a place that it has had.
pub type Placed = (Arc<Booking>, Reservation);

/// Of the streams that one has given way to, so many are named.
const MOST_NAMED: usize = 5;

#[derive(Clone)]
pub struct Draft<'a> {
    start: &'a Planning,
    pub situation: &'a Situation,
    pub deadline: &'a dyn Deadline,
    pub importance: Rc<Importance>,
    /// It lacks the lifted streams.
    pub planning: Planning,
    /// Each with the place that it had last.
    pub lifted: BTreeMap<StreamId, Placed>,
    pub obstacles: BTreeMap<StreamId, Obstacle>,
    /// Of living streams that were lifted and did not fit again: for whom that was.
    pub gave_way: BTreeMap<StreamId, Ids>,
    /// Those whose new place is as good as their home, and becomes it.
    pub settled: Ids,
}

impl<'a> Draft<'a> {
    pub fn new(start: &'a Planning, situation: &'a Situation, deadline: &'a dyn Deadline) -> Self {
        Self {
            start,
            situation,
            deadline,
            importance: Importance::of(start.bookings()).into(),
            planning: start.clone(),
            lifted: BTreeMap::new(),
            obstacles: BTreeMap::new(),
            gave_way: BTreeMap::new(),
            settled: Ids::new(),
        }
    }

    pub fn before(&self) -> &'a Deployment {
        self.start.deployment()
    }

    pub fn now(&self) -> &Deployment {
        self.planning.deployment()
    }

    pub fn network(&self) -> &'a Network {
        self.start.network()
    }

    /// Where it was as the draft began, or else its home.
    pub fn last_place(&self, id: StreamId) -> Option<&'a Reservation> {
        let home = || {
            Some(
                &self
                    .before()
                    .bookings()
                    .get(&id)?
                    .home
                    .as_ref()?
                    .reservation,
            )
        };
        let place = self.before().place(id).map(|it| it.reservation);
        place.or_else(home)
    }

    /// Its booking and its place at home, if it is away.
    pub fn home(&self, id: StreamId) -> Option<Placed> {
        let booking = self.before().bookings().get(&id)?;
        let Home { reservation, route } = Home::clone(booking.home.as_ref()?);
        let booking = Booking {
            route,
            ..Booking::clone(booking)
        };
        Some((booking.into(), reservation))
    }

    /// The listeners that it reaches in the draft, if no frame leaves by these ports.
    pub fn serves(&self, id: StreamId, broken: &Ports) -> BTreeSet<&str> {
        let place = self.now().place(id);
        place.map_or(BTreeSet::new(), |it| {
            reached(it.booking, it.reservation, broken)
        })
    }

    /// Frees the places of those of these streams that have one.
    pub fn lift(&mut self, ids: impl IntoIterator<Item = StreamId>) -> Result<Ids, String> {
        let now = self.planning.deployment().clone();
        let former = |id| {
            let (booking, place) = now.bookings().get(&id).zip(now.place(id))?;
            Some((id, (booking.clone(), place.reservation.clone())))
        };
        let lifted = BTreeMap::from_iter(ids.into_iter().filter_map(former));
        let ids = Vec::from_iter(lifted.keys().copied());
        if !ids.is_empty() {
            self.planning = self.planning.without(&ids)?;
        }
        self.lifted.extend(lifted);
        Ok(ids.into_iter().collect())
    }

    /// Puts those of these streams that are lifted where they were. Returns those that no longer fit.
    pub fn put_back(&mut self, ids: &Ids) -> Ids {
        let places = ids.iter().filter_map(|id| self.lifted.get(id).cloned());
        self.reinstate(places.collect()).into_keys().collect()
    }

    /// Gives as many streams as possible exactly these places: the more important first, and then the
    /// lighter. Returns why the others do not fit.
    pub fn reinstate(&mut self, mut places: Vec<Placed>) -> BTreeMap<StreamId, String> {
        places
            .sort_by_cached_key(|(booking, _)| (self.importance.tier(booking.id()), load(booking)));
        let (mut waiting, mut unfit) = (vec![&places[..]], BTreeMap::new());
        while let Some(part) = waiting.pop().filter(|it| !it.is_empty()) {
            match (self.planning.reinstating(part), part) {
                (Ok(next), _) => self.adopt(next, part.iter().map(|it| it.0.id())),
                (Err(cause), [(booking, _)]) => drop(unfit.insert(booking.id(), cause)),
                (Err(_), _) => {
                    let (first, second) = part.split_at(part.len() / 2);
                    waiting.extend([second, first]);
                }
            }
        }
        unfit
    }

    pub fn adopt(&mut self, next: Planning, placed: impl Iterator<Item = StreamId>) {
        self.planning = next;
        for id in placed {
            self.lifted.remove(&id);
        }
    }

    /// The draft, for new routes that keep off these ports. A talker may still send to the address that
    /// it had, so no other stream gets that.
    pub fn avoiding(&self, closed: &Ports) -> Planning {
        let (before, mut planning) = (self.before(), self.planning.avoiding(closed));
        let places = before.places().map(|it| it.reservation);
        let former = places.chain(before.homes().map(|(_, home)| &home.reservation));
        Arc::make_mut(&mut planning.schedule).withhold_addresses(former.filter_map(address));
        planning
    }

    /// Lifted streams go back where they were. Those that cannot are suspended.
    pub fn finish(mut self) -> Result<Repair, String> {
        if !Arc::ptr_eq(self.planning.deployment(), self.start.deployment()) {
            let unfit = self.put_back(&self.lifted.keys().copied().collect());
            let suspended = unfit.iter().filter_map(|id| self.suspension(*id));
            self.planning = self.planning.suspending(suspended.collect())?;
        }
        let (before, now) = (self.before(), self.planning.deployment());
        let mut bookings = now.bookings().clone();
        for id in before.unlike(now).chain(self.settled.iter().copied()) {
            let Some(booking) = bookings.get_mut(&id) else {
                continue;
            };
            let home = (booking.home.clone()).or_else(|| Some(Home::at(before.place(id)?).into()));
            let is_there = |home: &Arc<Home>| {
                let place = now.place(id).map(|it| it.reservation);
                place.is_some_and(|it| {
                    self.settled.contains(&id) || it.is_placed_as(&home.reservation)
                })
            };
            Arc::make_mut(booking).home = home.filter(|home| !is_there(home));
        }
        let has_changed = before.unlike(now).next().is_some() || bookings != *before.bookings();
        let next = Planning {
            deployment: Deployment::new(now.verified().clone(), bookings, now.mode()).into(),
            ..self.planning.avoiding(&self.start.closed)
        };
        Ok(Repair {
            next: has_changed.then(|| next.afresh()).transpose()?,
            obstacles: self.obstacles,
        })
    }

    fn suspension(&self, id: StreamId) -> Option<(Arc<Booking>, Failure)> {
        let (booking, place) = self.lifted.get(&id)?;
        let broken = (place.all_hops()).find(|hop| self.situation.broken.contains(&hop.from));
        let reason = match (self.gave_way.get(&id), broken) {
            (Some(others), _) => {
                let named = others.iter().take(MOST_NAMED).join(", ");
                let more = (others.len() > MOST_NAMED).then_some(" and others");
                format!("it has given way to {named}{}", more.unwrap_or_default())
            }
            (None, Some(hop)) => format!(
                "its route broke between {} and {}, and other streams have its room",
                hop.from, hop.to
            ),
            (None, None) => "other streams have its room".to_owned(),
        };
        let reason = named_in(self.before(), Some(&booking.owner), &reason);
        let failure = Failure::unproved(FailureCode::BRIDGE_RESOURCES, reason);
        Some((booking.clone(), failure))
    }
}

/// In octets a second.
fn load(booking: &Booking) -> u64 {
    let traffic = &booking.request.talker.traffic_specification;
    let [frames, size] = [traffic.max_frames_per_interval, traffic.max_frame_size]
        .map(|it| u64::from(it.unwrap_or_default()));
    (traffic.interval.get()).map_or(0, |interval| interval.per_second(frames * size))
}

impl Planning {
    fn reinstating(&self, places: &[Placed]) -> Result<Self, String> {
        let (mut bookings, mut streams) = (self.bookings().clone(), Vec::new());
        for (booking, place) in places {
            let stream =
                translate::stream(self.network(), booking).map_err(|it| it.failure.reason)?;
            streams.push((Arc::new(stream), place.clone()));
            bookings.insert(booking.id(), booking.clone());
        }
        let (schedule, change) = (self.schedule.reinstate(&streams)).map_err(|it| it.reason)?;
        let next = self.verified(schedule, bookings, change)?;
        modes::check_others(&next.schedule, next.deployment.verified())?;
        Ok(next)
    }

    /// The plan keeps these streams, each with the reason for which it has no place.
    fn suspending(&self, streams: Vec<(Arc<Booking>, Failure)>) -> Result<Self, String> {
        if streams.is_empty() {
            return Ok(self.clone());
        }
        let (mut bookings, mut change) = (self.bookings().clone(), planner::Change::default());
        for (booking, failure) in streams {
            let stream =
                translate::stream(self.network(), &booking).map_err(|it| it.failure.reason)?;
            let (name, verdict) = (stream.name.clone(), Verdict::Refused(failure));
            (change.streams).push((stream.into(), StreamPlan { name, verdict }));
            bookings.insert(booking.id(), booking);
        }
        let verified = self.deployment.verified().clone().apply(change);
        let verified = verified.map_err(|unsound| unsound.to_string())?;
        Ok(Self {
            deployment: Deployment::new(verified, bookings, Schedule::mode(&self.schedule)).into(),
            ..self.clone()
        })
    }
}
