//! What the verifier finds wrong.

use std::fmt;

use crate::Stream;

/// The kind of rule that a plan breaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// A stream is unanswered, answered twice, unknown, or lacks part of its answer.
    Answer,
    /// The hops are not a tree from the talker, or not the pinned one.
    Route,
    /// A listener is not reached.
    MissingBranch,
    /// A gate list is absent, malformed or beyond its device's limits.
    GateList,
    /// Priorities and classes do not match up.
    Class,
    /// A frame does not fit in the window that it meets.
    ShortWindow,
    /// The offset is out of range, or the talker cannot start then.
    Offset,
    /// Other traffic may be sending during a scheduled frame.
    OtherClassOpen,
    /// A largest best-effort frame never gets out.
    NoBestEffort,
    /// A stream can take longer than the plan promises.
    Promise,
    /// A promise, or the jitter, is over the stream's limit.
    Limit,
    /// A stream can leave before the one that it follows has arrived.
    Order,
    /// Streams with one address and VLAN take different trees.
    Forwarding,
    /// A queue of streams without windows can overflow.
    Backlog,
    /// A stream's trees are too few, or not disjoint.
    Redundancy,
    /// A device lacks what the plan asks of it.
    Feature,
    /// The verifier has no way to bound this.
    CannotJudge,
}

/// One broken rule, with the stream or port and the figures.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Violation {
    /// The kind of rule.
    pub fault: Fault,
    /// The place and the cause.
    pub message: String,
    /// The stream whose place breaks the rule, if it is one stream's.
    pub stream: Option<String>,
}

impl Violation {
    pub(super) fn of(self, stream: &Stream) -> Self {
        Self {
            stream: Some(stream.name.clone()),
            ..self
        }
    }
}

impl Fault {
    /// Its name in output, such as `short-window`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Answer => "answer",
            Self::Route => "route",
            Self::MissingBranch => "missing-branch",
            Self::GateList => "gate-list",
            Self::Class => "class",
            Self::ShortWindow => "short-window",
            Self::Offset => "offset",
            Self::OtherClassOpen => "other-class-open",
            Self::NoBestEffort => "no-best-effort",
            Self::Promise => "promise",
            Self::Limit => "limit",
            Self::Order => "order",
            Self::Forwarding => "forwarding",
            Self::Backlog => "backlog",
            Self::Redundancy => "redundancy",
            Self::Feature => "feature",
            Self::CannotJudge => "cannot-judge",
        }
    }

    pub(super) fn because(self, message: String) -> Violation {
        Violation {
            fault: self,
            // It may quote a name from the plan, which nothing has checked.
            message: message.replace(char::is_control, " "),
            stream: None,
        }
    }

    pub(super) fn unless(
        self,
        holds: bool,
        message: impl FnOnce() -> String,
    ) -> Result<(), Violation> {
        holds.then_some(()).ok_or_else(|| self.because(message()))
    }
}

/// Why a plan must not reach a device.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unsound(Vec<Violation>);

impl Unsound {
    pub(super) fn if_any(violations: impl IntoIterator<Item = Violation>) -> Result<(), Self> {
        let violations = Vec::from_iter(violations);
        violations.is_empty().then_some(()).ok_or(Self(violations))
    }

    /// The broken rules; at least one.
    pub fn violations(&self) -> &[Violation] {
        &self.0
    }
}

impl From<Violation> for Unsound {
    fn from(violation: Violation) -> Self {
        Self(vec![violation])
    }
}

impl fmt::Display for Unsound {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0[..] {
            [first, rest @ ..] if !rest.is_empty() => {
                write!(to, "{first} (and {} more)", rest.len())
            }
            all => all.iter().try_for_each(|only| only.fmt(to)),
        }
    }
}

impl std::error::Error for Unsound {}
