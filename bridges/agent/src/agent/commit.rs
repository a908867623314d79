//! Commits, and those that are rolled back unless they are confirmed (RFC 6241, section 8.4).

use std::sync::Arc;

use netconf::RpcError;
use netconf::server::SessionId;
use tokio::sync::Mutex;
use tokio_util::sync::{CancellationToken, DropGuard};
use yang_tree::Tree;

use super::{Bridge, failed};
use crate::datastores::Datastore::{self, Candidate, Running};
use crate::request::Commit;

pub(super) struct Unconfirmed {
    before: Tree,
    session: SessionId,
    /// With one, the commit outlives its session, and belongs to whoever gives it as `persist-id`.
    token: Option<String>,
    _timer: DropGuard,
}

impl Bridge {
    pub(super) async fn commit(
        &mut self,
        session: SessionId,
        commit: Commit<'_>,
        shared: &Arc<Mutex<Self>>,
    ) -> Result<(), RpcError> {
        self.check_owner(session, commit.persist_id)?;
        self.datastores.check_writable(Candidate, session)?;
        let Some(time) = commit.confirm_timeout else {
            self.copy(session, Candidate, Running).await?;
            return self.confirm().await;
        };
        let earlier = self.unconfirmed.take();
        let before = (earlier.as_ref()).map_or(self.datastores.get(Running), |it| &it.before);
        let (timer, bridge) = (CancellationToken::new(), Arc::downgrade(shared));
        self.unconfirmed = Some(Unconfirmed {
            before: before.clone(),
            session,
            token: commit.persist.or(commit.persist_id).map(str::to_owned),
            _timer: timer.clone().drop_guard(),
        });
        if let Err(error) = self.copy(session, Candidate, Running).await {
            self.unconfirmed = earlier;
            return Err(error);
        }
        self.serialize_running();
        tokio::spawn(async move {
            timer.run_until_cancelled(tokio::time::sleep(time)).await?;
            let bridge = bridge.upgrade()?;
            let mut bridge = bridge.lock().await;
            if !timer.is_cancelled() {
                bridge.roll_back_and_log("was not confirmed in time").await;
            }
            Some(())
        });
        Ok(())
    }

    async fn confirm(&mut self) -> Result<(), RpcError> {
        let Some(commit) = self.unconfirmed.take() else {
            return Ok(());
        };
        let running = self.datastores.get(Running).clone();
        let saved = self.save_running(&running).await;
        self.unconfirmed = saved.is_err().then_some(commit);
        saved.map_err(failed)
    }

    pub(super) async fn cancel(
        &mut self,
        session: SessionId,
        token: Option<&str>,
    ) -> Result<(), RpcError> {
        if self.unconfirmed.is_none() {
            let message = "no commit waits to be confirmed";
            return Err(RpcError::protocol("operation-failed", message));
        }
        self.check_owner(session, token)?;
        self.roll_back().await
    }

    pub(super) async fn roll_back_commit_of(&mut self, session: SessionId) {
        if (self.unconfirmed.as_ref()).is_some_and(|it| it.session == session && it.token.is_none())
        {
            self.roll_back_and_log("lost its session").await;
        }
    }

    pub(super) fn check_no_unconfirmed_commit(
        &self,
        target: Datastore,
        session: SessionId,
    ) -> Result<(), RpcError> {
        match &self.unconfirmed {
            Some(commit) if target == Running && commit.session != session => {
                let denial = RpcError::protocol("lock-denied", waiting(commit.session));
                Err(denial.with_info("session-id", commit.session))
            }
            _ => Ok(()),
        }
    }

    fn check_owner(&self, session: SessionId, persist_id: Option<&str>) -> Result<(), RpcError> {
        let token = self.unconfirmed.as_ref().and_then(|it| it.token.as_deref());
        if persist_id.is_some() && persist_id != token {
            let message = "no commit has this persist-id";
            return Err(RpcError::protocol("invalid-value", message));
        }
        match &self.unconfirmed {
            Some(commit)
                if persist_id.is_none() && (token.is_some() || commit.session != session) =>
            {
                Err(RpcError::protocol("in-use", waiting(commit.session)))
            }
            _ => Ok(()),
        }
    }

    async fn roll_back(&mut self) -> Result<(), RpcError> {
        let Some(before) = self.unconfirmed.as_ref().map(|it| it.before.clone()) else {
            return Ok(());
        };
        let written = self.write(Running, before).await;
        self.unconfirmed = None;
        written
    }

    async fn roll_back_and_log(&mut self, cause: &str) {
        match self.roll_back().await {
            Ok(()) => tracing::warn!("a commit {cause}, and was rolled back"),
            Err(error) => tracing::error!("a commit {cause}, and cannot be rolled back: {error}"),
        }
    }
}

fn waiting(session: SessionId) -> String {
    format!("a commit of session {session} waits to be confirmed")
}
