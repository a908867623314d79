//! How requests reach the controller, and what it answers.

use std::sync::Arc;

use cnc_api::audit::Actor;
use cnc_api::change::AppliedSettings;
use planner::Objective;
use tokio::sync::{Notify, mpsc, oneshot};
use tracing::Instrument;
use uni_model::StreamId;

use super::postponed::Waiting;
use super::{Controller, ModeSwitch};
use crate::admission::{PendingRequest, Verdict};
use crate::deployment::Deployment;
use crate::events::Events;
use crate::health::Late;
use crate::rollout::{DryRun, Failed, Southbound};
use crate::topology::{Drivers, Flaw, Topology};

/// Work on the plan that a client waits for.
#[derive(Clone)]
pub enum Request {
    /// What moving running streams would do. It makes room for these too, which hold no reservation.
    Preview(Vec<PendingRequest>, Objective),
    /// With a preview's token.
    Apply(String),
    /// What removing some streams and computing others would do.
    DryRun(Vec<StreamId>, Vec<PendingRequest>),
    /// Back to a plan in the history.
    Restore {
        /// Its number.
        plan: u32,
        /// Only report what that would do.
        is_dry: bool,
    },
    /// To the plan of another mode.
    SwitchMode(ModeSwitch),
}

/// A change of the topology.
pub enum TopologyChange {
    /// A client's, which was made of `from`.
    Edit {
        /// The topology that the client has edited. The change is declined if that is outdated.
        from: Box<Topology>,
        /// What it has made of that.
        to: Box<Topology>,
        /// Only check it.
        is_dry: bool,
    },
    /// The CNC's files have been read again.
    Reload(Box<Topology>, Box<dyn Drivers>),
}

/// Whoever returns one has changed nothing, unless it was interrupted.
#[derive(Debug, thiserror::Error)]
pub enum Declined {
    /// The preview cannot be applied any more.
    #[error(
        "this is not the token of the latest preview, or the plan has changed since; preview again"
    )]
    Stale,
    /// A preview was asked to make room for a stream that runs.
    #[error("stream {0} holds a reservation already")]
    Running(StreamId),
    /// The plan to go back to is too old, or has never been.
    #[error("the history has no plan {0}")]
    Forgotten(u32),
    /// The name that was given, and those that exist.
    #[error("no stream runs in a mode \"{0}\"; the modes are {1}")]
    UnknownMode(String, String),
    /// A CUC would switch other CUCs' streams.
    #[error("another CUC's streams have modes too, so only an engineer may switch")]
    ForeignModes,
    /// Settings were confirmed for this node.
    #[error("{0} is no bridged station that a person configures")]
    NotManual(String),
    /// Those that were confirmed for this station are not its present ones.
    #[error(
        "the present settings of {0} have another fingerprint; export them, apply them, and confirm those"
    )]
    OtherSettings(String),
    /// The topology is wrong in itself.
    #[error(transparent)]
    Flawed(#[from] Flaw),
    /// It does not fit the present state.
    #[error("{0}")]
    Conflict(String),
    /// A bridge, the planner or the store has failed.
    #[error("nothing was changed: {0}")]
    Failed(String),
    /// It may or may not have been carried out.
    #[error("the CNC stopped before it could answer; read whether the change was made")]
    Interrupted,
}

/// Why the controller has no answer to a request yet, or none but a refusal.
pub(super) enum Unfinished {
    Declined(Declined),
    /// It needs these bridges.
    Postponed(Vec<Late>),
    /// The rest of this dry run is to read the bridges, which the controller does not wait for.
    DryRun(Box<Report>),
}

impl From<Declined> for Unfinished {
    fn from(declined: Declined) -> Self {
        Self::Declined(declined)
    }
}

impl From<Failed> for Unfinished {
    fn from(failed: Failed) -> Self {
        match failed {
            Failed::Late(late) => Self::Postponed(late),
            Failed::Bridges(_) | Failed::Store(_) => Declined::Failed(failed.to_string()).into(),
        }
    }
}

/// What a request has done to the plan, or would do.
#[derive(Clone)]
pub struct Report {
    /// It applies a preview.
    pub token: Option<String>,
    /// The plan that was committed when it was made.
    pub before: Arc<Deployment>,
    /// The plan that it leads to.
    pub after: Arc<Deployment>,
    /// For the streams that were to get room, and for any that they displace.
    pub verdicts: Vec<Verdict>,
    /// What the bridges would be sent. None if they have been.
    pub dry_runs: Option<Vec<DryRun>>,
}

impl Report {
    /// With what the bridges would be sent.
    pub(super) async fn with_dry_runs(mut self, southbound: &Southbound) -> Self {
        self.dry_runs = Some(southbound.dry_run(&self.after).await);
        self
    }

    pub(super) fn new(
        before: Arc<Deployment>,
        after: Arc<Deployment>,
        verdicts: Vec<Verdict>,
    ) -> Self {
        Self {
            token: None,
            before,
            after,
            verdicts,
            dry_runs: None,
        }
    }
}

pub(super) type Reply<T> = oneshot::Sender<Result<T, Declined>>;

pub(super) enum Command {
    Plan(Request, Reply<Report>),
    Topology(TopologyChange, Reply<()>),
    Confirm(Vec<AppliedSettings>, Reply<()>),
}

impl Command {
    pub(super) fn decline(self, declined: Declined) {
        match self {
            Self::Plan(_, reply) => drop(reply.send(Err(declined))),
            Self::Topology(_, reply) | Self::Confirm(_, reply) => drop(reply.send(Err(declined))),
        }
    }
}

/// The way to the controller's task, and to what that works with.
#[derive(Clone)]
pub struct Handle {
    /// What is known of the bridges.
    pub southbound: Arc<Southbound>,
    /// Where CUCs are told of outcomes.
    pub events: Events,
    pub(super) work: Arc<Notify>,
    pub(super) commands: mpsc::Sender<(Command, Actor)>,
}

impl Handle {
    /// Says that the intent has changed.
    pub fn wake(&self) {
        self.work.notify_one();
    }

    /// Blocks until the controller has answered.
    pub fn ask(&self, request: Request, actor: Actor) -> Result<Report, Declined> {
        self.send(actor, |reply| Command::Plan(request, reply))
    }

    /// Blocks until the controller has answered.
    pub fn change_topology(&self, change: TopologyChange, actor: Actor) -> Result<(), Declined> {
        self.send(actor, |reply| Command::Topology(change, reply))
    }

    /// Records that a person has applied these settings. Blocks until the controller has answered.
    pub fn confirm(&self, applied: Vec<AppliedSettings>, actor: Actor) -> Result<(), Declined> {
        self.send(actor, |reply| Command::Confirm(applied, reply))
    }

    fn send<T>(&self, actor: Actor, make: impl FnOnce(Reply<T>) -> Command) -> Result<T, Declined> {
        let (reply, answer) = oneshot::channel();
        let sent = self.commands.blocking_send((make(reply), actor)).ok();
        let answer = sent.and_then(|()| answer.blocking_recv().ok());
        answer.unwrap_or(Err(Declined::Interrupted))
    }
}

impl Controller {
    pub(super) async fn handle(&mut self, command: Command, actor: Actor) {
        let span = tracing::info_span!("change", request = actor.request);
        self.actor = actor;
        self.execute(command).instrument(span).await;
    }

    async fn execute(&mut self, command: Command) {
        let (request, reply) = match command {
            Command::Plan(request, reply) => (request, reply),
            Command::Confirm(applied, reply) => {
                let outcome = self.confirm(&applied).await;
                return self.reply(reply, outcome);
            }
            Command::Topology(change, reply) => {
                return match self.change_topology(change).await {
                    Ok(Some(first_checks)) => self.previews.spawn(async {
                        first_checks.checked().await;
                        let _client_left = reply.send(Ok(()));
                    }),
                    outcome => self.reply(reply, outcome.map(drop)),
                };
            }
        };
        let outcome = match request.clone() {
            Request::Preview(pending, objective) => return self.preview(pending, objective, reply),
            Request::DryRun(removals, pending) => return self.dry_run(removals, pending, reply),
            Request::Apply(token) => self.apply(&token).await,
            Request::Restore { plan, is_dry } => self.restore(plan, is_dry).await,
            Request::SwitchMode(switch) => self.switch_mode(switch).await,
        };
        if matches!(outcome, Ok(_) | Err(Unfinished::Postponed(_))) {
            self.postponed.supersede();
        }
        match outcome {
            Ok(report) => self.reply(reply, Ok(report)),
            Err(Unfinished::Declined(declined)) => self.reply(reply, Err(declined)),
            Err(Unfinished::Postponed(late)) => {
                self.postponed.command = Some(Waiting {
                    command: Command::Plan(request, reply),
                    actor: self.actor.clone(),
                    late,
                    plan: self.datastore.read().plan_number(),
                });
            }
            Err(Unfinished::DryRun(report)) => {
                let southbound = self.southbound.clone();
                self.previews.spawn(async move {
                    let _client_left = reply.send(Ok(report.with_dry_runs(&southbound).await));
                });
            }
        }
    }

    fn reply<T>(&self, reply: Reply<T>, outcome: Result<T, Declined>) {
        // A term also ends over a write that the store may have made.
        let _client_left = reply.send(match outcome {
            Err(_) if self.datastore.ownership.check().is_err() => Err(Declined::Interrupted),
            certain => certain,
        });
    }
}
