//! What the tests of repairs do to any plant of bridges in memory, and what they look at.

use std::collections::{BTreeMap, BTreeSet};

use bridge_model::memory::{Fault, Step};
use cnc_api::repair::{SingleFailure, WhatIf};
use uni_model::{Nanos, PortName, Reservation};

use super::fixture::*;
use crate::controller::{Declined, Report, Request};
use crate::drains::ports_at;

/// By name.
pub type Places = BTreeMap<String, Reservation>;

pub const RING_OF_FOUR: &str = include_str!("../../../../tests/cases/ring-of-four.toml");

/// It watches its bridges, and streams return soon.
pub fn site(plant: &str) -> Ring {
    let mut site = Ring::of(plant, |_| Default::default());
    site.timing.watch_interval = Nanos::from_millis(20);
    site.timing.return_delay = Nanos::from_millis(1);
    site
}

/// The ring of four with these streams, each the inside of a plant file's table.
pub fn ring_with(streams: &[String]) -> String {
    format!(
        "{RING_OF_FOUR}\nstream = [{}]",
        itertools::join(streams.iter().map(|it| format!("{{ {it} }}")), ",\n")
    )
}

/// Between two stations by their numbers, once in a millisecond unless `more` says otherwise.
pub fn flow(name: &str, [from, to]: [u8; 2], more: &str) -> String {
    let usual = [("interval", "'1 ms'"), ("max-frame-size", "100")];
    let usual = usual
        .iter()
        .filter(|(key, _)| !more.contains(key))
        .map(|(key, value)| format!("{key} = {value}"));
    let ends = format!("name = '{name}', talker = 's{from}', listeners = ['s{to}']");
    itertools::join(
        [ends]
            .into_iter()
            .chain(usual)
            .chain((!more.is_empty()).then(|| more.into())),
        ", ",
    )
}

impl Ring {
    /// Starts a CNC, and has it admit all of the plant's streams together.
    pub async fn start_all(&self, talkers_follow: bool) -> Cnc {
        let cnc = self.start_with_cuc().await;
        self.admit(&cnc, talkers_follow, |_| true).await;
        cnc
    }

    /// Its talkers that follow a CUC switch as soon as they are to.
    pub async fn start_with_cuc(&self) -> Cnc {
        let cnc = self.start().await;
        let (datastore, controller) = (cnc.datastore.clone(), cnc.controller.clone());
        let lost = datastore.ownership.lost.clone();
        tokio::spawn(lost.run_until_cancelled_owned(async move {
            loop {
                let mut batch = crate::datastore::Batch::default();
                {
                    let state = datastore.read();
                    let due = state
                        .committed
                        .hand_overs()
                        .filter(|it| it.concerns_talker() && !it.waits_for_person());
                    let due = due.filter(|it| !state.has_switched(*it));
                    batch.switched = due
                        .map(|it| (it.to.booking.id(), Some(it.fingerprint())))
                        .collect();
                }
                if !batch.switched.is_empty() && datastore.put(batch).await.is_ok() {
                    controller.wake();
                }
                tokio::time::sleep(std::time::Duration::from_millis(5)).await;
            }
        }));
        cnc
    }

    pub async fn admit(&self, cnc: &Cnc, talkers_follow: bool, is_wanted: impl Fn(&str) -> bool) {
        for answer in self.ask(cnc, talkers_follow, is_wanted).await {
            answer.unwrap();
        }
    }

    pub async fn ask(
        &self,
        cnc: &Cnc,
        talkers_follow: bool,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Vec<Result<(), String>> {
        let mut requests = self.plant.requests().unwrap();
        requests.retain(|it| is_wanted(it.request.name.as_ref().unwrap()));
        requests
            .iter_mut()
            .for_each(|it| it.request.talker_follows = talkers_follow);
        let mut answers = Vec::new();
        for id in cnc.submit_requests(requests).await {
            answers.push(cnc.answer(id).await.map(drop));
        }
        answers
    }

    /// Pulls the cable at a port, or the plug of a node. Or it puts that back.
    pub fn set_failed(&self, place: &str, has_failed: bool) {
        let forwards = |node| {
            self.plant
                .network
                .node_named(node)
                .is_some_and(|it| self.plant.network.node(it).forwards())
        };
        if forwards(place) && has_failed {
            self.bridge(place)
                .fail(Step::Connect, Fault::Disconnect, ALWAYS);
            self.bridge(place).reboot();
        } else if forwards(place) {
            self.bridge(place).recover();
        }
        let ports = ports_at(&self.plant.network, place);
        for port in ports
            .iter()
            .filter(|it| forwards(it.node()) && it.node() != place)
        {
            self.bridge(port.node()).drift(|state| {
                state.status.down.remove(port.interface());
                state
                    .status
                    .down
                    .extend(has_failed.then(|| port.interface().to_owned()));
            });
        }
    }
}

impl Cnc {
    pub fn places(&self) -> Places {
        let plan = self.datastore.read().committed.clone();
        let each = plan.places().map(|it| {
            let mut place = it.reservation.clone();
            place.meter_spread = None;
            (it.booking.request.request.name.clone().unwrap(), place)
        });
        each.collect()
    }

    /// Why each stream that is cut is so, by name.
    pub fn cut(&self) -> BTreeMap<String, String> {
        let (plan, outages) = (
            self.datastore.read().committed.clone(),
            self.southbound.outages(),
        );
        let cut = plan.bookings().iter().filter_map(|(id, booking)| {
            Some((
                booking.request.request.name.clone().unwrap(),
                outages.why_cut(&plan, *id)?,
            ))
        });
        cut.collect()
    }

    pub fn has_detours(&self) -> bool {
        self.datastore.read().committed.homes().next().is_some()
    }

    /// Waits until the CNC knows of a failure that its bridges can see, and has done what it can about it.
    pub async fn sees(&self, place: &str) {
        let network = self.datastore.read().committed.network().clone();
        let is_managed = |port: &PortName| {
            port.node() != place
                && network
                    .node(network.node_named(port.node()).unwrap())
                    .forwards()
        };
        let seen = BTreeSet::from_iter(ports_at(&network, place).into_iter().filter(is_managed));
        eventually(|| {
            let outages = self.southbound.outages();
            seen.is_subset(outages.down())
                && (place.contains(':') || outages.fault_of(place).is_some())
        })
        .await;
        self.settles().await;
    }

    /// The controller makes a round between any two commands.
    pub async fn settles(&self) {
        for _ in 0..2 {
            let _unknown = self.request(Request::Apply(String::new())).await;
        }
    }

    pub async fn is_home_again(&self) {
        eventually(|| self.southbound.outages().is_empty()).await;
        self.settles().await;
        eventually(|| !self.has_detours() && self.datastore.read().committed.formers().is_empty())
            .await;
    }

    pub async fn request(&self, request: Request) -> Result<Report, Declined> {
        let controller = self.controller.clone();
        let ask = move || controller.ask(request, Default::default());
        tokio::task::spawn_blocking(ask).await.unwrap()
    }

    /// Applies the preview of a request.
    pub async fn carry_out(&self, request: Request) -> Report {
        let token = self.request(request).await.unwrap().token.unwrap();
        self.request(Request::Apply(token)).await.unwrap()
    }

    pub async fn what_if(&self, of: Option<&str>) -> Vec<SingleFailure> {
        let (controller, of) = (self.controller.clone(), of.map(str::to_owned));
        let ask = move || controller.what_if(of, Default::default());
        let WhatIf { failures } = tokio::task::spawn_blocking(ask).await.unwrap().unwrap();
        failures
    }
}

/// The names of the streams whose places differ.
pub fn unlike(before: &Places, after: &Places) -> Vec<String> {
    let differs = |name: &&String| before.get(*name) != after.get(*name);
    before.keys().filter(differs).cloned().collect()
}

pub fn uses(place: &Reservation, port: &str) -> bool {
    (place.all_hops()).any(|hop| [&hop.from, &hop.to].iter().any(|it| it.to_string() == port))
}
