//! Carries out requests on the datastores, the state file and the device, one at a time.

mod commit;
mod get;
mod write;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, PoisonError};
use std::time::SystemTime;

use netconf::RpcError;
use netconf::namespace::NETCONF;
use netconf::server::{Service, SessionId};
use tokio::sync::{Mutex, watch};
use yang_tree::Tree;
use yang_tree::xml::Element;

use self::commit::Unconfirmed;
use crate::datastores::Datastore::{Candidate, Running};
use crate::datastores::Datastores;
use crate::device::{Device, Hardware};
use crate::model::{self, Model};
use crate::request::Request;
use crate::state::Library;
use crate::{Fault, Settings, saved};

pub(crate) struct Agent<D> {
    bridge: Arc<Mutex<Bridge<D>>>,
    library: Library,
    settings: watch::Receiver<Settings>,
    /// The sessions whose connections a rehearsed fault is about to drop.
    doomed: std::sync::Mutex<BTreeSet<u32>>,
}

struct Bridge<D> {
    model: Model,
    datastores: Datastores,
    device: D,
    state_file: Option<PathBuf>,
    draft: Option<(Tree, saved::Draft)>,
    started: SystemTime,
    trial: Option<Unconfirmed>,
    keeps_lists: bool,
}

/// The model of a bridge, and the configuration that it starts with.
pub(crate) fn load(hardware: Hardware, given: &Settings) -> Result<(Model, Tree), settings::Error> {
    let model = Model::new(hardware)
        .map_err(|cause| settings::Error::about(format!("bridge {}", given.name), cause))?;
    let running = match &given.state_file {
        Some(path) => saved::load(path, &model)?,
        None => model.factory().clone(),
    };
    Ok((model, running))
}

impl<D: Device> Agent<D> {
    pub async fn start(
        hardware: Hardware,
        device: D,
        settings: watch::Receiver<Settings>,
    ) -> Result<Self, settings::Error> {
        let given = settings.borrow().clone();
        let wrong = |cause: String| settings::Error::about(format!("bridge {}", given.name), cause);
        let (model, running) = load(hardware, &given)?;
        let mut bridge = Bridge {
            datastores: Datastores::new(running.clone(), given.offers),
            model,
            device,
            state_file: given.state_file.clone(),
            draft: None,
            started: SystemTime::now(),
            trial: None,
            keeps_lists: false,
        };
        // Saving now shows a state file that cannot be written, long before a commit would.
        bridge.save(&running).await.map_err(wrong)?;
        bridge.apply(&running).await.map_err(wrong)?;
        Ok(Self {
            bridge: Arc::new(Mutex::new(bridge)),
            library: Library::new(&given).map_err(wrong)?,
            settings,
            doomed: Default::default(),
        })
    }

    /// Plays the fault in the settings, as far as it comes before a request is carried out.
    async fn rehearse(&self, session: SessionId, request: &Request<'_>) -> Result<(), RpcError> {
        let is_commit = matches!(request, Request::Commit(_));
        let fault = self.settings.borrow().fault;
        match (fault, request) {
            (Some(Fault::RefusesEdits), Request::Edit { config, .. }) => {
                let refusal =
                    RpcError::application("resource-denied", "this bridge is set to refuse edits");
                return Err(refusal.at(first_path(config)));
            }
            (Some(Fault::HangsUp), Request::Commit(_)) => _ = self.doomed().insert(session.0),
            _ if fault == Some(Fault::Silent)
                || fault == Some(Fault::SilentAtCommit) && is_commit =>
            {
                let _stopping = self
                    .settings
                    .clone()
                    .wait_for(|it| it.fault != fault)
                    .await
                    .is_err();
                return Err(failed("this bridge was set to be silent".into()));
            }
            _ => {}
        }
        Ok(())
    }

    fn doomed(&self) -> std::sync::MutexGuard<'_, BTreeSet<u32>> {
        self.doomed.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The first interface that an edit names, or else its bridges.
fn first_path(config: &Element) -> String {
    let tops = config
        .children()
        .iter()
        .filter(|it| it.name() == "interfaces");
    match tops
        .flat_map(Element::children)
        .find_map(|it| it.leaf("name"))
    {
        Some(name) => format!("/if:interfaces/if:interface[if:name='{name}']"),
        None => "/dot1q:bridges".into(),
    }
}

impl<D: Device> Service for Agent<D> {
    fn capabilities(&self) -> Vec<String> {
        self.library.capabilities()
    }

    fn speaks_1_1(&self) -> bool {
        self.settings.borrow().offers.chunked_framing
    }

    fn disconnects(&self, session: SessionId) -> bool {
        self.doomed().remove(&session.0)
    }

    async fn call(&self, session: SessionId, operation: &Element) -> Result<Element, RpcError> {
        let request = Request::read(operation, self.settings.borrow().offers)?;
        self.rehearse(session, &request).await?;
        let mut bridge = self.bridge.lock().await;
        bridge.keeps_lists = self.settings.borrow().fault == Some(Fault::KeepsLists);
        match request {
            Request::Get { filter } => return bridge.get(filter, &self.library).await,
            Request::GetSchema { name, version } => return self.library.schema(name, version),
            Request::GetConfig { source, filter } => {
                let data = bridge.datastores.get(source).to_xml(filter);
                return Ok(model::select(data, filter));
            }
            Request::Edit {
                target,
                config,
                default,
            } => {
                bridge.datastores.check_writable(target, session)?;
                let tree = (bridge.model).edited(bridge.datastores.get(target), config, default)?;
                bridge.write(target, tree).await?;
            }
            Request::Copy { source, target } => bridge.copy(session, source, target).await?,
            Request::Lock(target) => {
                bridge.check_no_trial(target, session)?;
                bridge.datastores.lock(target, session)?;
            }
            Request::Unlock(target) => bridge.datastores.unlock(target, session)?,
            Request::Commit(commit) => bridge.commit(session, commit, &self.bridge).await?,
            Request::Cancel { token } => bridge.cancel(session, token).await?,
            Request::Discard => bridge.copy(session, Running, Candidate).await?,
        }
        Ok(Element::new(NETCONF, "ok"))
    }

    async fn end(&self, session: SessionId) {
        let mut bridge = self.bridge.lock().await;
        bridge.end_trial_of(session).await;
        bridge.datastores.end(session);
    }
}

fn failed(cause: String) -> RpcError {
    RpcError::application("operation-failed", cause)
}
