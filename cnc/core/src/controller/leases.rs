//! Ending the leases that have run out. The removal of their reservations follows like any other.

use std::time::SystemTime;

use super::Controller;
use crate::datastore::Batch;
use crate::events::Work;
use crate::intent::{Edit, Holding, Record};
use crate::lease;

impl Controller {
    pub(super) async fn end_leases(&mut self) -> Result<(), cnc_store::Error> {
        let ended = self.ended_leases();
        if ended.is_empty() {
            return Ok(());
        }
        let datastore = self.datastore.clone();
        let record = move || {
            datastore.change(|state| {
                // A client may have extended the lease just now.
                let is_current = |was: &Record| state.intent.streams.get(&was.id()) == Some(was);
                let ended = ended.into_iter().filter(|[was, _]| is_current(was));
                let ended: Vec<_> = ended.map(|[_, now]| now).collect();
                let batch = Batch {
                    edits: ended.iter().cloned().map(Edit::stream).collect(),
                    ..Batch::default()
                };
                Ok::<_, cnc_store::Error>((ended, batch))
            })
        };
        let ended = tokio::task::spawn_blocking(record).await??;
        let outcomes = ended.into_iter().filter_map(|record| {
            let (stream, failure) = (record.id(), record.refusal?.failure);
            tracing::info!(%stream, %failure, "expired");
            Some((record.owner, stream, failure.code))
        });
        self.events.announce(Work::Configure, outcomes);
        Ok(())
    }

    /// Each record as it is, and as it is to be. The terms are those of the latest request.
    fn ended_leases(&self) -> Vec<[Record; 2]> {
        let (plan, now) = (self.committed(), SystemTime::now());
        let traffic = self.southbound.traffic();
        let records = &self.datastore.read().intent.streams;
        let leased = records.values().filter(|record| {
            record.holding != Holding::Nothing
                && !record.computing
                && lease::has_terms(&record.request.request)
        });
        let ended = leased.filter_map(|record| {
            let filter = plan.filter(record.id());
            let counts =
                filter.and_then(|filter| traffic.at(filter.port.node(), plan, record.id()));
            let idle = counts.map(|it| it.idle).unwrap_or_default();
            let expiry = lease::expiry(&record.request.request, now, idle)?;
            Some([record.clone(), record.ended(expiry)])
        });
        ended.collect()
    }
}
