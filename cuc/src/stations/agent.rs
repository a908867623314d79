//! The driver for a Tactus agent: one variable signals any change, and one call sets the whole configuration.

use async_trait::async_trait;
use opcua::types::NodeId;
use opcua_support::{ClientError, Session};
use station_model::{AgentClient, Station};

use super::{Driver, Update};
use crate::StationKind;

pub(super) struct Agent {
    pub client: AgentClient,
    pub last: Option<Station>,
}

#[async_trait]
impl Driver for Agent {
    fn kind(&self) -> StationKind {
        StationKind::Agent
    }

    fn session(&self) -> &Session {
        &self.client.session
    }

    async fn read(&mut self) -> Result<Station, ClientError> {
        let revision = self.client.revision().await?;
        let station = match self.last.take().filter(|it| it.revision == revision) {
            Some(same) => same,
            None => self.client.read().await?,
        };
        Ok(self.last.insert(station).clone())
    }

    async fn configure(&mut self, update: &Update) -> Result<(), ClientError> {
        let (revision, configuration) = (update.revision, &update.configuration);
        self.client.configure(revision, configuration).await
    }

    async fn check_rights(&self) -> Result<(), ClientError> {
        self.client.check_rights().await
    }

    fn watched_nodes(&self) -> Vec<NodeId> {
        vec![self.client.revision_node()]
    }
}
