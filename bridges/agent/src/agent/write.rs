//! Changing a datastore.

use netconf::RpcError;
use netconf::server::SessionId;
use yang_tree::Tree;

use super::{Bridge, failed};
use crate::datastores::Datastore::{self, Candidate, Running, Startup};
use crate::device::Device;
use crate::model::ports;
use crate::saved::Draft;
use crate::state;

impl<D: Device> Bridge<D> {
    pub(super) async fn copy(
        &mut self,
        session: SessionId,
        source: Datastore,
        target: Datastore,
    ) -> Result<(), RpcError> {
        self.datastores.check_writable(target, session)?;
        let tree = self.datastores.get(source).clone();
        self.write(target, tree).await
    }

    pub(super) async fn write(
        &mut self,
        target: Datastore,
        mut tree: Tree,
    ) -> Result<(), RpcError> {
        let old = self.datastores.get(target).clone();
        if self.keeps_lists {
            ports::keep_running_lists(&mut tree, self.datastores.get(Running));
        }
        if target != Candidate && tree != old {
            self.model.check_complete(&tree, &old)?;
            match target {
                Startup => self.save(&tree).await.map_err(failed)?,
                _ => self.run(&tree, &old).await?,
            }
        }
        self.datastores.set(target, tree);
        Ok(())
    }

    /// Running changes in the state file, on the device and in memory, or nowhere.
    async fn run(&mut self, tree: &Tree, old: &Tree) -> Result<(), RpcError> {
        self.save_running(tree).await.map_err(failed)?;
        let applied = match D::RELAYS {
            true => self.apply(tree).await,
            false => self.apply(&ports::changed(tree, old)).await,
        };
        if let Err(cause) = applied {
            return Err(match self.save_running(old).await {
                Ok(()) => failed(cause),
                Err(also) => RpcError::application("rollback-failed", format!("{cause}; {also}")),
            });
        }
        let bridge = &self.model.hardware.name;
        tracing::info!(bridge, "the running configuration changed");
        Ok(())
    }

    /// A restart takes back a commit on trial, and all that was not copied to a startup datastore.
    pub(super) async fn save_running(&mut self, tree: &Tree) -> Result<(), String> {
        match self.trial.is_some() || self.datastores.has_startup() {
            true => Ok(()),
            false => self.save(tree).await,
        }
    }

    pub(super) async fn save(&mut self, tree: &Tree) -> Result<(), String> {
        let Some(path) = &self.state_file else {
            return Ok(());
        };
        let ready = self.draft.take().filter(|it| it.0 == *tree);
        let draft = ready.map_or_else(|| Draft::of(tree, &self.model), |it| it.1);
        draft.store(path).await
    }

    /// A commit on trial waits for its instant. Meanwhile its text is made, so that confirming it is quick.
    pub(super) fn draft_running(&mut self) {
        let running = self.datastores.get(Running);
        let is_saved = self.state_file.is_some() && !self.datastores.has_startup();
        self.draft = is_saved.then(|| (running.clone(), Draft::of(running, &self.model)));
    }

    pub(super) async fn apply(&mut self, tree: &Tree) -> Result<(), String> {
        let (mut data, hardware) = (tree.to_xml(None), &self.model.hardware);
        state::add_hardware(&mut data, hardware);
        let config = netconf::read_state(hardware.dialect, &data).map_err(|it| it.to_string())?;
        self.device.apply(&config).await
    }
}
