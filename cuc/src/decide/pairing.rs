//! Brings the ends of each stream together, by stream id: those that stations declare, and those of the registry.

use std::collections::{BTreeMap, BTreeSet};

use station_model::{
    Added, Answer, Assignment, Configuration, Endpoint, Headers, Limits, Listener, State, Station,
    Talker,
};
use uni_model::uni::InterfaceId;
use uni_model::{Failure, FailureCode, MacAddress, StreamId};

use super::{History, Inputs, checks};
use crate::StationKind;
use crate::registry::Entry;
use crate::stations::StationView;

/// Who gets an end's configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Host {
    /// By its place among the views.
    Station(usize),
    /// A person, who sets up the device with this address.
    Device(MacAddress),
}

/// One end of a stream.
pub(super) struct End<'a, D> {
    pub host: Host,
    pub station: &'a str,
    /// `None` for a device.
    pub view: Option<&'a StationView>,
    pub declaration: &'a D,
    /// Whether that comes from the registry.
    pub is_added: bool,
    pub interface: &'a InterfaceId,
    pub headers: Headers,
    pub state: &'a State,
    /// What the station was last told about it.
    pub told: Option<&'a Answer>,
    /// The declaration that the station runs by. After a change in the registry, it is the earlier one.
    pub running: &'a D,
    /// Why it is left out of the stream.
    pub objection: Option<Objection>,
}

#[derive(Clone)]
pub(super) struct Objection {
    pub failure: Failure,
    /// The station has failed to install it. Otherwise it could not be asked for, or not be used.
    pub is_fault: bool,
}

/// All that declare one stream id. More than one talker is a conflict.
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

/// An end whose station has never answered, or not for too long.
pub(super) struct Absent<'a> {
    pub station: &'a str,
    pub stream: &'a str,
    pub is_talker: bool,
    pub is_added: bool,
}

type Streams<'a> = BTreeMap<StreamId, Ends<'a>>;

/// What is the same for talkers and listeners.
trait Side: Sized {
    const IS_TALKER: bool;
    fn key(&self) -> (StreamId, &str);
    fn of(station: &Station) -> (&[Endpoint<Self>], &[Self], &BTreeMap<StreamId, Answer>);
    fn among<'e, 'a>(ends: &'e mut Ends<'a>) -> &'e mut Vec<End<'a, Self>>;
}

macro_rules! side {
    ($kind:ty, $field:ident, $is_talker:literal) => {
        impl Side for $kind {
            const IS_TALKER: bool = $is_talker;
            fn key(&self) -> (StreamId, &str) {
                (self.id, &self.name)
            }
            fn of(station: &Station) -> (&[Endpoint<Self>], &[Self], &BTreeMap<StreamId, Answer>) {
                let Configuration {
                    added: Added { $field: added, .. },
                    $field: told,
                    ..
                } = &station.configuration;
                (&station.$field, added, told)
            }
            fn among<'e, 'a>(ends: &'e mut Ends<'a>) -> &'e mut Vec<End<'a, Self>> {
                &mut ends.$field
            }
        }
    };
}
side!(Talker, talkers, true);
side!(Listener, listeners, false);

/// A station counts as long as it answers, and then for its grace.
pub(super) fn is_present(view: &StationView, history: &History) -> bool {
    view.is_connected() || !view.addresses.is_disjoint(&history.awaited)
}

pub(super) fn pair<'a>(inputs: &Inputs<'a>, history: &History) -> Streams<'a> {
    let mut streams: Streams = (inputs
        .network
        .streams
        .keys()
        .map(|id| (*id, Ends::default())))
    .collect();
    gather::<Talker>(
        &mut streams,
        inputs,
        history,
        inputs.registry.talkers.values(),
    );
    gather::<Listener>(
        &mut streams,
        inputs,
        history,
        inputs.registry.listeners.iter(),
    );
    for (id, ends) in &mut streams {
        let setback = |interface: &InterfaceId| {
            let found = history.setbacks.get(&(*id, interface.mac_address));
            found.map(|it| it.objection.clone())
        };
        for end in &mut ends.talkers {
            let lacking = || {
                checks::beyond_the_standard(end.declaration)
                    .filter(|_| !inputs.network.is_augmented)
            };
            end.objection = end
                .objection
                .take()
                .or_else(|| setback(end.interface))
                .or_else(lacking);
        }
        for end in &mut ends.listeners {
            end.objection = end.objection.take().or_else(|| setback(end.interface));
        }
    }
    streams
}

/// What is declared for these streams, by anybody.
pub(super) fn talkers_needs<'a>(
    inputs: &Inputs<'a>,
    ids: impl Iterator<Item = StreamId>,
) -> Vec<&'a Talker> {
    let ids: BTreeSet<_> = ids.collect();
    let stations = inputs
        .stations
        .iter()
        .filter_map(|it| it.station.as_deref());
    let declared = stations
        .flat_map(|it| &it.talkers)
        .map(|it| &it.declaration);
    let added = inputs.registry.talkers.values().map(|it| &it.declaration);
    declared
        .chain(added)
        .filter(|it| ids.contains(&it.id))
        .collect()
}

fn gather<'a, D: Side + 'a>(
    streams: &mut Streams<'a>,
    inputs: &Inputs<'a>,
    history: &History,
    entries: impl Iterator<Item = &'a Entry<D>>,
) {
    let mut unplaced = BTreeMap::<_, Vec<_>>::new();
    for entry in entries {
        let (place, (id, _)) = (&entry.place, entry.declaration.key());
        match place.is_set_by_hand {
            true => D::among(streams.entry(id).or_default()).push(End::by_hand(entry)),
            false => unplaced
                .entry(place.interface.mac_address)
                .or_default()
                .push(entry),
        }
    }
    let stations = (inputs.stations.iter().enumerate())
        .filter_map(|(at, view)| Some((at, view, view.station.as_deref()?)));
    for (at, view, station) in stations {
        let is_agent = view.report.kind == Some(StationKind::Agent) && is_present(view, history);
        let addresses = station.addresses().filter(|_| is_agent);
        let mut entries: Vec<_> = addresses
            .filter_map(|it| unplaced.remove(&it))
            .flatten()
            .collect();
        let (shown, added, told) = D::of(station);
        let running = |id| added.iter().find(|it| it.key().0 == id);
        let end = |endpoint: &'a Endpoint<D>| {
            End::on(
                Host::Station(at),
                view,
                station,
                endpoint,
                told.get(&endpoint.declaration.key().0),
            )
        };
        let mut names = BTreeSet::new();
        for endpoint in shown {
            let (id, name) = endpoint.declaration.key();
            let ends = streams.entry(id).or_default();
            ends.added_as = ends.added_as.or(running(id).map(|_| name));
            match running(id) {
                Some(_) if !is_agent || entries.iter().any(|it| it.declaration.key().0 == id) => {}
                Some(_) if D::IS_TALKER => ends.is_leaving |= end(endpoint).assignment().is_some(),
                // It goes once its talker has, or when another stream needs its name.
                Some(it) => {
                    let is_named = |it: &&Entry<D>| it.declaration.key().1 == name;
                    let stays = ends.is_leaving && !entries.iter().any(is_named);
                    let leaving = stays.then(|| End {
                        declaration: it,
                        running: it,
                        is_added: true,
                        ..end(endpoint)
                    });
                    D::among(ends).extend(leaving);
                }
                None if is_present(view, history) => {
                    D::among(ends).push(end(endpoint));
                    entries.retain(|it| it.declaration.key().0 != id);
                    names.insert(name);
                }
                None => ends.absent.push(Absent {
                    station: &station.name,
                    stream: name,
                    is_talker: D::IS_TALKER,
                    is_added: false,
                }),
            }
        }
        for Entry { place, declaration } in entries {
            let (id, name) = declaration.key();
            let cause = match station.ports.iter().any(|it| it.id == place.interface) {
                false => Some(format!(
                    "{} has no interface {}",
                    station.name, place.interface.interface_name
                )),
                true => (!names.insert(name))
                    .then(|| format!("{} has another stream named {name}", station.name)),
            };
            let state = shown.iter().find(|it| it.declaration.key().0 == id);
            D::among(streams.entry(id).or_default()).push(End {
                host: Host::Station(at),
                station: &station.name,
                view: Some(view),
                declaration,
                is_added: true,
                interface: &place.interface,
                headers: Headers::default(),
                state: state.map_or(&State::Configuring, |it| &it.state),
                told: told.get(&id),
                running: running(id).unwrap_or(declaration),
                objection: cause.map(Objection::unsupported),
            });
        }
    }
    for Entry { place, declaration } in unplaced.into_values().flatten() {
        let (id, stream) = declaration.key();
        let absent = Absent {
            station: &place.name,
            stream,
            is_talker: D::IS_TALKER,
            is_added: true,
        };
        streams.entry(id).or_default().absent.push(absent);
    }
}

impl Objection {
    pub fn unsupported(reason: String) -> Self {
        Self {
            failure: Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason),
            is_fault: false,
        }
    }
}

impl<'a, D> End<'a, D> {
    fn on(
        host: Host,
        view: &'a StationView,
        station: &'a Station,
        endpoint: &'a Endpoint<D>,
        told: Option<&'a Answer>,
    ) -> Self {
        Self {
            host,
            station: &station.name,
            view: Some(view),
            declaration: &endpoint.declaration,
            is_added: false,
            interface: &endpoint.interface,
            headers: endpoint.headers,
            state: &endpoint.state,
            told,
            running: &endpoint.declaration,
            objection: match &endpoint.state {
                State::Invalid(Failure { code, reason, .. }) => Some(Objection {
                    failure: Failure::proved(*code, format!("{}: {reason}", station.name)),
                    is_fault: false,
                }),
                _ => None,
            },
        }
    }

    fn by_hand(Entry { place, declaration }: &'a Entry<D>) -> Self {
        Self {
            host: Host::Device(place.interface.mac_address),
            station: &place.name,
            view: None,
            declaration,
            is_added: true,
            interface: &place.interface,
            headers: Headers::default(),
            state: &State::Ready,
            told: None,
            running: declaration,
            objection: None,
        }
    }

    pub fn assignment(&self) -> Option<Assignment> {
        self.told?.assignment
    }

    /// Whether it already sends or receives frames with that header. A person may have set a device
    /// up at any time, and a UPC endpoint does not keep its header.
    pub fn runs(&self, assignment: &Assignment) -> bool {
        self.view.is_none_or(|view| {
            let is_it = |held: Assignment| {
                held.has_same_header(assignment) || view.report.kind == Some(StationKind::Upc)
            };
            self.assignment().is_some_and(is_it)
        })
    }

    /// Whether it is worth waiting for the station to take a configuration.
    pub fn is_reachable(&self) -> bool {
        (self.view).is_none_or(|it| it.is_connected() && it.report.problem.is_none())
    }

    /// As far as its station tells them.
    pub fn limits(&self) -> Limits {
        let ports = self
            .view
            .and_then(|it| it.station.as_ref())
            .into_iter()
            .flat_map(|it| &it.ports);
        let mut own = ports.filter(|it| it.id.mac_address == self.interface.mac_address);
        let port = own
            .clone()
            .find(|it| it.id == *self.interface)
            .or(own.next());
        port.map(|it| it.limits).unwrap_or_default()
    }

    /// What its station is to be told of an answer. An agent gets a stream of the registry only once that is admitted.
    pub fn deliverable(&self, answer: &Answer) -> Option<Answer> {
        // Other stations have no word for standby, and are only left without an assignment.
        let is_agent = (self.view).is_some_and(|it| it.report.kind == Some(StationKind::Agent));
        let is_admitted = answer.assignment.is_some() || answer.standby && is_agent;
        let is_news = is_admitted || !self.is_added && answer.refusal.is_some();
        is_news.then(|| answer.clone())
    }
}
