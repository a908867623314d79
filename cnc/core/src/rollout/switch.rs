//! One switch-over of several bridges: prepare, commit, wait, read back, confirm.

use std::sync::Arc;
use std::time::Duration;

use bridge_model::BridgeConfig;
use tokio::time::{Instant, sleep};

use super::Fault;
use super::coordinator::{Coordinator, Peer, StepFailure};
use super::instant::SwitchOver;
use super::participant::Order;

impl Coordinator<'_> {
    /// Has each work out what it lacks of its `config`.
    pub async fn diff(
        &mut self,
        config: impl Fn(&Peer) -> Arc<BridgeConfig>,
        is_fresh: bool,
    ) -> Result<(), StepFailure> {
        let order = |peer: &Peer| {
            let config = config(peer);
            Some(Order::Diff { config, is_fresh })
        };
        self.step(order).await
    }

    /// Makes what was worked out, and returns how long it waited for the instant. After a failure, the
    /// bridges that offer confirmed commits are back where they were.
    pub async fn switch(&mut self, shares_boundary: bool) -> Result<Duration, StepFailure> {
        let diffs = Vec::from_iter(self.all.iter().filter_map(|it| it.edit().map(Arc::as_ref)));
        let switch_over = Arc::new(self.southbound.switch_over(&diffs, shares_boundary));
        let switched = match self.prepare(&switch_over).await {
            Ok(()) => self.commit(&switch_over).await,
            Err(failure) => Err(failure),
        };
        if switched.is_err() {
            let _the_first_fault_counts = self.order_edited(Order::Undo).await;
        }
        switched
    }

    async fn prepare(&mut self, switch_over: &Arc<SwitchOver>) -> Result<(), StepFailure> {
        let order = |peer: &Peer| Some(Order::Prepare(peer.edit()?.clone(), switch_over.clone()));
        self.step(order).await?;
        let first = self.all.iter().find(|it| it.edit().is_some());
        match self.southbound.datastore.ownership.check().err().zip(first) {
            Some((error, peer)) => Err(vec![Fault::new(&peer.managed.name, error)]),
            None => Ok(()),
        }
    }

    async fn commit(&mut self, switch_over: &SwitchOver) -> Result<Duration, StepFailure> {
        self.has_committed = true;
        let timeout = switch_over.confirm_timeout();
        // The bridges that see their edit only now go first, as they are the likeliest to refuse.
        for is_staged in [false, true] {
            let is_due = |peer: &Peer| peer.edit().is_some() && peer.is_staged == is_staged;
            (self.step(|peer| is_due(peer).then_some(Order::Commit(timeout)))).await?;
        }
        let waiting = Instant::now();
        sleep(switch_over.until_switched()).await;
        let waited = waiting.elapsed();
        self.order_edited(Order::ReadBack).await?;
        self.order_edited(Order::Confirm).await?;
        Ok(waited)
    }

    async fn order_edited(&mut self, order: Order) -> Result<(), StepFailure> {
        self.step(|peer| peer.edit().map(|_| order.clone())).await
    }
}
