//! Pairs talkers with listeners by stream id, whether stations declare them or the registry does.

use std::collections::{BTreeMap, BTreeSet};

use station_model::{
    Added, Answer, Configuration, Endpoint, Headers, Listener, State, Station, Talker,
};
use uni_model::StreamId;
use uni_model::uni::InterfaceId;

use super::end::{Absent, End, Ends, Exclusion, Host};
use super::{History, Inputs, checks};
use crate::StationKind;
use crate::registry::Entry;
use crate::stations::StationView;

type Streams<'a> = BTreeMap<StreamId, Ends<'a>>;

/// Lets one function handle both talkers and listeners.
trait Side: Sized {
    const IS_TALKER: bool;
    fn key(&self) -> (StreamId, &str);
    fn of(station: &Station) -> (&[Endpoint<Self>], &[Self], &BTreeMap<StreamId, Answer>);
    fn ends_in<'e, 'a>(ends: &'e mut Ends<'a>) -> &'e mut Vec<End<'a, Self>>;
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
                    $field: delivered,
                    ..
                } = &station.configuration;
                (&station.$field, added, delivered)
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
    let mut streams: Streams = (inputs
        .cnc_state
        .streams
        .keys()
        .map(|id| (*id, Ends::default())))
    .collect();
    add_ends::<Talker>(
        &mut streams,
        inputs,
        history,
        inputs.registry.talkers.values(),
    );
    add_ends::<Listener>(
        &mut streams,
        inputs,
        history,
        inputs.registry.listeners.iter(),
    );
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
            end.exclusion = end
                .exclusion
                .take()
                .or_else(|| excluded(end.interface))
                .or_else(unsupported);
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

fn add_ends<'a, D: Side + 'a>(
    streams: &mut Streams<'a>,
    inputs: &Inputs<'a>,
    history: &History,
    entries: impl Iterator<Item = &'a Entry<D>>,
) {
    let mut added_by_address = BTreeMap::<_, Vec<_>>::new();
    for entry in entries {
        let (place, (id, _)) = (&entry.place, entry.declaration.key());
        match place.is_set_by_hand {
            true => D::ends_in(streams.entry(id).or_default()).push(End::by_hand(entry)),
            false => added_by_address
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
            .filter_map(|it| added_by_address.remove(&it))
            .flatten()
            .collect();
        let (endpoints, added, delivered) = D::of(station);
        let running = |id| added.iter().find(|it| it.key().0 == id);
        let end = |endpoint: &'a Endpoint<D>| {
            End::on(
                Host::Station(at),
                view,
                station,
                endpoint,
                delivered.get(&endpoint.declaration.key().0),
            )
        };
        let mut names = BTreeSet::new();
        for endpoint in endpoints {
            let (id, name) = endpoint.declaration.key();
            let ends = streams.entry(id).or_default();
            ends.added_as = ends.added_as.or(running(id).map(|_| name));
            match running(id) {
                Some(_) if !is_agent || entries.iter().any(|it| it.declaration.key().0 == id) => {}
                Some(_) if D::IS_TALKER => ends.is_leaving |= end(endpoint).assignment().is_some(),
                // A removed listener stays until its talker has stopped, or another stream needs its name.
                Some(it) => {
                    let is_named = |it: &&Entry<D>| it.declaration.key().1 == name;
                    let stays = ends.is_leaving && !entries.iter().any(is_named);
                    let leaving = stays.then(|| End {
                        declaration: it,
                        running: it,
                        is_added: true,
                        ..end(endpoint)
                    });
                    D::ends_in(ends).extend(leaving);
                }
                None if is_present(view, history) => {
                    D::ends_in(ends).push(end(endpoint));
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
            let state = endpoints.iter().find(|it| it.declaration.key().0 == id);
            D::ends_in(streams.entry(id).or_default()).push(End {
                host: Host::Station(at),
                station: &station.name,
                view: Some(view),
                declaration,
                is_added: true,
                interface: &place.interface,
                headers: Headers::default(),
                state: state.map_or(&State::Configuring, |it| &it.state),
                delivered: delivered.get(&id),
                running: running(id).unwrap_or(declaration),
                exclusion: cause.map(Exclusion::unsupported),
            });
        }
    }
    for Entry { place, declaration } in added_by_address.into_values().flatten() {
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
