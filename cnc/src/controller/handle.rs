//! How requests reach the controller, and what it answers.

use std::sync::Arc;

use planner::Objective;
use tokio::sync::{Notify, mpsc, oneshot};
use uni_model::StreamId;

use super::{Controller, ModeSwitch};
use crate::admission::{Verdict, Wish};
use crate::deployment::Deployment;
use crate::rollout::Rehearsal;
use crate::topology::{Addresses, Flaw, Topology};

/// Work on the plan that a client waits for.
pub enum Request {
    /// What moving running streams would do. It makes room for these too, which hold no reservation.
    Preview(Vec<Wish>, Objective),
    /// With a preview's token.
    Apply(String),
    /// What removing some streams and computing others would do.
    Rehearse(Vec<StreamId>, Vec<Wish>),
    Restore {
        plan: u32,
        is_dry: bool,
    },
    SwitchMode(ModeSwitch),
}

/// A change of the topology.
pub enum Rewiring {
    /// A client's, which was made of `from`.
    Edit {
        from: Box<Topology>,
        to: Box<Topology>,
        is_dry: bool,
    },
    /// The CNC's files have been read again.
    Reload(Box<Topology>, Addresses),
}

/// Whoever returns one has changed nothing.
#[derive(Debug, thiserror::Error)]
pub enum Declined {
    #[error(
        "this is not the token of the latest preview, or the plan has changed since; preview again"
    )]
    Stale,
    #[error("stream {0} holds a reservation already")]
    Running(StreamId),
    #[error("the history has no plan {0}")]
    Forgotten(u32),
    #[error("no stream runs in a mode \"{0}\"; the modes are {1}")]
    UnknownMode(String, String),
    #[error("another CUC's streams have modes too, so only an engineer may switch")]
    ForeignModes,
    #[error(transparent)]
    Flawed(#[from] Flaw),
    #[error("{0}")]
    Conflict(String),
    #[error("nothing was changed: {0}")]
    Failed(String),
}

#[derive(Clone)]
pub struct Report {
    /// It applies a preview.
    pub token: Option<String>,
    pub before: Arc<Deployment>,
    pub after: Arc<Deployment>,
    /// For the streams that were to get room, and for any that they displace.
    pub verdicts: Vec<Verdict>,
    /// What the bridges would be sent. None if they have been.
    pub rehearsals: Option<Vec<Rehearsal>>,
}

impl Report {
    pub(super) fn applied(
        before: Arc<Deployment>,
        after: Arc<Deployment>,
        verdicts: Vec<Verdict>,
    ) -> Self {
        Self {
            token: None,
            before,
            after,
            verdicts,
            rehearsals: None,
        }
    }
}

pub(super) enum Command {
    Plan(Request, oneshot::Sender<Result<Report, Declined>>),
    Rewire(Rewiring, oneshot::Sender<Result<(), Declined>>),
}

#[derive(Clone)]
pub struct Handle {
    work: Arc<Notify>,
    commands: mpsc::Sender<Command>,
}

impl Handle {
    pub(super) fn new(work: Arc<Notify>, commands: mpsc::Sender<Command>) -> Self {
        Self { work, commands }
    }

    /// Says that the intent has changed.
    pub fn wake(&self) {
        self.work.notify_one();
    }

    /// Blocks until the controller has answered.
    pub fn ask(&self, request: Request) -> Result<Report, Declined> {
        self.send(|reply| Command::Plan(request, reply))
    }

    /// Blocks until the controller has answered.
    pub fn rewire(&self, rewiring: Rewiring) -> Result<(), Declined> {
        self.send(|reply| Command::Rewire(rewiring, reply))
    }

    fn send<T>(
        &self,
        command: impl FnOnce(oneshot::Sender<Result<T, Declined>>) -> Command,
    ) -> Result<T, Declined> {
        let (reply, answer) = oneshot::channel();
        let sent = self.commands.blocking_send(command(reply)).ok();
        let answer = sent.and_then(|()| answer.blocking_recv().ok());
        answer.unwrap_or_else(|| Err(Declined::Failed("the CNC is stopping".into())))
    }
}

impl Controller {
    pub(super) async fn obey(&mut self, command: Command) {
        match command {
            Command::Rewire(rewiring, reply) => drop(reply.send(self.rewire(rewiring).await)),
            Command::Plan(request, reply) => drop(reply.send(match request {
                Request::Preview(wishes, objective) => self.preview(wishes, objective).await,
                Request::Apply(token) => self.apply(&token).await,
                Request::Rehearse(removals, wishes) => self.rehearse(removals, wishes).await,
                Request::Restore { plan, is_dry } => self.restore(plan, is_dry).await,
                Request::SwitchMode(switch) => self.switch_mode(switch).await,
            })),
        }
    }

    /// What going on to `after` would do.
    pub(super) async fn report(&self, after: &Arc<Deployment>, verdicts: Vec<Verdict>) -> Report {
        Report {
            token: None,
            before: self.planning.deployment().clone(),
            after: after.clone(),
            verdicts,
            rehearsals: Some(self.with.fleet.rehearse(after).await),
        }
    }
}
