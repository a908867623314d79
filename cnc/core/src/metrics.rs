//! The CNC's figures for Prometheus. They name no stream, bridge or client, since anybody may read them.

use std::time::Duration;

use cnc_api::plan::Cause;
use monitor::Scrape;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};

use crate::datastore::Datastore;
use crate::health::Health;
use crate::intent::{Holding, Record};
use crate::rollout::Southbound;

/// What has happened since the process started. A clone counts with the original.
#[derive(Clone)]
pub struct Metrics {
    requests: Family<[(&'static str, u16); 1], Counter>,
    request_times: Histogram,
    changes: Family<[(&'static str, String); 2], Counter>,
    change_times: Histogram,
    terms: Counter,
}

impl Default for Metrics {
    fn default() -> Self {
        let times = || Histogram::new(exponential_buckets(0.001, 4.0, 9));
        Self {
            requests: Family::default(),
            request_times: times(),
            changes: Family::default(),
            change_times: times(),
            terms: Counter::default(),
        }
    }
}

impl Metrics {
    /// One HTTP request that has been answered.
    pub fn count_request(&self, status: u16, took: Duration) {
        self.requests.get_or_create(&[("status", status)]).inc();
        self.request_times.observe(took.as_secs_f64());
    }

    pub(crate) fn count_change(&self, cause: Cause, is_committed: bool, took: Duration) {
        let result = if is_committed { "committed" } else { "failed" };
        let labels = [("cause", cause.to_string()), ("result", result.into())];
        self.changes.get_or_create(&labels).inc();
        self.change_times.observe(took.as_secs_f64());
    }

    /// This CNC has taken the domain.
    pub fn count_term(&self) {
        self.terms.inc();
    }

    /// Adds the figures to a scrape.
    pub fn enter(&self, scrape: &mut Scrape) {
        let all = self.clone();
        scrape.add("cnc_requests", "HTTP requests answered", all.requests);
        let help = "The time to answer one";
        scrape.add("cnc_request_seconds", help, all.request_times);
        let help = "Changes of the plan that went to the bridges";
        scrape.add("cnc_changes", help, all.changes);
        let help = "The time to plan and roll out one";
        scrape.add("cnc_change_seconds", help, all.change_times);
        let help = "How often this CNC has taken the domain";
        scrape.add("cnc_terms", help, all.terms);
    }
}

/// What only the owner knows.
pub fn enter_domain(datastore: &Datastore, southbound: &Southbound, scrape: &mut Scrape) {
    let health = southbound.health();
    scrape.count_by_state(
        "cnc_bridges",
        "Bridges by how they were last found",
        &["in-sync", "out-of-sync", "clock-fault", "unreachable"],
        health.iter().map(|it| bridge_state(&it.1)),
    );
    let repairs = ConstCounter::new(health.iter().map(|it| u64::from(it.1.repairs)).sum::<u64>());
    let help = "How often a bridge was put back on the plan in this term";
    scrape.add("cnc_repairs", help, repairs);
    let outages = southbound.outages();
    let state = datastore.read();
    let help = "The number of the committed plan";
    scrape.gauge("cnc_plan", help, state.plan_number());
    scrape.count_by_state(
        "cnc_streams",
        "Streams by their answer",
        &["admitted", "computing", "failed", "planned"],
        state.intent.streams.values().map(stream_state),
    );
    let running = state.committed.places().filter(|it| !it.is_standby);
    let cut = running.filter(|it| outages.impact(it.booking, it.reservation).is_some());
    let help = "Admitted streams with a fault on their route";
    scrape.gauge("cnc_degraded_streams", help, cut.count());
    let running = state.committed.places().filter(|it| !it.is_standby);
    let unconfirmed = running.filter(|it| !outages.unconfirmed(it.reservation).is_empty());
    let help = "Admitted streams through a bridge that shows no running state";
    scrape.gauge("cnc_unconfirmed_streams", help, unconfirmed.count());
    let (plan, confirmations) = (&state.committed, &state.confirmations);
    let waiting =
        (outages.manual_stations().iter()).filter(|it| !confirmations.is_current(plan, it));
    let help = "Bridged stations whose settings wait for a person";
    scrape.gauge("cnc_waiting_stations", help, waiting.count());
}

fn bridge_state(health: &Health) -> &'static str {
    match &health.fault {
        _ if !health.is_reachable => "unreachable",
        Some(_) => "out-of-sync",
        None if health.clock_fault.is_some() => "clock-fault",
        None => "in-sync",
    }
}

fn stream_state(record: &Record) -> &'static str {
    match record.holding {
        _ if record.computing => "computing",
        _ if record.refusal.is_some() => "failed",
        Holding::Current => "admitted",
        Holding::Nothing | Holding::Earlier => "planned",
    }
}
