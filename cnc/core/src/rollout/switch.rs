//! One switch-over of several bridges: prepare, commit, wait, read back, confirm.

use std::sync::Arc;
use std::time::Duration;

use netconf::BridgeConfig;
use tokio::time::{Instant, sleep};

use super::Fault;
use super::coordinator::{Parties, Party, Setback};
use super::instant::Timetable;
use super::participant::Order;

impl Parties<'_> {
    /// Has each work out what it lacks of its `config`.
    pub async fn survey(
        &mut self,
        config: impl Fn(&Party) -> Arc<BridgeConfig>,
        is_fresh: bool,
    ) -> Result<(), Setback> {
        let order = |party: &Party| {
            let config = config(party);
            Some(Order::Survey { config, is_fresh })
        };
        self.step(order).await
    }

    /// Makes what was surveyed, and returns how long it waited for the instant. After a setback, the
    /// bridges that offer confirmed commits are back where they were.
    pub async fn switch(&mut self, shares_boundary: bool) -> Result<Duration, Setback> {
        let surveys = Vec::from_iter(self.all.iter().filter_map(|it| it.edit().map(Arc::as_ref)));
        let timetable = Arc::new(self.southbound.timetable(&surveys, shares_boundary));
        let switched = match self.prepare(&timetable).await {
            Ok(()) => self.commit(&timetable).await.map_err(Setback::after_commit),
            Err(setback) => Err(setback),
        };
        if switched.is_err() {
            let _the_first_fault_counts = self.order_edited(Order::Undo).await;
        }
        switched
    }

    async fn prepare(&mut self, timetable: &Arc<Timetable>) -> Result<(), Setback> {
        let order = |party: &Party| Some(Order::Prepare(party.edit()?.clone(), timetable.clone()));
        self.step(order).await?;
        let first = self.all.iter().find(|it| it.edit().is_some());
        match self.southbound.datastore.ownership.check().err().zip(first) {
            Some((error, party)) => Err(Setback {
                faults: vec![Fault::new(&party.member.name, error)],
                has_committed: false,
            }),
            None => Ok(()),
        }
    }

    async fn commit(&mut self, timetable: &Timetable) -> Result<Duration, Setback> {
        let trial = timetable.trial();
        // The bridges that see their edit only now go first, as they are the likeliest to refuse.
        for is_staged in [false, true] {
            let is_due = |party: &Party| party.edit().is_some() && party.is_staged == is_staged;
            (self.step(|party| is_due(party).then_some(Order::Commit(trial)))).await?;
        }
        let waiting = Instant::now();
        sleep(timetable.until_switched()).await;
        let waited = waiting.elapsed();
        self.order_edited(Order::ReadBack).await?;
        self.order_edited(Order::Confirm).await?;
        Ok(waited)
    }

    async fn order_edited(&mut self, order: Order) -> Result<(), Setback> {
        self.step(|party| party.edit().map(|_| order.clone())).await
    }
}

impl Setback {
    pub fn after_commit(self) -> Self {
        Self {
            has_committed: true,
            ..self
        }
    }
}
