//! Which stations there are: the listed ones, and those that are found.

use std::collections::{BTreeMap, BTreeSet};

use opcua_support::{DiscoveredServers, DiscoveryHandle, Pki, ServerAddress};
use tokio::sync::watch;
use tokio::task::JoinSet;

use super::connection::{Connection, Shared, Views};
use super::{StationView, Update};
use crate::{Error, ListedStation, Settings, StationState};

/// Anybody on the network can announce a server, and each costs a task and a file.
pub(crate) const MAX_FOUND: usize = 1_000;

pub(crate) struct StationManager {
    shared: Shared,
    listed: Vec<String>,
    views: watch::Receiver<Views>,
    /// Its sender stays, so that it is open even when nothing is looked for.
    found: (
        watch::Sender<DiscoveredServers>,
        watch::Receiver<DiscoveredServers>,
    ),
    updates: BTreeMap<String, watch::Sender<Option<Update>>>,
    links: JoinSet<()>,
    _searching: DiscoveryHandle,
}

impl StationManager {
    pub fn start(settings: &Settings, pki: &Pki) -> Result<Self, Error> {
        let ((viewer, views), found) = (
            watch::channel(Views::new()),
            watch::channel(DiscoveredServers::new()),
        );
        let interval = settings.timing.audit_interval.into();
        let mut stations = Self {
            shared: Shared {
                pki: pki.clone(),
                timing: settings.timing,
                requirements: settings.requirements.clone().into(),
                views: viewer,
            },
            listed: settings
                .stations
                .iter()
                .map(|it| it.url.to_string())
                .collect(),
            views,
            _searching: settings.discovery.search(pki, interval, &found.0)?,
            found,
            updates: BTreeMap::new(),
            links: JoinSet::new(),
        };
        for station in &settings.stations {
            stations.link(station.clone(), station.address()?, None);
        }
        Ok(stations)
    }

    /// Returns once `look` may give something new.
    pub async fn changed(&mut self) {
        tokio::select! {
            _ = self.views.changed() => {}
            _ = self.found.1.changed() => {}
        }
    }

    /// The listed stations in their order, then those that were found. Each shows once, however many addresses it has.
    pub fn look(&mut self) -> Vec<StationView> {
        self.follow_sightings();
        let mut found = self.views.borrow_and_update().clone();
        let listed: Vec<_> = self
            .listed
            .iter()
            .filter_map(|it| found.remove(it))
            .collect();
        without_twins(listed.into_iter().chain(found.into_values()).collect())
    }

    /// A station without an order here has none.
    pub fn deliver(&self, mut updates: BTreeMap<String, Update>) {
        for (url, link) in &self.updates {
            let update = updates.remove(url);
            link.send_if_modified(|last| std::mem::replace(last, update) != *last);
        }
    }

    /// Trusts an inherited certificate as a station's. Its link follows by itself.
    pub fn confirm(&self, thumbprint: &str) {
        let pki = &self.shared.pki;
        match (pki.peer(thumbprint)).and_then(|peer| pki.confirm_station(&peer)) {
            Ok(()) => tracing::info!(thumbprint, "knew a found station by its reservations"),
            Err(error) => tracing::error!(%error, "the role of {thumbprint} could not be stored"),
        }
    }

    /// Closes every session.
    pub async fn stop(mut self) {
        self.updates.clear();
        while self.links.join_next().await.is_some() {}
    }

    fn follow_sightings(&mut self) {
        let sightings = self.found.1.borrow_and_update().clone();
        let stream: BTreeSet<_> = sightings.iter().map(|(url, _)| url.as_str()).collect();
        // A source may forget a station that still answers.
        let is_gone = |url: &String, view: &mut StationView| {
            view.report.found_by.is_some() && !view.is_connected() && !stream.contains(url.as_str())
        };
        self.shared.views.send_if_modified(|views| {
            views
                .extract_if(.., is_gone)
                .for_each(|(url, _)| drop(self.updates.remove(&url)));
            false
        });
        while self.links.try_join_next().is_some() {}
        for (url, source) in sightings {
            if !self.updates.contains_key(url.as_str())
                && self.updates.len() < self.listed.len() + MAX_FOUND
            {
                let mut address = ServerAddress::new(url.as_str());
                address.is_discovered = true;
                self.link(ListedStation::new(url), address, Some(source));
            }
        }
    }

    fn link(&mut self, settings: ListedStation, address: ServerAddress, found_by: Option<String>) {
        let (url, (sender, updates)) = (address.url.clone(), watch::channel(None));
        let mut view = StationView::new(&url);
        (view.report.name, view.report.found_by) = (settings.name.clone(), found_by);
        (self.shared.views).send_modify(|views| drop(views.insert(url.clone(), view)));
        self.updates.insert(url, sender);
        let shared = self.shared.clone();
        self.links.spawn(
            Connection {
                shared,
                settings,
                address,
                updates,
                is_configuring: false,
            }
            .run(),
        );
    }
}

/// Of the views of one certificate, the first that is connected counts, else the first that ever was.
/// Two listed stations may share a certificate, as cloned devices do.
fn without_twins(mut views: Vec<StationView>) -> Vec<StationView> {
    let rank = |place: usize, it: &StationView| {
        (
            !it.is_connected(),
            it.station.is_none(),
            it.claimed.is_empty(),
            place,
        )
    };
    let is_twin = |one: &StationView, other: &StationView| {
        let are_apart = !one.addresses.is_empty()
            && !other.addresses.is_empty()
            && one.addresses.is_disjoint(&other.addresses);
        one.report.thumbprint.is_some()
            && one.report.thumbprint == other.report.thumbprint
            && !are_apart
    };
    let is_outdone = |(place, view): (usize, &StationView)| {
        let mut others = views.iter().enumerate();
        // A listed station that shows another's certificate is not that other.
        let is_posing = view.report.found_by.is_none()
            && view.report.state == StationState::Untrusted
            && view.station.is_none();
        !is_posing
            && others.any(|(at, other)| is_twin(view, other) && rank(at, other) < rank(place, view))
    };
    let mut outdone = Vec::from_iter(views.iter().enumerate().map(is_outdone)).into_iter();
    views.retain(|_| outdone.next() == Some(false));
    views
}
