//! The CUC's readiness, and its figures for Prometheus.

use monitor::{Monitored, Scrape};
use strum::VariantArray;
use tokio::sync::watch;

use crate::{Snapshot, StationState, StreamState};

pub(crate) struct Metrics(pub watch::Receiver<Snapshot>);

impl Monitored for Metrics {
    fn readiness(&self) -> Result<&'static str, &'static str> {
        let snapshot = self.0.borrow();
        match (&snapshot.cnc_problem, &snapshot.streams) {
            (Some(_), _) => Err("it cannot work with its CNC"),
            (None, None) => Err("it is starting"),
            (None, Some(_)) => Ok("its CNC answers"),
        }
    }

    fn measure(&self, scrape: &mut Scrape) {
        let snapshot = self.0.borrow().clone();
        scrape.count_by_state(
            "cuc_stations",
            "Stations by state",
            StationState::VARIANTS,
            snapshot.stations.iter().map(|it| it.state),
        );
        scrape.count_by_state(
            "cuc_streams",
            "Streams by state",
            StreamState::VARIANTS,
            snapshot.streams.iter().flatten().map(|it| it.state),
        );
    }
}
