//! Pairs talkers with listeners by stream id, whether stations declare them or the registry does.

use std::collections::{BTreeMap, BTreeSet};

use station_model::{Answer, Configuration, Endpoint, Headers, Listener, State, Station, Talker};
use uni_model::uni::InterfaceId;
use uni_model::{MacAddress, StreamId};

use super::end::{Absent, End, Ends, Exclusion, Host};
use super::{History, Inputs, checks};
use crate::registry::Entry;
use crate::stations::StationView;

type Streams<'a> = BTreeMap<StreamId, Ends<'a>>;

/// Lets one function handle both talkers and listeners.
trait Side: Sized {
    const IS_TALKER: bool;
    fn id(&self) -> StreamId;
    fn name(&self) -> &str;
    /// A station's ends on this side: all that it shows, the added ones, and their answers.
    fn of(station: &Station) -> (&[Endpoint<Self>], &[Self], &BTreeMap<StreamId, Answer>);
    fn ends_in<'e, 'a>(ends: &'e mut Ends<'a>) -> &'e mut Vec<End<'a, Self>>;
}

macro_rules! side {
    ($kind:ty, $field:ident, $is_talker:literal) => {
        impl Side for $kind {
            const IS_TALKER: bool = $is_talker;
            fn id(&self) -> StreamId {
                self.id
            }
            fn name(&self) -> &str {
                &self.name
            }
            fn of(station: &Station) -> (&[Endpoint<Self>], &[Self], &BTreeMap<StreamId, Answer>) {
                let Configuration { added, $field, .. } = &station.configuration;
                (&station.$field, &added.$field, $field)
            }
            fn ends_in<'e, 'a>(ends: &'e mut Ends<'a>) -> &'e mut Vec<End<'a, Self>> {
                &mut ends.$field
            }
        }
    };
}
side!(Talker, talkers, true);
side!(Listener, listeners, false);

/// A station counts while it is connected, and then for its grace period.
pub(super) fn is_present(view: &StationView, history: &History) -> bool {
    view.is_connected() || !view.addresses.is_disjoint(&history.in_grace)
}

pub(super) fn pair<'a>(inputs: &Inputs<'a>, history: &History) -> Streams<'a> {
    let (held, registry) = (inputs.cnc_state.streams.keys(), inputs.registry);
    let mut streams: Streams = held.map(|id| (*id, Ends::default())).collect();
    add_ends(&mut streams, inputs, history, registry.talkers.values());
    add_ends(&mut streams, inputs, history, registry.listeners.iter());
    for (id, ends) in &mut streams {
        let excluded = |interface: &InterfaceId| {
            let found = history.excluded.get(&(*id, interface.mac_address));
            found.map(|it| it.exclusion.clone())
        };
        for end in &mut ends.talkers {
            let unsupported = || {
                (!inputs.cnc_state.is_augmented).then(|| checks::needs_augment(end.declaration))?
            };
            end.headers = end.headers.fixed_by(end.declaration);
            let exclusion = end.exclusion.take().or_else(|| excluded(end.interface));
            end.exclusion = exclusion.or_else(unsupported);
        }
        for end in &mut ends.listeners {
            end.exclusion = end.exclusion.take().or_else(|| excluded(end.interface));
        }
    }
    streams
}

/// The talkers that any station or the registry declares for these streams.
pub(super) fn declared_talkers<'a>(
    inputs: &Inputs<'a>,
    ids: impl Iterator<Item = StreamId>,
) -> Vec<&'a Talker> {
    let ids: BTreeSet<_> = ids.collect();
    let stations = inputs.stations.iter().flat_map(|it| &it.station);
    let declared = (stations.flat_map(|it| &it.talkers)).map(|it| &it.declaration);
    let added = inputs.registry.talkers.values().map(|it| &it.declaration);
    Vec::from_iter(declared.chain(added).filter(|it| ids.contains(&it.id)))
}

/// Adds the talkers or the listeners of every station, and these `entries` of the registry.
fn add_ends<'a, D: Side + 'a>(
    streams: &mut Streams<'a>,
    inputs: &Inputs<'a>,
    history: &History,
    entries: impl Iterator<Item = &'a Entry<D>>,
) {
    let mut by_address = BTreeMap::<_, Vec<_>>::new();
    for entry in entries {
        let (id, address) = (entry.declaration.id(), entry.place.interface.mac_address);
        match entry.place.is_set_by_hand {
            true => D::ends_in(streams.entry(id).or_default()).push(End::by_hand(entry)),
            false => by_address.entry(address).or_default().push(entry),
        }
    }
    for (index, view) in inputs.stations.iter().enumerate() {
        let (host, is_present) = (Host::Station(index), is_present(view, history));
        add_station(streams, host, view, is_present, &mut by_address);
    }
    for Entry { place, declaration } in by_address.into_values().flatten() {
        let ends = streams.entry(declaration.id()).or_default();
        ends.absent.push(Absent {
            station: &place.name,
            stream: declaration.name(),
            is_talker: D::IS_TALKER,
            is_added: true,
        });
    }
}

/// Adds the ends that one station shows. An agent also takes its entries out of `by_address`.
fn add_station<'a, D: Side + 'a>(
    streams: &mut Streams<'a>,
    host: Host,
    view: &'a StationView,
    is_present: bool,
    by_address: &mut BTreeMap<MacAddress, Vec<&'a Entry<D>>>,
) {
    let Some(station) = view.station.as_deref() else {
        return;
    };
    let is_agent = view.report.is_agent() && is_present;
    let addresses = station.addresses().filter(|_| is_agent);
    let entries = addresses.filter_map(|address| by_address.remove(&address));
    let mut entries: Vec<_> = entries.flatten().collect();
    let (endpoints, added, delivered) = D::of(station);
    let running = |id| added.iter().find(|declaration| declaration.id() == id);
    let mut names = BTreeSet::new();
    for endpoint in endpoints {
        let (id, name) = (endpoint.declaration.id(), endpoint.declaration.name());
        let end = || End::on(host, view, station, endpoint, delivered.get(&id));
        let ends = streams.entry(id).or_default();
        ends.added_as = ends.added_as.or(running(id).map(|_| name));
        match running(id) {
            Some(_) if !is_agent || entries.iter().any(|it| it.declaration.id() == id) => {}
            Some(_) if D::IS_TALKER => ends.is_leaving |= end().assignment().is_some(),
            // A removed listener stays until its talker has stopped, or another stream needs its name.
            Some(removed) => {
                if ends.is_leaving && entries.iter().all(|it| it.declaration.name() != name) {
                    D::ends_in(ends).push(End {
                        declaration: removed,
                        running: removed,
                        is_added: true,
                        ..end()
                    });
                }
            }
            None if is_present => {
                D::ends_in(ends).push(end());
                entries.retain(|entry| entry.declaration.id() != id);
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
        let (id, name, interface) = (declaration.id(), declaration.name(), &place.interface);
        let problem = match station.ports.iter().any(|port| port.id == *interface) {
            false => Some(format!("has no interface {}", interface.interface_name)),
            true => (!names.insert(name)).then(|| format!("has another stream named {name}")),
        };
        let endpoint = endpoints.iter().find(|it| it.declaration.id() == id);
        D::ends_in(streams.entry(id).or_default()).push(End {
            host,
            station: &station.name,
            view: Some(view),
            declaration,
            is_added: true,
            interface,
            headers: Headers::default(),
            state: endpoint.map_or(&State::Configuring, |it| &it.state),
            delivered: delivered.get(&id),
            running: running(id).unwrap_or(declaration),
            exclusion: problem.map(|it| Exclusion::unsupported(format!("{} {it}", station.name))),
        });
    }
}
