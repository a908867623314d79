//! Named sets of streams. Each stream has one place, which is free in all of its modes, so a switch
//! moves nobody, and streams that never run together may share time.
//!
//! A schedule holds the present mode's streams, and the places of the others. From those, the
//! schedule of any other mode is made when it is needed.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use uni_model::{Failure, FailureCode, Nanos, Reservation};

use super::{
    Schedule,
    request::{Lost, Terms, loss, losses},
};
use crate::{
    Change, Solver, Stream, deadline::untried, network::PortId, solve::demand::StreamIndex,
};

/// Places offered to a stream's modes, each by one that had no room for the last.
const OFFERS: usize = 48;

type Place = (Arc<Stream>, Reservation);
/// By mode.
type ModeSchedules = BTreeMap<String, Schedule>;

impl Schedule {
    /// The present mode. With none, all streams run together.
    pub fn mode(&self) -> Option<&str> {
        self.mode.as_deref()
    }

    /// The present mode, and every one that a stream names.
    pub fn modes(&self) -> BTreeSet<String> {
        let waiting = self.standby.values().map(|(stream, _)| stream);
        let named = self.streams.iter().chain(waiting).flat_map(|it| &it.modes);
        named.chain(&self.mode).cloned().collect()
    }

    /// Says which mode a new or resumed schedule is in. No stream starts or stops.
    pub fn assume_mode(&mut self, mode: Option<&str>) {
        self.mode = mode.map(str::to_owned);
    }

    /// The schedule of another mode, and the way there. The streams of both stay where they are.
    pub fn switch(&self, mode: Option<&str>) -> Result<(Self, Change), Failure> {
        let (mut next, mut touched) = (self.clone(), BTreeSet::new());
        next.assume_mode(mode);
        if mode != self.mode() {
            next.outgoing = None;
            next.thaw_lists();
        }
        let runs = |stream: &Stream| mode.is_none_or(|it| stream.runs_in(it));
        let stopping = Vec::from_iter(self.streams.iter().filter(|it| !runs(it)).cloned());
        for place in stopping.iter().filter_map(|it| self.place_of(it)) {
            if let Some(index) = next.streams.find(&place.0.name) {
                next.forget(index, &mut touched);
            }
            next.set_aside(place);
        }
        let starting = Vec::from_iter(self.standby.values().filter(|it| runs(&it.0)).cloned());
        let started = next.start(&starting, touched).and_then(|()| {
            if mode != self.mode() {
                next.choose_slopes_after_switch(self);
            }
            next.avoid_starvation_after_switch(self)
        });
        started.map_err(|mut failure| {
            let which = mode.map_or("all streams together".into(), |it| {
                format!("the streams of mode {it}")
            });
            failure.reason = format!("{which} do not fit in their places: {}", failure.reason);
            failure
        })?;
        let mut asked = stopping;
        asked.extend(starting.into_iter().map(|(stream, _)| stream));
        let mut change = next.change_since(self, asked, Lost::new());
        next.keep_meters(&mut change);
        Ok((next, change))
    }

    /// Whether a request must look beyond the streams that run now.
    pub(super) fn has_other_modes(&self, new: &[Arc<Stream>]) -> bool {
        let Some(mode) = &self.mode else {
            return false;
        };
        let all = new.iter().chain(self.streams.iter());
        !self.standby.is_empty() || all.flat_map(|it| &it.modes).any(|it| it != mode)
    }

    /// The streams with the most modes are placed first, as they have the least choice.
    pub(super) fn request_in_modes(
        &mut self,
        streams: Vec<Arc<Stream>>,
        terms: Terms<'_>,
    ) -> Change {
        let before = self.clone();
        self.remove(streams.iter().map(|it| &it.name));
        let mut modes = self.modes();
        modes.extend(streams.iter().flat_map(|it| it.modes.clone()));
        let (mut schedules, mut broken) = (ModeSchedules::new(), BTreeMap::new());
        for mode in &modes {
            match self.switch(Some(mode)) {
                Ok((schedule, _)) => drop(schedules.insert(mode.clone(), schedule)),
                Err(failure) => drop(broken.insert(mode, failure)),
            }
        }
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for stream in &streams {
            let own: Vec<_> = modes.iter().filter(|it| stream.runs_in(it)).collect();
            let group = groups.entry((Reverse(own.len()), own)).or_default();
            group.push(stream.clone());
        }
        let mut lost = Lost::new();
        for ((_, own), group) in groups {
            match own.iter().find_map(|it| broken.get(it)) {
                Some(failure) => lost.extend(group.iter().map(|it| loss(it, failure.clone()))),
                None => lost.extend(admit_group(&mut schedules, group, terms)),
            }
        }
        if let Some(present) = self.mode.as_ref().and_then(|it| schedules.remove(it)) {
            *self = present;
        }
        self.change_since(&before, streams, lost)
    }

    pub(super) fn set_aside(&mut self, (stream, reservation): Place) {
        if let Some(address) = reservation.destination.zip(reservation.vlan) {
            self.addresses.hold(address, self.topology.network.policy());
        }
        self.standby
            .insert(stream.name.clone(), (stream, reservation));
    }

    pub(super) fn drop_standby(&mut self, name: &str) {
        let place = self.standby.remove(name).map(|it| it.1);
        if let Some(address) = place.and_then(|it| it.destination.zip(it.vlan)) {
            self.addresses.free(address);
        }
    }

    fn place_of(&self, stream: &Arc<Stream>) -> Option<Place> {
        let index = self.streams.find(&stream.name)?;
        Some((stream.clone(), self.reservation(index)?))
    }

    /// A place may have been found before the stream's leader or follower had its own.
    fn check_chain(&self, stream: StreamIndex) -> Result<(), Failure> {
        let (inputs, table) = (self.inputs(), &self.timetable);
        let is_in_order = (table.placement(stream)).is_none_or(|placed| {
            table
                .trial(inputs, stream, &placed.timing)
                .wrapping()
                .holds()
        });
        is_in_order.then_some(()).ok_or_else(|| {
            let name = self.name_of(stream);
            let reason = format!("{name} would break the order of its chain");
            Failure::unproved(FailureCode::BANDWIDTH, reason)
        })
    }

    /// Runs streams in these places. After an error, this schedule must be discarded.
    fn start(&mut self, places: &[Place], mut touched: BTreeSet<PortId>) -> Result<(), Failure> {
        for (stream, reservation) in places {
            self.drop_standby(&stream.name);
            self.check_budgets(stream)?;
            let index = self.occupy(stream, reservation);
            let index = index.map_err(|cause| {
                Failure::unproved(FailureCode::BANDWIDTH, format!("{} {cause}", stream.name))
            })?;
            self.check_chain(index)?;
            let placement = self.timetable.placement(index);
            touched.extend(placement.iter().flat_map(|it| it.timing.ports()));
        }
        self.check_classes()?;
        self.refresh(&touched, places.len())
    }
}

/// `group` are streams with the same modes. The fullest of those seeks their places.
fn admit_group(schedules: &mut ModeSchedules, group: Vec<Arc<Stream>>, terms: Terms<'_>) -> Lost {
    let own = (schedules.iter()).filter(|(mode, _)| group.iter().all(|it| it.runs_in(mode)));
    let Some((mode, origin)) = own.max_by_key(|(_, it)| it.streams.iter().count()) else {
        return Lost::new();
    };
    let (mode, mut origin) = (mode.clone(), origin.clone());
    let mut lost = losses(&origin.request_here(group.clone(), terms));
    for schedule in schedules.values_mut().filter(|_| !lost.is_empty()) {
        schedule.remove(lost.keys());
    }
    let places: Vec<_> = group.iter().filter_map(|it| origin.place_of(it)).collect();
    if occupy_everywhere(schedules, &places, Some((&mode, origin))).is_err() {
        for place in places {
            let stream = place.0.clone();
            if let Err(failure) = negotiate(schedules, place, terms) {
                lost.extend([loss(&stream, failure)]);
            }
        }
    }
    lost
}

/// Has each mode that turns a place down offer its own next one, until all take it.
fn negotiate(
    schedules: &mut ModeSchedules,
    mut place: Place,
    terms: Terms<'_>,
) -> Result<(), Failure> {
    let (stream, mut options) = (place.0.clone(), terms.options.clone());
    if options.solver == Solver::Ilp {
        options.solver = Solver::NoWait;
    }
    let terms = Terms::new(&options, terms.deadline);
    let mut offered = Vec::new();
    for _ in 0..OFFERS {
        if terms.deadline.is_overdue() {
            return Err(untried());
        }
        let Err((mode, failure)) = occupy_everywhere(schedules, std::slice::from_ref(&place), None)
        else {
            return Ok(());
        };
        // Two modes may each offer a place at the same offset, by routes that the other has no room on.
        let is_stuck = offered.contains(&place.1);
        let mut later = Stream::clone(&stream);
        let step = Nanos::new(u64::from(is_stuck) * stream.interval.shortest().get() / 16);
        later.earliest_offset =
            (place.1.offset.and_then(|it| it.checked_add(step))).unwrap_or(stream.earliest_offset);
        later.rank = uni_model::Rank::Ordinary;
        // A new address could be that of a stream whose turn is still to come.
        (later.destination, later.vlan) = (place.1.destination, place.1.vlan);
        let schedule = schedules.get(&mode).filter(|_| {
            later.check(&schedules[&mode].topology.network).is_ok()
                && (!is_stuck || place.1.offset.is_some())
        });
        offered.push(place.1);
        let change = schedule.map(|it| it.clone().request_here(vec![later.into()], terms));
        let answer = change.as_ref().and_then(|it| Some(&it.streams.first()?.1));
        let Some(next) = answer.and_then(|it| it.reservation()) else {
            let failure = answer.and_then(|it| it.failure()).unwrap_or(&failure);
            let reason = format!("in mode {mode}, {}", failure.reason);
            return Err(Failure::unproved(failure.code, reason));
        };
        place = (stream.clone(), next.clone());
    }
    let reason = "no place was found that is free in all of its modes";
    Err(Failure::unproved(FailureCode::BANDWIDTH, reason))
}

/// All or nothing. `origin` is a mode that runs them already. The error names the mode that has no room.
fn occupy_everywhere(
    schedules: &mut ModeSchedules,
    places: &[Place],
    mut origin: Option<(&str, Schedule)>,
) -> Result<(), (String, Failure)> {
    let mut next = ModeSchedules::new();
    for (mode, schedule) in schedules.iter() {
        let (running, waiting): (Vec<_>, Vec<_>) =
            places.iter().cloned().partition(|it| it.0.runs_in(mode));
        let blame = |failure| (mode.clone(), failure);
        let mut schedule = match origin.take_if(|it| it.0 == mode) {
            Some((_, ready)) => ready,
            None => {
                let mut schedule = schedule.clone();
                waiting.into_iter().for_each(|it| schedule.set_aside(it));
                if !running.is_empty() {
                    schedule.start(&running, BTreeSet::new()).map_err(blame)?;
                }
                schedule
            }
        };
        // Only the present mode's slopes are kept, so each mode runs with those that a switch can find again.
        if !running.is_empty() {
            schedule.slopes = schedule.standard_slopes().map_err(blame)?;
        }
        next.insert(mode.clone(), schedule);
    }
    Schedule::share_meters(&mut next)?;
    Schedule::check_switches(&next, schedules)?;
    // Meters are shared, so a stream can starve another in a mode in which it does not run itself.
    for ((mode, schedule), before) in next.iter().zip(schedules.values()) {
        (schedule.check_starvation_after_any_switch(before))
            .map_err(|failure| (mode.clone(), failure))?;
    }
    *schedules = next;
    Ok(())
}
