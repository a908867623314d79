//! NETCONF as a driver of `bridge-model`.

use std::any::Any;

use async_trait::async_trait;
use bridge_model::ResponseTimer;
use bridge_model::driver::{Driver, Error, ErrorKind, Session};

use crate::bridge::Bridge;
use crate::client::{Login, Target};
use crate::error::{self, Cause, Step};

impl From<error::Error> for Error {
    fn from(error: error::Error) -> Self {
        let kind = match error.cause {
            Cause::Timeout(_) => ErrorKind::Timeout,
            Cause::Connection(_) => ErrorKind::Disconnected,
            Cause::Refused(_) => ErrorKind::Refused,
            Cause::HostKey { .. }
            | Cause::Certificate(_)
            | Cause::Denied(_)
            | Cause::Invalid { .. }
            | Cause::Malformed(_)
            | Cause::Unsupported(_)
            | Cause::NotHeld(_) => ErrorKind::Other,
        };
        Self {
            kind,
            message: format!("{error}{}", advice(&error.cause)),
            concerns_edit: !matches!(error.step, Step::ReadBack | Step::Lock),
        }
    }
}

/// For the refusals whose cause lies in a setting that the device does not name.
fn advice(cause: &Cause) -> &'static str {
    let Cause::Refused(errors) = cause else {
        return "";
    };
    let mut messages = errors.iter().filter_map(|error| error.message.as_deref());
    if errors.iter().any(|error| error.tag == "access-denied") {
        "; its access control (NACM) must let this user write ietf-interfaces and ieee802-dot1q-bridge"
    } else if messages.any(|it| it.contains("supported-") && it.contains("-max")) {
        "; if the device states no limits of its own, give it a profile with limit-leaves = \"needed\""
    } else {
        ""
    }
}

#[async_trait]
impl Driver for Target {
    fn address(&self) -> (String, u16) {
        (self.host.clone(), self.port)
    }

    fn is_same(&self, other: &dyn Driver) -> bool {
        fn facts(it: &Target) -> impl PartialEq {
            let login = (&it.host, it.port, &it.login);
            (login, it.dialect, &it.profile, it.delete_first, it.save)
        }
        let other = (other as &dyn Any).downcast_ref();
        other.is_some_and(|other| facts(self) == facts(other))
    }

    fn security_warning(&self) -> Option<&'static str> {
        matches!(&self.login, Login::Ssh(ssh) if ssh.legacy)
            .then_some("legacy-ssh is on: SHA-1 and CBC are offered")
    }

    fn response_timer(&self) -> &ResponseTimer {
        &self.response_timer
    }

    async fn connect(&self) -> Result<Box<dyn Session>, Error> {
        Ok(Box::new(Bridge::connect(self).await?))
    }
}
