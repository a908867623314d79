//! The talkers and listeners of one stream, each with its station and what that was last told.

use station_model::{
    Answer, Assignment, Endpoint, Headers, Limits, Listener, Port, State, Station, Talker,
};
use uni_model::uni::InterfaceId;
use uni_model::{Failure, FailureCode, MacAddress};

use crate::StationKind;
use crate::registry::Entry;
use crate::stations::StationView;

/// Who gets an end's configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Host {
    /// A station, by its index in the views.
    Station(usize),
    /// The device with this address, which a person sets up.
    Device(MacAddress),
}

/// One end of a stream.
pub(super) struct End<'a, D> {
    pub host: Host,
    pub station: &'a str,
    /// `None` for a device.
    pub view: Option<&'a StationView>,
    pub declaration: &'a D,
    /// Whether the declaration comes from the registry.
    pub is_added: bool,
    pub interface: &'a InterfaceId,
    pub headers: Headers,
    pub state: &'a State,
    /// What the station was last told about it.
    pub delivered: Option<&'a Answer>,
    /// The declaration that the station runs by. After a change in the registry, it is the earlier one.
    pub running: &'a D,
    /// Why it is left out of the stream.
    pub exclusion: Option<Exclusion>,
}

/// Why an end is left out of its stream.
#[derive(Clone)]
pub(super) struct Exclusion {
    pub failure: Failure,
    /// Whether the station has failed to install it. If not, the end is unsupported or cannot use its
    /// assignment.
    pub is_fault: bool,
}

/// The ends that declare one stream id. More than one talker is a conflict.
#[derive(Default)]
pub(super) struct Ends<'a> {
    pub talkers: Vec<End<'a, Talker>>,
    pub listeners: Vec<End<'a, Listener>>,
    pub absent: Vec<Absent<'a>>,
    /// An agent still sends it, though it has left the registry.
    pub is_leaving: bool,
    /// Its name, if an agent still shows it as one that was added.
    pub added_as: Option<&'a str>,
}

/// An end whose station has never answered, or has been silent beyond its grace period.
pub(super) struct Absent<'a> {
    pub station: &'a str,
    pub stream: &'a str,
    pub is_talker: bool,
    pub is_added: bool,
}

impl<'a> Ends<'a> {
    /// The listeners that are not left out.
    pub fn served_listeners(&self) -> impl Iterator<Item = &End<'a, Listener>> {
        self.listeners.iter().filter(|end| end.exclusion.is_none())
    }

    /// Why the first listener that is left out is.
    pub fn excluded_listener(&self) -> Option<&Exclusion> {
        self.listeners.iter().find_map(|end| end.exclusion.as_ref())
    }

    pub fn absent_talker(&self) -> Option<&Absent<'a>> {
        self.absent.iter().find(|end| end.is_talker)
    }

    pub fn absent_listeners(&self) -> impl Iterator<Item = &Absent<'a>> {
        self.absent.iter().filter(|end| !end.is_talker)
    }
}

impl Exclusion {
    /// For an end that has not failed.
    pub fn new(failure: Failure) -> Self {
        Self {
            failure,
            is_fault: false,
        }
    }

    pub fn unsupported(reason: String) -> Self {
        Self::new(Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason))
    }
}

impl<'a, D> End<'a, D> {
    /// One that a station shows.
    pub fn on(
        host: Host,
        view: &'a StationView,
        station: &'a Station,
        endpoint: &'a Endpoint<D>,
        delivered: Option<&'a Answer>,
    ) -> Self {
        let mut exclusion = None;
        if let State::Invalid(Failure { code, reason, .. }) = &endpoint.state {
            let reason = format!("{}: {reason}", station.name);
            exclusion = Some(Exclusion::new(Failure::proved(*code, reason)));
        }
        Self {
            host,
            station: &station.name,
            view: Some(view),
            declaration: &endpoint.declaration,
            is_added: false,
            interface: &endpoint.interface,
            headers: endpoint.headers,
            state: &endpoint.state,
            delivered,
            running: &endpoint.declaration,
            exclusion,
        }
    }

    /// One on a device that a person sets up.
    pub fn by_hand(Entry { place, declaration }: &'a Entry<D>) -> Self {
        Self {
            host: Host::Device(place.interface.mac_address),
            station: &place.name,
            view: None,
            declaration,
            is_added: true,
            interface: &place.interface,
            headers: Headers::default(),
            state: &State::Ready,
            delivered: None,
            running: declaration,
            exclusion: None,
        }
    }

    pub fn assignment(&self) -> Option<Assignment> {
        self.delivered?.assignment
    }

    /// Whether it already sends or receives frames with that header. A person may have set a device
    /// up at any time, and a UPC endpoint does not keep its header.
    pub fn runs(&self, assignment: &Assignment) -> bool {
        self.view.is_none_or(|view| {
            let matches = |held: Assignment| {
                held.has_same_header(assignment) || view.report.kind == Some(StationKind::Upc)
            };
            self.assignment().is_some_and(matches)
        })
    }

    /// Whether it is worth waiting for the station to take a configuration.
    pub fn is_reachable(&self) -> bool {
        (self.view).is_none_or(|it| it.is_connected() && it.report.problem.is_none())
    }

    /// Its interface, if its station reports that.
    pub fn port(&self) -> Option<&Port> {
        (self.ports().find(|it| it.id == *self.interface)).or_else(|| {
            self.ports()
                .find(|it| it.id.mac_address == self.interface.mac_address)
        })
    }

    /// Whether its station is a Tactus agent.
    pub fn is_on_agent(&self) -> bool {
        self.view.is_some_and(|it| it.report.is_agent())
    }

    /// Its interface and, for a stream with several trees, the others on which it can replicate or eliminate.
    pub fn interfaces_for(&self, needs: &Talker) -> Vec<InterfaceId> {
        let own = (self.port()).filter(|it| it.redundancy && needs.seamless_trees > 1);
        let is_partner = |port: &&Port| port.redundancy && own.is_some_and(|it| it.id != port.id);
        let others = self.ports().filter(is_partner).map(|port| &port.id);
        [self.interface]
            .into_iter()
            .chain(others)
            .cloned()
            .collect()
    }

    pub fn ports(&self) -> impl Iterator<Item = &Port> {
        let station = self.view.and_then(|it| it.station.as_deref());
        station.into_iter().flat_map(|it| &it.ports)
    }

    /// The limits of its interface, as far as its station reports them.
    pub fn limits(&self) -> Limits {
        self.port().map(|it| it.limits).unwrap_or_default()
    }

    /// What its station is to be told of an answer. An agent gets a stream of the registry only once that is admitted.
    pub fn deliverable(&self, answer: &Answer) -> Option<Answer> {
        // Only an agent can be told to stand by. Other stations are left without an assignment.
        let is_agent = self.is_on_agent();
        let is_admitted = answer.assignment.is_some() || answer.standby && is_agent;
        let is_worth_sending = is_admitted || !self.is_added && answer.refusal.is_some();
        let mut answer = is_worth_sending.then(|| answer.clone())?;
        let station = self.view.and_then(|it| it.station.as_deref());
        if is_agent && station.is_some_and(|it| !it.shows_unconfirmed) {
            answer.assignment = answer.assignment.map(Assignment::for_first_release);
        }
        Some(answer)
    }
}
