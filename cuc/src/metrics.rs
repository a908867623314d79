//! The CUC's readiness, and its figures for Prometheus.

use monitor::{Monitored, Scrape};
use tokio::sync::watch;

use crate::Snapshot;
use crate::StationState::{Connected, Disconnected, Untrusted};
use crate::StreamState::{
    Configuring, Degraded, Expired, Failed, Planning, Ready, Refused, Removing, Standby, Waiting,
};

pub(crate) struct Metrics(pub watch::Receiver<Snapshot>);

impl Monitored for Metrics {
    fn readiness(&self) -> Result<&'static str, &'static str> {
        match &*self.0.borrow() {
            Snapshot {
                cnc_problem: Some(_),
                ..
            } => Err("it cannot work with its CNC"),
            Snapshot { streams: None, .. } => Err("it is starting"),
            _ => Ok("its CNC answers"),
        }
    }

    fn measure(&self, scrape: &mut Scrape) {
        let snapshot = self.0.borrow().clone();
        scrape.count_by_state(
            "cuc_stations",
            "Stations by state",
            &[Connected, Disconnected, Untrusted],
            snapshot.stations.iter().map(|it| it.state),
        );
        scrape.count_by_state(
            "cuc_streams",
            "Streams by state",
            &[
                Waiting,
                Planning,
                Configuring,
                Ready,
                Degraded,
                Standby,
                Expired,
                Refused,
                Failed,
                Removing,
            ],
            snapshot.streams.iter().flatten().map(|it| it.state),
        );
    }
}
