//! Putting streams back into the very places that they once had.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use uni_model::{Failure, FailureCode, MacAddress, Reservation, Verdict, VlanId};

use super::{Schedule, modes::occupy_everywhere, request::Lost, resets::Stopping};
use crate::{Change, Stream};

type Place = (Arc<Stream>, Reservation);

impl Schedule {
    /// The schedule in which each of these streams has the given place, and the way there. It is all or
    /// nothing. A stream that has another place leaves that, and no other stream moves.
    pub fn reinstate(&self, places: &[Place]) -> Result<(Self, Change), Failure> {
        let streams = Vec::from_iter(places.iter().map(|(stream, _)| stream.clone()));
        let mut next = self.clone();
        let mut change = next.in_transition(&streams, Stopping::Named(&[]), |schedule| {
            let touched = schedule.make_way_for(places)?;
            match schedule.has_other_modes(&streams) {
                true => {
                    schedule.refresh(&touched, 0)?;
                    schedule.start_in_all_modes(places)?;
                }
                false => {
                    schedule.start(places, touched)?;
                    schedule.avoid_starvation_after_switch(self)?;
                }
            }
            schedule.check_confined(places)?;
            let mut change = schedule.change_since(self, streams.clone(), Lost::new());
            schedule.keep_meters(&mut change);
            Ok::<_, Failure>(change)
        })?;
        // A schedule may list the same hops in another order.
        for ((_, answer), (_, given)) in change.streams.iter_mut().zip(places) {
            if let Verdict::Admitted(place) | Verdict::Standby(place) = &mut answer.verdict {
                place.clone_from(given);
            }
        }
        Ok((next, change))
    }

    /// Gives these addresses only to streams that ask for them, since their former streams may come back.
    pub fn withhold_addresses(&mut self, all: impl IntoIterator<Item = (MacAddress, VlanId)>) {
        self.addresses.withheld = Arc::new(all.into_iter().collect());
    }

    /// Frees the present places of these streams, and returns the ports that they had windows on.
    fn make_way_for(
        &mut self,
        places: &[Place],
    ) -> Result<BTreeSet<crate::network::PortId>, Failure> {
        let mut touched = BTreeSet::new();
        for (stream, _) in places {
            if let Some(index) = self.streams.find(&stream.name) {
                self.forget(index, &mut touched);
            }
            self.drop_standby(&stream.name);
        }
        let is_taken = |(stream, given): &&Place| {
            let address = given.destination.zip(given.vlan);
            stream.destination.and(stream.vlan).is_none()
                && address.is_some_and(|address| self.addresses.is_taken(address))
        };
        match places.iter().find(is_taken) {
            Some((stream, _)) => Err(Failure::unproved(
                FailureCode::DESTINATION_IN_USE,
                format!("another stream has the address of {}", stream.name),
            )),
            None => Ok(touched),
        }
    }

    fn start_in_all_modes(&mut self, places: &[Place]) -> Result<(), Failure> {
        let mut modes = self.modes();
        modes.extend(places.iter().flat_map(|(stream, _)| stream.modes.clone()));
        let mut schedules = BTreeMap::new();
        for mode in modes {
            match self.switch(Some(&mode)) {
                Ok((schedule, _)) => drop(schedules.insert(mode, schedule)),
                Err(failure) if places.iter().any(|it| it.0.runs_in(&mode)) => return Err(failure),
                Err(_) => {}
            }
        }
        occupy_everywhere(&mut schedules, places, None).map_err(|(_, failure)| failure)?;
        if let Some(present) = self.mode.as_ref().and_then(|it| schedules.remove(it)) {
            *self = present;
        }
        Ok(())
    }

    /// Meanwhile, a VLAN may have got other ports on a bridge without static forwarding.
    fn check_confined(&mut self, places: &[Place]) -> Result<(), Failure> {
        let running =
            |(stream, given): &Place| Some((self.streams.find(&stream.name)?, given.vlan));
        let running = BTreeMap::from_iter(places.iter().filter_map(running));
        self.confine(running.keys().copied().collect())?;
        let vlan = |index| self.addresses.of(index).map(|(_, vlan)| vlan);
        match running.iter().find(|(index, had)| vlan(**index) != **had) {
            Some((index, _)) => Err(Failure::unproved(
                FailureCode::BRIDGE_RESOURCES,
                format!("the VLAN of {} has other ports now", self.name_of(*index)),
            )),
            None => Ok(()),
        }
    }
}
