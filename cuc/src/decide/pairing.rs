//! Brings the ends of each stream together, by stream id.

use std::collections::BTreeMap;

use station_model::{Answer, Assignment, Endpoint, Listener, Station, Talker};
use uni_model::StreamId;

use super::StationView;

/// One station's end of a stream.
pub(super) struct End<'a, D> {
    /// The station's place in the settings.
    pub place: usize,
    pub view: &'a StationView,
    pub station: &'a Station,
    pub endpoint: &'a Endpoint<D>,
    /// What the station was last told about it.
    pub told: Option<&'a Answer>,
}

/// All that declare one stream id. More than one talker is a conflict.
#[derive(Default)]
pub(super) struct Ends<'a> {
    pub talkers: Vec<End<'a, Talker>>,
    pub listeners: Vec<End<'a, Listener>>,
}

pub(super) fn pair(views: &[StationView]) -> BTreeMap<StreamId, Ends<'_>> {
    let mut streams = BTreeMap::<_, Ends>::new();
    for (place, view) in views.iter().enumerate() {
        let Some(station) = view.station.as_deref() else {
            continue;
        };
        for endpoint in &station.talkers {
            let id = endpoint.declaration.id;
            streams.entry(id).or_default().talkers.push(End {
                place,
                view,
                station,
                endpoint,
                told: station.configuration.talkers.get(&id),
            });
        }
        for endpoint in &station.listeners {
            let id = endpoint.declaration.id;
            streams.entry(id).or_default().listeners.push(End {
                place,
                view,
                station,
                endpoint,
                told: station.configuration.listeners.get(&id),
            });
        }
    }
    streams
}

impl<D> End<'_, D> {
    pub fn assignment(&self) -> Option<Assignment> {
        self.told?.assignment
    }

    /// Whether it already sends or receives frames with that header.
    pub fn runs(&self, assignment: &Assignment) -> bool {
        (self.assignment()).is_some_and(|held| held.has_same_header(assignment))
    }

    /// Whether it is worth waiting for the station to take a configuration.
    pub fn is_reachable(&self) -> bool {
        self.view.connected && self.view.problem.is_none()
    }
}
