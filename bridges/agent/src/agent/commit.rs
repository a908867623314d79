//! Commits, and those that are taken back unless they are confirmed (RFC 6241, section 8.4).

use std::sync::Arc;

use netconf::RpcError;
use netconf::server::SessionId;
use tokio::sync::Mutex;
use tokio_util::sync::{CancellationToken, DropGuard};
use yang_tree::Tree;

use super::{Bridge, failed};
use crate::datastores::Datastore::{self, Candidate, Running};
use crate::device::Device;
use crate::request::Commit;

pub(super) struct Unconfirmed {
    before: Tree,
    session: SessionId,
    /// With one, the trial outlives its session, and belongs to whoever shows it.
    token: Option<String>,
    _timer: DropGuard,
}

impl<D: Device> Bridge<D> {
    pub(super) async fn commit(
        &mut self,
        session: SessionId,
        commit: Commit<'_>,
        shared: &Arc<Mutex<Self>>,
    ) -> Result<(), RpcError> {
        self.check_owner(session, commit.shown_token)?;
        self.datastores.check_writable(Candidate, session)?;
        let Some(time) = commit.trial else {
            self.copy(session, Candidate, Running).await?;
            return self.confirm().await;
        };
        let earlier = self.trial.take();
        let before = (earlier.as_ref()).map_or(self.datastores.get(Running), |it| &it.before);
        let (timer, bridge) = (CancellationToken::new(), Arc::downgrade(shared));
        self.trial = Some(Unconfirmed {
            before: before.clone(),
            session,
            token: commit.new_token.or(commit.shown_token).map(str::to_owned),
            _timer: timer.clone().drop_guard(),
        });
        if let Err(error) = self.copy(session, Candidate, Running).await {
            self.trial = earlier;
            return Err(error);
        }
        self.draft_running();
        tokio::spawn(async move {
            timer.run_until_cancelled(tokio::time::sleep(time)).await?;
            let bridge = bridge.upgrade()?;
            let mut bridge = bridge.lock().await;
            if !timer.is_cancelled() {
                bridge.go_back_unasked("was not confirmed in time").await;
            }
            Some(())
        });
        Ok(())
    }

    async fn confirm(&mut self) -> Result<(), RpcError> {
        let Some(trial) = self.trial.take() else {
            return Ok(());
        };
        let running = self.datastores.get(Running).clone();
        let saved = self.save_running(&running).await;
        self.trial = saved.is_err().then_some(trial);
        saved.map_err(failed)
    }

    pub(super) async fn cancel(
        &mut self,
        session: SessionId,
        token: Option<&str>,
    ) -> Result<(), RpcError> {
        if self.trial.is_none() {
            let message = "no commit waits to be confirmed";
            return Err(RpcError::protocol("operation-failed", message));
        }
        self.check_owner(session, token)?;
        self.go_back().await
    }

    pub(super) async fn end_trial_of(&mut self, session: SessionId) {
        if (self.trial.as_ref()).is_some_and(|it| it.session == session && it.token.is_none()) {
            self.go_back_unasked("lost its session").await;
        }
    }

    pub(super) fn check_no_trial(
        &self,
        target: Datastore,
        session: SessionId,
    ) -> Result<(), RpcError> {
        match &self.trial {
            Some(trial) if target == Running && trial.session != session => {
                let denial = RpcError::protocol("lock-denied", waiting(trial));
                Err(denial.with_info("session-id", trial.session))
            }
            _ => Ok(()),
        }
    }

    fn check_owner(&self, session: SessionId, shown: Option<&str>) -> Result<(), RpcError> {
        match &self.trial {
            _ if shown.is_some()
                && shown != self.trial.as_ref().and_then(|it| it.token.as_deref()) =>
            {
                Err(RpcError::protocol(
                    "invalid-value",
                    "no commit has this persist-id",
                ))
            }
            Some(trial)
                if shown.is_none() && (trial.token.is_some() || trial.session != session) =>
            {
                Err(RpcError::protocol("in-use", waiting(trial)))
            }
            _ => Ok(()),
        }
    }

    async fn go_back(&mut self) -> Result<(), RpcError> {
        let Some(before) = self.trial.as_ref().map(|it| it.before.clone()) else {
            return Ok(());
        };
        let written = self.write(Running, before).await;
        self.trial = None;
        written
    }

    async fn go_back_unasked(&mut self, cause: &str) {
        match self.go_back().await {
            Ok(()) => tracing::warn!("a commit {cause}, and was taken back"),
            Err(error) => tracing::error!("a commit {cause}, and cannot be taken back: {error}"),
        }
    }
}

fn waiting(trial: &Unconfirmed) -> String {
    format!(
        "a commit of session {} waits to be confirmed",
        trial.session
    )
}
