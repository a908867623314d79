//! NETCONF as a driver of `bridge-model`.

use std::any::Any;

use async_trait::async_trait;
use bridge_model::ResponseTimer;
use bridge_model::driver::{Driver, Error, ErrorKind, Session};

use crate::bridge::Bridge;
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
        let other = (other as &dyn Any).downcast_ref();
        other.is_some_and(|other| facts(self) == facts(other))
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
