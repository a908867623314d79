//! The CUC's own OPC UA server, for engineers: it shows each snapshot, and takes their method calls.

mod arguments;
pub(crate) mod audit;
mod events;
#[cfg(fuzzing)]
pub mod fuzz;
mod model;
mod objects;

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use accounts::TokenBucket;
use itertools::{Itertools, chain};
use opcua::types::{NodeId, StatusCode, Variant};
use opcua_support::nodes::Method;
use opcua_support::{Call, ClientRequest, PeerRole, Pki, Server};
use tokio::sync::{mpsc, watch};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{MissedTickBehavior, interval};
use uni_model::StreamId;

use self::arguments::Request;
use self::model::{MODEL, STREAMS};
use crate::registry::Registry;
use crate::restconf::switch_mode;
use crate::store::Store;
use crate::{Error, Settings, Snapshot};

/// How often it checks whether the server's certificate has been renewed.
const RENEWAL_INTERVAL: Duration = Duration::from_secs(2);

pub(crate) struct EngineeringServer {
    pub server: Server,
    pki: Pki,
    audit_file: PathBuf,
    /// Limits each user's refused calls in the audit log. The settings list few users, so this stays small.
    refusals: HashMap<Option<String>, TokenBucket>,
    registry: Store,
    snapshot: watch::Sender<Snapshot>,
    last_objection: String,
    object_cache: objects::ObjectCache,
    cnc: restconf_client::Client,
    /// Mode switches in progress. One may wait for a bridge, and must not hold up other calls.
    switching: JoinSet<(Call, &'static Method, Outcome)>,
}

/// The stream that a call was about, or the objection to it.
type Outcome = Result<Option<StreamId>, String>;

impl EngineeringServer {
    pub async fn open(
        settings: &Settings,
        pki: Pki,
        registry: Store,
        snapshot: watch::Sender<Snapshot>,
    ) -> Result<(Self, mpsc::Receiver<ClientRequest>), Error> {
        let (mut object_cache, current) = (objects::ObjectCache::default(), registry.current());
        let objects = objects::all(&snapshot.borrow(), &current, "", &mut object_cache);
        let (server, requests) =
            Server::start(&settings.id, &settings.opcua, &pki, &MODEL, objects).await?;
        let this = Self {
            server,
            pki,
            audit_file: settings.audit_file(),
            refusals: HashMap::new(),
            registry,
            snapshot,
            last_objection: String::new(),
            object_cache,
            cnc: restconf_client::Client::new(&settings.cnc)?,
            switching: JoinSet::new(),
        };
        Ok((this, requests))
    }

    /// Runs until no more snapshots can come.
    pub async fn serve(
        mut self,
        mut requests: mpsc::Receiver<ClientRequest>,
        mut snapshots: mpsc::Receiver<Snapshot>,
    ) {
        let mut pending = Vec::new();
        let mut renewal_checks = interval(RENEWAL_INTERVAL);
        renewal_checks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                count = snapshots.recv_many(&mut pending, usize::MAX) => match count {
                    0 => break,
                    _ => {
                        self.publish(std::mem::take(&mut pending));
                        self.registry.amend(|it| it.adopted(&self.snapshot.borrow())).await;
                    }
                },
                _ = renewal_checks.tick() => self.server.reload_certificate().await,
                // Nothing here can be written.
                Some(ClientRequest::Call(call)) = requests.recv() => self.handle_call(call).await,
                Some(Ok((call, method, outcome))) = self.switching.join_next() => {
                    self.finish_call(call, method, outcome).await;
                }
            }
        }
        drop(requests);
        self.server.stop().await;
    }

    /// Updates the address space before it raises events, so that a subscriber finds what an event announces.
    fn publish(&mut self, mut snapshots: Vec<Snapshot>) {
        let events = chain([&*self.snapshot.borrow()], &snapshots)
            .tuple_windows()
            .flat_map(|(before, now)| events::between(before, now))
            .collect();
        if let Some(last) = snapshots.pop() {
            self.update_objects(&last);
            self.snapshot.send_replace(last);
        }
        self.server.raise(events);
    }

    fn update_objects(&mut self, snapshot: &Snapshot) {
        let (registry, cache) = (self.registry.current(), &mut self.object_cache);
        let objects = objects::all(snapshot, &registry, &self.last_objection, cache);
        self.server.set_objects(objects);
    }

    async fn handle_call(&mut self, call: Call) {
        let Some(method) = model::METHODS.iter().find(|it| it.name == call.method) else {
            return drop(call.answer.send((StatusCode::BadMethodInvalid, Vec::new())));
        };
        let outcome = match arguments::parse(method, &call.arguments) {
            Ok(Request::Edit(edit)) => {
                let edited = |registry: &Registry| registry.edited(&edit, &self.snapshot.borrow());
                self.registry.edit(edited).await.map(Some)
            }
            Ok(Request::Trust(thumbprint)) => self.trust(&thumbprint).map(|()| None),
            Ok(Request::Mode(mode)) => {
                let mut cnc = self.cnc.clone();
                let request = cnc.begin_request();
                tracing::info!(request, mode, "asking the CNC to switch");
                self.switching.spawn(async move {
                    let switched = switch_mode(&cnc, &mode).await.map(|()| None);
                    (call, method, switched.map_err(|it| it.to_string()))
                });
                return;
            }
            Err(objection) => Err(objection),
        };
        self.finish_call(call, method, outcome).await;
    }

    async fn finish_call(&mut self, call: Call, method: &Method, outcome: Outcome) {
        let (caller, objection) = (call.caller.application_uri(), outcome.clone().err());
        let entry = audit::entry(&call, method, objection.as_deref());
        // The daemon's log may go to another machine, and so outlast the file.
        let arguments = format!("{:.1000}", entry["arguments"].to_string());
        tracing::info!(target: "audit", user = call.user, caller, arguments, objection, "{} was called", method.name);
        let file = self.audit_file.clone();
        let refusals = self.refusals.entry(call.user.clone()).or_default();
        let mut is_within_rate = || refusals.take(audit::REFUSALS, Instant::now()).is_ok();
        if (objection.is_none() || is_within_rate())
            && let Ok(Err(error)) = spawn_blocking(move || audit::append(&file, &entry)).await
        {
            tracing::error!(%error, "an entry of the audit log could not be stored");
        }
        self.last_objection = objection.clone().unwrap_or_default();
        let snapshot = self.snapshot.borrow().clone();
        self.update_objects(&snapshot);
        let id = outcome.ok().flatten().map(|it| it.to_string());
        let output = |field: &opcua_support::nodes::Field| -> Variant {
            match field.name {
                "StreamId" => id.clone().unwrap_or_default().into(),
                "Stream" => (id.as_ref())
                    .map_or(NodeId::null(), |it| self.server.node(STREAMS, it))
                    .into(),
                _ => self.last_objection.as_str().into(),
            }
        };
        // A client gets no output arguments with a Bad status, and so would not see the objection.
        let status = objection.map_or(StatusCode::Good, |_| StatusCode::Uncertain);
        let outputs = method.outputs.iter().map(output).collect();
        let _caller_left = call.answer.send((status, outputs));
    }

    /// Trusts a station. Only this machine's administrator can trust another client.
    fn trust(&self, thumbprint: &str) -> Result<(), String> {
        let digits = thumbprint.replace([':', ' '], "").to_lowercase();
        let has_thumbprint =
            |station: &crate::StationReport| station.thumbprint.as_ref() == Some(&digits);
        if !self.snapshot.borrow().stations.iter().any(has_thumbprint) {
            return Err(format!(
                "no station in Stations has the thumbprint `{thumbprint}`"
            ));
        }
        (self.pki.peer(&digits))
            .and_then(|station| self.pki.trust_as(&station, PeerRole::Station))
            .map_err(|it| it.to_string())
    }
}
