//! Changing a datastore.

use netconf::RpcError;
use netconf::server::SessionId;
use yang_tree::Tree;

use super::{Bridge, failed};
use crate::datastores::Datastore::{self, Candidate, Running, Startup};
use crate::model::ports;
use crate::state;
use crate::state_file::Serialized;

impl Bridge {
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
            match target == Startup {
                true => self.save(&tree).await.map_err(failed)?,
                false => self.run(&tree, &old).await?,
            }
        }
        self.datastores.set(target, tree);
        Ok(())
    }

    /// Running changes in the state file, on the device and in memory, or nowhere.
    async fn run(&mut self, tree: &Tree, old: &Tree) -> Result<(), RpcError> {
        self.save_running(tree).await.map_err(failed)?;
        // A virtual bridge carries no frames, so it needs only the ports that change.
        let applied = match self.model.hardware.is_linux {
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

    /// A restart rolls back an unconfirmed commit, and all that was not copied to a startup datastore.
    pub(super) async fn save_running(&mut self, tree: &Tree) -> Result<(), String> {
        match self.unconfirmed.is_some() || self.datastores.has_startup() {
            true => Ok(()),
            false => self.save(tree).await,
        }
    }

    pub(super) async fn save(&mut self, tree: &Tree) -> Result<(), String> {
        let Some(path) = &self.state_file else {
            return Ok(());
        };
        let ready = self.serialized.take().filter(|it| it.0 == *tree);
        let serialized = ready.map_or_else(|| Serialized::of(tree, &self.model), |it| it.1);
        serialized.store(path).await
    }

    /// Makes the text for the state file while a commit waits to be confirmed, so that confirming is quick.
    pub(super) fn serialize_running(&mut self) {
        let running = self.datastores.get(Running);
        let is_saved = self.state_file.is_some() && !self.datastores.has_startup();
        self.serialized = is_saved.then(|| (running.clone(), Serialized::of(running, &self.model)));
    }

    pub(super) async fn apply(&mut self, tree: &Tree) -> Result<(), String> {
        let (mut data, hardware) = (tree.to_xml(None), &self.model.hardware);
        state::add_hardware(&mut data, hardware);
        let config = netconf::read_state(hardware.dialect, &data).map_err(|it| it.to_string())?;
        self.device.apply(config).await
    }
}
