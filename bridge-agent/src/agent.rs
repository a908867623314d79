//! Carries out requests on the datastores, the state file and the device, one at a time.

use std::path::PathBuf;
use std::time::SystemTime;

use netconf::namespace::NETCONF;
use netconf::server::{Service, SessionId};
use netconf::xml::Element;
use netconf::{Dialect, RpcError};
use tokio::sync::Mutex;

use crate::datastores::Datastore::{self, Candidate, Running};
use crate::datastores::Datastores;
use crate::device::{Device, Hardware};
use crate::model::{Model, Tree};
use crate::request::Request;
use crate::{filter, saved, state};

pub(crate) struct Agent<D>(Mutex<Bridge<D>>);

struct Bridge<D> {
    model: Model,
    datastores: Datastores,
    device: D,
    state_file: Option<PathBuf>,
    started: SystemTime,
}

impl<D: Device> Agent<D> {
    pub async fn start(
        hardware: Hardware,
        device: D,
        state_file: Option<PathBuf>,
    ) -> Result<Self, settings::Error> {
        let name = format!("bridge {}", hardware.name);
        let model = Model::new(hardware).map_err(|cause| settings::Error::about(&name, cause))?;
        let running = match &state_file {
            Some(path) => saved::load(path, &model)?,
            None => model.factory().clone(),
        };
        let mut bridge = Bridge {
            datastores: Datastores::new(running.clone()),
            model,
            device,
            state_file,
            started: SystemTime::now(),
        };
        // Saving now shows a state file that cannot be written, long before a commit would.
        bridge
            .save(&running)
            .await
            .map_err(|cause| settings::Error::about(&name, cause))?;
        bridge
            .apply(&running)
            .await
            .map_err(|cause| settings::Error::about(&name, cause))?;
        Ok(Self(Mutex::new(bridge)))
    }
}

impl<D: Device> Service for Agent<D> {
    fn capabilities(&self) -> Vec<String> {
        state::capabilities()
    }

    async fn call(&self, session: SessionId, operation: &Element) -> Result<Element, RpcError> {
        let request = Request::read(operation)?;
        self.0.lock().await.answer(session, request).await
    }

    async fn end(&self, session: SessionId) {
        self.0.lock().await.datastores.end(session);
    }
}

impl<D: Device> Bridge<D> {
    async fn answer(
        &mut self,
        session: SessionId,
        request: Request<'_>,
    ) -> Result<Element, RpcError> {
        match request {
            Request::Get { filter } => {
                let mut data = self.everything().await?;
                // Asking lldpd takes longer than all the rest.
                let names_lldp = |it: &Element| it.children().iter().any(|it| it.name() == "lldp");
                if filter.is_none_or(names_lldp)
                    && let Some(heard) = self.device.neighbours().await
                {
                    data = data.with(state::lldp(&heard, &self.model.hardware));
                }
                return Ok(filter::select(data, filter));
            }
            Request::GetConfig { source, filter } => {
                return Ok(filter::select(
                    self.datastores.get(source).to_data(),
                    filter,
                ));
            }
            Request::Edit {
                target,
                config,
                default,
            } => {
                self.datastores.check_writable(target, session)?;
                let tree = (self.model).edited(self.datastores.get(target), config, default)?;
                self.write(target, tree).await?;
            }
            Request::Copy { source, target } => self.copy(session, source, target).await?,
            Request::Lock(target) => self.datastores.lock(target, session)?,
            Request::Unlock(target) => self.datastores.unlock(target, session)?,
            Request::Commit => {
                self.datastores.check_writable(Candidate, session)?;
                self.copy(session, Candidate, Running).await?;
            }
            Request::Discard => self.copy(session, Running, Candidate).await?,
        }
        Ok(Element::new(NETCONF, "ok"))
    }

    async fn everything(&mut self) -> Result<Element, RpcError> {
        let status = self.device.status().await.map_err(failed)?;
        let mut data = self.datastores.get(Running).to_data();
        state::add_hardware(&mut data, &self.model.hardware);
        state::add_status(&mut data, &status, self.started);
        Ok(data.with_all(state::library()))
    }

    async fn copy(
        &mut self,
        session: SessionId,
        source: Datastore,
        target: Datastore,
    ) -> Result<(), RpcError> {
        self.datastores.check_writable(target, session)?;
        self.write(target, self.datastores.get(source).clone())
            .await
    }

    /// Running changes in the state file, on the device and in memory, or nowhere.
    async fn write(&mut self, target: Datastore, tree: Tree) -> Result<(), RpcError> {
        if target == Running && tree != *self.datastores.get(Running) {
            self.model.check_complete(&tree)?;
            self.save(&tree).await.map_err(failed)?;
            if let Err(cause) = self.apply(&tree).await {
                let old = self.datastores.get(Running).clone();
                return Err(match self.save(&old).await {
                    Ok(()) => failed(cause),
                    Err(also) => {
                        RpcError::application("rollback-failed", format!("{cause}; {also}"))
                    }
                });
            }
            tracing::debug!(
                bridge = self.model.hardware.name,
                "the running configuration changed"
            );
        }
        self.datastores.set(target, tree);
        Ok(())
    }

    async fn save(&mut self, tree: &Tree) -> Result<(), String> {
        match &self.state_file {
            Some(path) => saved::store(path, tree, &self.model).await,
            None => Ok(()),
        }
    }

    async fn apply(&mut self, tree: &Tree) -> Result<(), String> {
        let mut data = tree.to_data();
        state::add_hardware(&mut data, &self.model.hardware);
        let config = Dialect::Published
            .read(&data)
            .map_err(|it| it.to_string())?;
        self.device.apply(&config).await
    }
}

fn failed(cause: String) -> RpcError {
    RpcError::application("operation-failed", cause)
}
