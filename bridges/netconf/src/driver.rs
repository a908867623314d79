//! NETCONF as a driver of `bridge-model`.

use std::any::Any;
use std::time::Duration;

use async_trait::async_trait;
use bridge_model::driver::{self, Description, Driver, Error, ErrorKind, Session};
use bridge_model::{
    BridgeConfig, BridgeState, Change, Footprint, Neighbourhood, OperStatus, ReadBack,
    ResponseTimer,
};
use serde_json::json;
use uni_model::TaiInstant;
use yang_tree::xml::Element;

use crate::bridge::{Bridge, Prepared, Unconfirmed, Validation};
use crate::client::Target;
use crate::error::{self, Cause, Step};

impl From<error::Error> for Error {
    fn from(error: error::Error) -> Self {
        let kind = match error.cause {
            Cause::Timeout(_) => ErrorKind::Timeout,
            Cause::Connection(_) => ErrorKind::Disconnected,
            Cause::Refused(_) => ErrorKind::Refused,
            Cause::HostKey { .. }
            | Cause::Denied(_)
            | Cause::Invalid { .. }
            | Cause::Malformed(_)
            | Cause::Unsupported(_)
            | Cause::NotHeld(_) => ErrorKind::Other,
        };
        Self {
            kind,
            message: error.to_string(),
            concerns_edit: !matches!(error.step, Step::ReadBack | Step::Lock),
        }
    }
}

#[async_trait]
impl Driver for Target {
    fn address(&self) -> (String, u16) {
        (self.host.clone(), self.port)
    }

    fn is_same(&self, other: &dyn Driver) -> bool {
        fn facts(it: &Target) -> impl PartialEq {
            let login = (&it.host, it.port, &it.user, &it.credential, &it.host_key);
            (login, it.dialect, it.legacy_ssh, it.delete_first, it.save)
        }
        let other: &dyn Any = other;
        other
            .downcast_ref()
            .is_some_and(|other| facts(self) == facts(other))
    }

    fn security_warning(&self) -> Option<&'static str> {
        self.legacy_ssh
            .then_some("legacy-ssh is on: SHA-1 and CBC are offered")
    }

    fn response_timer(&self) -> &ResponseTimer {
        &self.response_timer
    }

    async fn connect(&self) -> Result<Box<dyn Session>, Error> {
        Ok(Box::new(Bridge::connect(self).await?))
    }
}

#[async_trait]
impl Session for Bridge {
    fn description(&self) -> Description {
        let profile = self.profile();
        let details = json!({
            "dialect": profile.dialect,
            "version": profile.version,
            "candidate": profile.has_candidate,
            "confirmed-commit": profile.has_confirmed_commit,
            "startup": profile.has_startup,
            "validated": !matches!(profile.validation, Validation::Skipped(_)),
            "validation": profile.validation.to_string(),
        });
        Description {
            protocol: "netconf",
            details,
        }
    }

    fn is_open(&self) -> bool {
        Bridge::is_open(self)
    }

    async fn read(&mut self) -> Result<BridgeState, Error> {
        Ok(Bridge::read(self).await?)
    }

    fn cached_state(&self) -> Option<&BridgeState> {
        self.known().filter(|_| self.stages_edits())
    }

    async fn status(&mut self) -> Result<OperStatus, Error> {
        Ok(Bridge::status(self).await?)
    }

    async fn neighbours(&mut self, held: &BridgeState) -> Result<Neighbourhood, Error> {
        Ok(self.neighbourhood(held).await?)
    }

    async fn preview(&self, change: &Change, at: TaiInstant) -> Result<Vec<String>, Error> {
        let text = |edit: Vec<Element>| edit.iter().map(|top| format!("{top:#}\n")).collect();
        Ok(self
            .edits(change, at)
            .await?
            .into_iter()
            .map(text)
            .collect())
    }

    async fn prepare<'a>(
        &'a mut self,
        change: &Change,
        at: TaiInstant,
    ) -> Result<Box<dyn driver::Prepared<'a> + 'a>, Error> {
        Ok(Box::new(Bridge::prepare(self, change, at).await?))
    }

    fn needs_saving(&self) -> bool {
        Bridge::needs_saving(self)
    }

    async fn save(&mut self, wanted: &BridgeConfig, made: &Footprint) -> Result<(), Error> {
        Ok(Bridge::save(self, wanted, made).await.map(drop)?)
    }

    fn id(&self) -> String {
        self.session_id().to_owned()
    }

    async fn fence(&mut self, former: &str) -> Result<(), Error> {
        // A bridge that has restarted may have given that id to us, or to somebody else.
        if former == self.session_id() || self.is_another_users(former).await? {
            return Ok(());
        }
        self.kill_session(former).await.map_err(|error| {
            let mut error = Error::from(error);
            if error.kind == ErrorKind::Refused {
                error.message += "; allow kill-session";
            }
            error
        })
    }

    async fn close(self: Box<Self>) -> Result<(), Error> {
        Ok(Bridge::close(*self).await?)
    }
}

#[async_trait]
impl<'a> driver::Prepared<'a> for Prepared<'a> {
    fn is_staged(&self) -> bool {
        Prepared::is_staged(self)
    }

    async fn commit(
        self: Box<Self>,
        timeout: Duration,
    ) -> Result<Box<dyn driver::Unconfirmed + 'a>, Error> {
        Ok(Box::new(self.confirmed_commit(timeout).await?))
    }

    async fn abort(self: Box<Self>) {
        Prepared::abort(*self).await;
    }
}

#[async_trait]
impl driver::Unconfirmed for Unconfirmed<'_> {
    async fn read_back(&mut self, change: &Change) -> Result<ReadBack, Error> {
        Ok(Unconfirmed::read_back(self, change).await?)
    }

    async fn confirm(self: Box<Self>) -> Result<(), Error> {
        Ok(Unconfirmed::confirm(*self).await?)
    }

    async fn cancel(self: Box<Self>) {
        Unconfirmed::cancel(*self).await;
    }
}
