//! The set of stations, listed or discovered, with a connection for each.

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
    /// It is closed if discovery is off.
    found: watch::Receiver<DiscoveredServers>,
    updates: BTreeMap<String, watch::Sender<Option<Update>>>,
    connections: JoinSet<()>,
    _discovery: DiscoveryHandle,
}

impl StationManager {
    pub fn start(settings: &Settings, pki: &Pki) -> Result<Self, Error> {
        let (view_sender, views) = watch::channel(Views::new());
        let (finder, found) = watch::channel(DiscoveredServers::new());
        let listed = settings.stations.iter().map(|it| it.url.to_string());
        let interval = settings.timing.audit_interval.into();
        let mut manager = Self {
            shared: Shared {
                pki: pki.clone(),
                timing: settings.timing,
                requirements: settings.requirements.clone().into(),
                views: view_sender,
            },
            listed: listed.collect(),
            views,
            _discovery: settings.discovery.search(pki, interval, &finder)?,
            found,
            updates: BTreeMap::new(),
            connections: JoinSet::new(),
        };
        for station in &settings.stations {
            manager.connect(station.clone(), station.address()?, None);
        }
        Ok(manager)
    }

    /// Returns once `views` may have changed.
    pub async fn changed(&mut self) {
        tokio::select! {
            _ = self.views.changed() => {}
            Ok(()) = self.found.changed() => {}
        }
    }

    /// The listed stations in their order, then those that were found. Each shows once, however many addresses it has.
    pub fn views(&mut self) -> Vec<StationView> {
        self.follow_discovery();
        let mut found = self.views.borrow_and_update().clone();
        let listed = self.listed.iter().filter_map(|it| found.remove(it));
        let mut views: Vec<_> = listed.collect();
        views.extend(found.into_values());
        without_duplicates(views)
    }

    /// Replaces every station's pending update. One that is not in the map has none.
    pub fn deliver(&self, mut updates: BTreeMap<String, Update>) {
        for (url, connection) in &self.updates {
            let update = updates.remove(url);
            connection.send_if_modified(|last| std::mem::replace(last, update) != *last);
        }
    }

    /// Trusts an inherited certificate as a station's. Its connection notices that by itself.
    pub fn confirm(&self, thumbprint: &str) {
        let pki = &self.shared.pki;
        match (pki.peer(thumbprint)).and_then(|peer| pki.confirm_station(&peer)) {
            Ok(()) => tracing::info!(
                thumbprint,
                "identified a discovered station by its reservations"
            ),
            Err(error) => tracing::error!(%error, "the role of {thumbprint} could not be stored"),
        }
    }

    /// Closes every session.
    pub async fn stop(mut self) {
        self.updates.clear();
        while self.connections.join_next().await.is_some() {}
    }

    fn follow_discovery(&mut self) {
        let discovered = self.found.borrow_and_update().clone();
        let urls: BTreeSet<_> = discovered.iter().map(|(url, _)| url.as_str()).collect();
        // A source may forget a station that still answers.
        let is_gone = |url: &String, view: &mut StationView| {
            view.report.found_by.is_some() && !view.is_connected() && !urls.contains(url.as_str())
        };
        self.shared.views.send_if_modified(|views| {
            views
                .extract_if(.., is_gone)
                .for_each(|(url, _)| drop(self.updates.remove(&url)));
            false
        });
        while self.connections.try_join_next().is_some() {}
        for (url, source) in discovered {
            if !self.updates.contains_key(url.as_str())
                && self.updates.len() < self.listed.len() + MAX_FOUND
            {
                let address = ServerAddress::discovered(url.as_str());
                self.connect(ListedStation::new(url), address, Some(source));
            }
        }
    }

    fn connect(
        &mut self,
        settings: ListedStation,
        address: ServerAddress,
        found_by: Option<String>,
    ) {
        let (url, (sender, updates)) = (address.url.clone(), watch::channel(None));
        let mut view = StationView::new(&url);
        (view.report.name, view.report.found_by) = (settings.name.clone(), found_by);
        (self.shared.views).send_modify(|views| drop(views.insert(url.clone(), view)));
        self.updates.insert(url, sender);
        let connection = Connection {
            shared: self.shared.clone(),
            settings,
            address,
            updates,
            is_configuring: false,
        };
        self.connections.spawn(connection.run());
    }
}

/// Keeps one view for each certificate: the first that is connected, or else the first that ever was. Two
/// listed stations may still share a certificate, as cloned devices do.
fn without_duplicates(mut views: Vec<StationView>) -> Vec<StationView> {
    let rank = |place: usize, view: &StationView| {
        let (is_unread, is_mute) = (view.station.is_none(), view.reported_ends.is_empty());
        (!view.is_connected(), is_unread, is_mute, place)
    };
    let is_duplicate = |one: &StationView, other: &StationView| {
        let are_apart = !one.addresses.is_empty()
            && !other.addresses.is_empty()
            && one.addresses.is_disjoint(&other.addresses);
        one.report.thumbprint.is_some()
            && one.report.thumbprint == other.report.thumbprint
            && !are_apart
    };
    let is_superseded = |(place, view): (usize, &StationView)| {
        let mut others = views.iter().enumerate();
        // A listed station that presents another station's certificate must stay visible.
        let shows_foreign_certificate = view.report.found_by.is_none()
            && view.report.state == StationState::Untrusted
            && view.station.is_none();
        !shows_foreign_certificate
            && others
                .any(|(at, other)| is_duplicate(view, other) && rank(at, other) < rank(place, view))
    };
    let mut superseded = Vec::from_iter(views.iter().enumerate().map(is_superseded)).into_iter();
    views.retain(|_| superseded.next() == Some(false));
    views
}
