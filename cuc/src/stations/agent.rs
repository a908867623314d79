//! The driver for a Tactus agent: one variable signals any change, and one call sets the whole configuration.

use async_trait::async_trait;
use opcua::types::NodeId;
use opcua_support::{ClientError, Session};
use station_model::{AgentClient, Station};

use super::{Driver, Update};
use crate::StationKind;

pub(super) struct Agent {
    client: AgentClient,
    last: Option<Station>,
}

impl Agent {
    pub fn new(client: AgentClient) -> Self {
        Self { client, last: None }
    }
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
        (self
            .client
            .configure(update.revision, &update.configuration))
        .await
    }

    async fn check_rights(&self) -> Result<(), ClientError> {
        self.client.check_rights().await
    }

    async fn subscribe(&mut self, nodes: &[NodeId]) -> bool {
        self.client.session.subscribe(nodes).await
    }

    fn watched_nodes(&self) -> Vec<NodeId> {
        vec![self.client.revision_node()]
    }
}
