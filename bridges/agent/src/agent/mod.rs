//! Carries out requests on the datastores, the state file and the device, one at a time.

mod commit;
mod get;
mod read;
mod write;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, PoisonError};
use std::time::SystemTime;

use devices::Restart;
use netconf::RpcError;
use netconf::namespace::NETCONF;
use netconf::server::{Service, SessionId};
use tokio::sync::{Mutex, watch};
use yang_tree::Tree;
use yang_tree::xml::Element;

use self::commit::Unconfirmed;
use crate::datastores::Datastore::{Candidate, Running};
use crate::datastores::Datastores;
use crate::device::Device;
use crate::hardware::Hardware;
use crate::model::Model;
use crate::request::Request;
use crate::settings::{Fault, Settings};
use crate::state::Library;
use crate::state_file::{self, Serialized};

pub(crate) struct Agent {
    bridge: Arc<Mutex<Bridge>>,
    library: Library,
    settings: watch::Receiver<Settings>,
    /// The sessions whose connections an injected fault is about to drop.
    to_disconnect: std::sync::Mutex<BTreeSet<u32>>,
}

struct Bridge {
    model: Model,
    datastores: Datastores,
    device: Box<dyn Device>,
    state_file: Option<PathBuf>,
    /// The text for the state file of a commit that waits to be confirmed.
    serialized: Option<(Tree, Serialized)>,
    started: SystemTime,
    unconfirmed: Option<Unconfirmed>,
    /// That of the settings, as the present request found it.
    fault: Option<Fault>,
}

/// The model of a bridge, and the configuration that it starts with.
pub(crate) fn load(hardware: Hardware, given: &Settings) -> Result<(Model, Tree), settings::Error> {
    let model = Model::new(hardware).map_err(|cause| given.error(cause))?;
    let running = match &given.state_file {
        Some(path) if model.hardware.ways.restart != Restart::Overwrites => {
            state_file::load(path, &model)?
        }
        Some(_) | None => model.factory.clone(),
    };
    Ok((model, running))
}

impl Agent {
    pub async fn start(
        hardware: Hardware,
        device: Box<dyn Device>,
        settings: watch::Receiver<Settings>,
    ) -> Result<Self, settings::Error> {
        let given = settings.borrow().clone();
        let wrong = |cause: String| given.error(cause);
        let (model, running) = load(hardware, &given)?;
        let mut bridge = Bridge {
            datastores: Datastores::new(running.clone(), given.offers),
            model,
            device,
            state_file: given.state_file.clone(),
            serialized: None,
            started: SystemTime::now(),
            unconfirmed: None,
            fault: None,
        };
        // Saving now shows a state file that cannot be written, long before a commit would.
        bridge.save(&running).await.map_err(wrong)?;
        let booted = bridge.device.apply(&running, None, &bridge.model.hardware);
        booted.await.map_err(wrong)?;
        Ok(Self {
            bridge: Arc::new(Mutex::new(bridge)),
            library: Library::new(&given).map_err(wrong)?,
            settings,
            to_disconnect: Default::default(),
        })
    }

    /// Injects the fault in the settings, if it is one that comes before a request is carried out.
    async fn inject_fault(
        &self,
        session: SessionId,
        request: &Request<'_>,
    ) -> Result<(), RpcError> {
        let Some(fault) = self.settings.borrow().fault else {
            return Ok(());
        };
        match (fault, request) {
            (Fault::RefusesEdits, Request::Edit { config, .. }) => {
                let message = "this bridge is set to refuse edits";
                return Err(
                    RpcError::application("resource-denied", message).at(first_path(config))
                );
            }
            (Fault::HangsUp, Request::Commit(_)) => _ = self.to_disconnect().insert(session.0),
            (Fault::Silent, _) | (Fault::SilentAtCommit, Request::Commit(_)) => {
                let mut settings = self.settings.clone();
                let _stopping = (settings.wait_for(|it| it.fault != Some(fault)).await).is_err();
                return Err(failed("this bridge was set to be silent".into()));
            }
            _ => {}
        }
        Ok(())
    }

    fn to_disconnect(&self) -> std::sync::MutexGuard<'_, BTreeSet<u32>> {
        (self.to_disconnect.lock()).unwrap_or_else(PoisonError::into_inner)
    }
}

/// The first interface that an edit names, or else its bridges.
fn first_path(config: &Element) -> String {
    let tops = (config.children().iter()).filter(|it| it.name() == "interfaces");
    let mut interfaces = tops.flat_map(Element::children);
    match interfaces.find_map(|it| it.leaf("name")) {
        Some(name) => format!("/if:interfaces/if:interface[if:name='{name}']"),
        None => "/dot1q:bridges".into(),
    }
}

impl Service for Agent {
    fn capabilities(&self) -> Vec<String> {
        self.library.capabilities()
    }

    fn speaks_1_1(&self) -> bool {
        self.settings.borrow().offers.chunked_framing
    }

    fn disconnects(&self, session: SessionId) -> bool {
        self.to_disconnect().remove(&session.0)
    }

    async fn call(&self, session: SessionId, operation: &Element) -> Result<Element, RpcError> {
        let request = Request::read(operation, self.settings.borrow().offers)?;
        self.inject_fault(session, &request).await?;
        let mut bridge = self.bridge.lock().await;
        bridge.fault = self.settings.borrow().fault;
        match request {
            Request::Read(query) => return bridge.read(&query, &self.library).await,
            Request::GetSchema { name, version } => return self.library.schema(name, version),
            Request::Edit {
                target,
                config,
                default,
            } => {
                bridge.datastores.check_writable(target, session)?;
                let tree = (bridge.model).edited(bridge.datastores.get(target), config, default)?;
                bridge.check_access(target, &tree)?;
                bridge.write(target, tree).await?;
            }
            Request::Copy { source, target } => bridge.copy(session, source, target).await?,
            Request::Lock(target) => {
                bridge.check_no_unconfirmed_commit(target, session)?;
                bridge.datastores.lock(target, session)?;
            }
            Request::Unlock(target) => bridge.datastores.unlock(target, session)?,
            Request::Commit(commit) => bridge.commit(session, commit, &self.bridge).await?,
            Request::Cancel(token) => bridge.cancel(session, token).await?,
            Request::Discard => bridge.copy(session, Running, Candidate).await?,
        }
        Ok(Element::new(NETCONF, "ok"))
    }

    async fn end(&self, session: SessionId) {
        let mut bridge = self.bridge.lock().await;
        bridge.roll_back_commit_of(session).await;
        bridge.datastores.end(session);
    }
}

fn failed(cause: String) -> RpcError {
    RpcError::application("operation-failed", cause)
}
