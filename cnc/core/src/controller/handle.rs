//! How requests reach the controller, and what it answers.

use std::collections::BTreeMap;
use std::sync::Arc;

use accounts::Role;
use cnc_api::audit::Actor;
use cnc_api::change::AppliedSettings;
use cnc_api::repair::{Staying, WhatIf};
use planner::Objective;
use tokio::sync::{Notify, mpsc, oneshot};
use tracing::Instrument;
use uni_model::StreamId;

use super::postponed::Waiting;
use super::proposal::Proposal;
use super::{Controller, ModeSwitch};
use crate::admission::{PendingRequest, Verdict};
use crate::deployment::{Deployment, Disturbance};
use crate::events::Events;
use crate::health::Late;
use crate::intent::Draft;
use crate::outages::Outages;
use crate::rollout::{DryRun, Failed, Southbound};
use crate::topology::{Drivers, Flaw, Topology};

/// Work on the plan that a client waits for.
#[derive(Clone)]
pub enum Request {
    /// What moving running streams would do. It makes room for these too, which hold no reservation.
    Preview(Vec<PendingRequest>, Objective),
    /// With a preview's token.
    Apply(String),
    /// What these edits would do.
    DryRun(Draft),
    /// Back to a plan in the history.
    Restore {
        /// Its number.
        plan: u32,
        /// Only report what that would do.
        is_dry: bool,
    },
    /// A preview of moving streams off a node or a link, and keeping them off.
    Drain(String),
    /// A preview of undoing that.
    Undrain(String),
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
    },
    /// The CNC's files have been read again.
    Reload(Box<Topology>, Box<dyn Drivers>),
}

/// Whoever returns one has changed nothing, unless it was interrupted.
#[derive(Debug, thiserror::Error)]
pub enum Declined {
    /// The preview cannot be applied any more.
    #[error("{0}; preview again")]
    Stale(String),
    /// A preview was asked to make room for a stream that runs.
    #[error("stream {1} holds a reservation already")]
    Running(StreamId, String),
    /// The plan to go back to is too old, or has never been.
    #[error("the history has no plan {0}")]
    Forgotten(u32),
    /// The name that was given, and those that exist.
    #[error("no stream runs in a mode \"{0}\"; the modes are {1}")]
    UnknownMode(String, String),
    /// The member of the input, and the node or the port that it names.
    #[error("the topology has no link at {1}")]
    UnknownPlace(&'static str, String),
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
    DryRun(Box<Proposal>),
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
            Failed::Bridges(_) | Failed::HandOver(_) | Failed::Store(_) => {
                Declined::Failed(failed.to_string()).into()
            }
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
    /// What it means for the talker and the frames of each stream that gets another place.
    pub hand_overs: BTreeMap<StreamId, Disturbance>,
    /// What the bridges would be sent. None if they have been.
    pub dry_runs: Option<Vec<DryRun>>,
    /// What is out of order on the network of `after`.
    pub outages: Arc<Outages>,
    /// What else people should know of it, each in a sentence.
    pub warnings: Vec<String>,
    /// The streams that a drain or an undrain does not move.
    pub staying: Vec<Staying>,
}

impl Report {
    pub(super) fn new(
        before: Arc<Deployment>,
        after: Arc<Deployment>,
        verdicts: Vec<Verdict>,
    ) -> Self {
        Self {
            token: None,
            hand_overs: BTreeMap::new(),
            before,
            after,
            verdicts,
            dry_runs: None,
            outages: Arc::default(),
            warnings: Vec::new(),
            staying: Vec::new(),
        }
    }
}

pub(super) type Reply<T> = oneshot::Sender<Result<T, Declined>>;

pub(super) enum Command {
    Plan(Request, Reply<Report>),
    Topology(TopologyChange, Reply<()>),
    Confirm(Vec<AppliedSettings>, Reply<()>),
    WhatIf(Option<String>, Reply<WhatIf>),
}

impl Command {
    pub(super) fn decline(self, declined: Declined) {
        match self {
            Self::Plan(_, reply) => drop(reply.send(Err(declined))),
            Self::WhatIf(_, reply) => drop(reply.send(Err(declined))),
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

    /// What the failure of this place would do, or of each. Blocks until that is worked out.
    pub fn what_if(&self, of: Option<String>, actor: Actor) -> Result<WhatIf, Declined> {
        self.send(actor, |reply| Command::WhatIf(of, reply))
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
            Command::WhatIf(of, reply) => return self.what_if(of, reply),
            Command::Confirm(applied, reply) => {
                let outcome = self.confirm(&applied).await;
                return self.reply(reply, outcome);
            }
            Command::Topology(change, reply) => {
                return match self.change_topology(change).await {
                    Ok(first_checks) => self.previews.spawn(async {
                        first_checks.checked().await;
                        let _client_left = reply.send(Ok(()));
                    }),
                    Err(declined) => self.reply(reply, Err(declined)),
                };
            }
        };
        let outcome = match request.clone() {
            Request::Preview(pending, objective) => return self.preview(pending, objective, reply),
            Request::DryRun(draft) => return self.dry_run(draft, reply),
            Request::Drain(place) => return self.drain(place, reply),
            Request::Undrain(place) => return self.undrain(place, reply),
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
            Err(Unfinished::DryRun(proposal)) => {
                self.show(self.basis(), async { Ok(*proposal) }, reply);
            }
        }
    }

    fn reply<T>(&self, reply: Reply<T>, outcome: Result<T, Declined>) {
        let named = |cause: String| self.datastore.read().with_names(&cause);
        // A CUC may not learn the names of other CUCs' streams.
        let outcome = outcome.map_err(|declined| match declined {
            Declined::Conflict(cause) if self.actor.role != Some(Role::Cuc) => {
                Declined::Conflict(named(cause))
            }
            Declined::Failed(cause) if self.actor.role != Some(Role::Cuc) => {
                Declined::Failed(named(cause))
            }
            other => other,
        });
        // A term also ends over a write that the store may have made.
        let _client_left = reply.send(match outcome {
            Err(_) if self.datastore.ownership.check().is_err() => Err(Declined::Interrupted),
            certain => certain,
        });
    }
}
