//! Changing a datastore.

use devices::ListStart;
use netconf::RpcError;
use netconf::server::SessionId;
use yang_tree::Tree;

use super::{Bridge, failed};
use crate::datastores::Datastore::{self, Candidate, Running, Startup};
use crate::model::ports;
use crate::settings::Fault;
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
        // netopeer2 lets anyone save the running datastore, and discard changes.
        if source != Running {
            self.check_access(target, &tree)?;
        }
        self.write(target, tree).await
    }

    /// sysrepo judges the difference that an edit makes to any datastore, the candidate too.
    pub(super) fn check_access(&self, target: Datastore, tree: &Tree) -> Result<(), RpcError> {
        let held = self.datastores.get(target);
        let mut tops = tree.children.iter().chain(&held.children);
        let changed = tops.find(|(slot, _)| tree.children.get(slot) != held.children.get(slot));
        match changed.filter(|_| self.fault == Some(Fault::DeniesWrites)) {
            None => Ok(()),
            Some((_, top)) => {
                let module = top.schema.module.map_or("", |module| module.name);
                let message = format!("NACM does not let this user write to {module}");
                Err(RpcError::protocol("access-denied", message))
            }
        }
    }

    pub(super) async fn write(
        &mut self,
        target: Datastore,
        mut tree: Tree,
    ) -> Result<(), RpcError> {
        let old = self.datastores.get(target).clone();
        if self.fault == Some(Fault::KeepsLists) {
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
        if target == Running && self.model.hardware.ways.list_start == ListStart::RisingEdge {
            self.reset_config_change(&old);
        }
        Ok(())
    }

    /// The device does this in a session of its own, and only once, so any lock defeats it.
    fn reset_config_change(&mut self, old: &Tree) {
        if !self.datastores.is_locked(Running) {
            let mut running = self.datastores.get(Running).clone();
            ports::reset_config_change(&mut running, old);
            self.datastores.set(Running, running);
        }
    }

    /// Running changes in the state file, on the device and in memory, or nowhere.
    async fn run(&mut self, tree: &Tree, old: &Tree) -> Result<(), RpcError> {
        self.save_running(tree).await.map_err(failed)?;
        if let Err(cause) = self
            .device
            .apply(tree, Some(old), &self.model.hardware)
            .await
        {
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
}
