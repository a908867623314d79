//! What went wrong with a device, and in which step.

use std::fmt::{self, Display};
use std::time::Duration;

use crate::rpc_error::RpcError;

/// A step that failed. The caller knows the device, and adds its name.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{step}: {cause}")]
#[non_exhaustive]
pub struct Error {
    /// What we were doing.
    pub step: Step,
    /// What happened.
    pub cause: Cause,
}

/// One exchange with a device. Each has its own deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Opening the TCP connection.
    Connect,
    /// Agreeing on keys, and checking the host key.
    Handshake,
    /// Agreeing on keys, and checking the device's certificate.
    TlsHandshake,
    /// Logging in.
    Login,
    /// Starting NETCONF and exchanging capabilities.
    Hello,
    /// Finding out which dialect the device speaks.
    Detect,
    /// Reading configuration and state.
    Read,
    /// Locking a datastore.
    Lock,
    /// Editing the candidate.
    Edit,
    /// Checking an edit against the device's modules, before it is sent.
    Validate,
    /// Having a device without a candidate check an edit.
    Test,
    /// Editing the running datastore of a device without a candidate.
    Write,
    /// Committing the candidate.
    Commit,
    /// Taking back a commit that was not confirmed.
    Cancel,
    /// Copying the running datastore to the one that the device starts from.
    Save,
    /// Discarding the candidate.
    Discard,
    /// Unlocking a datastore.
    Unlock,
    /// Checking that the device holds what it was given.
    ReadBack,
    /// Ending another session.
    Kill,
    /// Ending the session.
    Close,
}

/// Why a step failed.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The device may or may not have acted.
    #[error("no answer within {0:?}")]
    Timeout(Duration),
    /// The connection failed or ended. The device may or may not have acted.
    #[error("{0}")]
    Connection(String),
    /// The device is not the one that we expected.
    #[error("the device's host key is {found}, but {expected} was expected")]
    HostKey {
        /// The fingerprint of the key in the [`Target`](crate::Target).
        expected: String,
        /// The fingerprint of the device's key.
        found: String,
    },
    /// One side does not accept the other's certificate.
    #[error("{0}")]
    Certificate(String),
    /// The device does not know the user, or the user's key or password.
    #[error("the device refused the credential of user `{0}`")]
    Denied(String),
    /// The device answered with errors.
    #[error("the device refused: {}", joined(.0))]
    Refused(Vec<RpcError>),
    /// The device's YANG modules forbid an edit, which was therefore not sent.
    #[error("its YANG modules forbid this: {message} at {path}")]
    Invalid {
        /// libyang's words.
        message: String,
        /// The node at fault.
        path: String,
    },
    /// The device's answer makes no sense.
    #[error("the device's answer is malformed: {0}")]
    Malformed(String),
    /// The device lacks a capability or a YANG module.
    #[error("the device lacks {0}")]
    Unsupported(String),
    /// The device accepted a change, and does not hold it.
    #[error("the device does not hold what it accepted: {}", joined(.0))]
    NotHeld(Vec<String>),
}

fn joined(items: &[impl Display]) -> String {
    let texts: Vec<_> = items.iter().map(ToString::to_string).collect();
    texts.join("; ")
}

impl Error {
    pub(crate) fn is_timeout(&self) -> bool {
        matches!(self.cause, Cause::Timeout(_))
    }
}

impl Cause {
    pub(crate) fn connection(error: impl Display) -> Self {
        Self::Connection(error.to_string())
    }
}

impl From<russh::Error> for Cause {
    fn from(error: russh::Error) -> Self {
        Self::connection(error)
    }
}

impl Step {
    pub(crate) fn failed(self, cause: Cause) -> Error {
        Error { step: self, cause }
    }

    pub(crate) async fn within<T>(
        self,
        deadline: Duration,
        work: impl Future<Output = Result<T, Cause>>,
    ) -> Result<T, Error> {
        let result = tokio::time::timeout(deadline, work).await;
        let result = result.unwrap_or(Err(Cause::Timeout(deadline)));
        result.map_err(|cause| self.failed(cause))
    }
}

impl Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Connect => "connecting",
            Self::Handshake => "SSH handshake",
            Self::TlsHandshake => "TLS handshake",
            Self::Login => "logging in",
            Self::Hello => "NETCONF hello",
            Self::Detect => "detecting the dialect",
            Self::Read => "reading",
            Self::Lock => "locking",
            Self::Edit => "editing the candidate",
            Self::Validate => "validating the edit",
            Self::Test => "testing the edit",
            Self::Write => "editing the running datastore",
            Self::Commit => "committing",
            Self::Cancel => "cancelling the commit",
            Self::Save => "saving to startup",
            Self::Discard => "discarding the candidate",
            Self::Unlock => "unlocking",
            Self::ReadBack => "reading back",
            Self::Kill => "ending another session",
            Self::Close => "closing",
        })
    }
}
