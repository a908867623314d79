//! One station's task: keeps a session with it, watches it, and delivers its orders.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use station_model::{ClientError, Pki, Station, StationAddress, StationClient};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use crate::decide::{Order, StationView};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

pub(crate) struct Link {
    pub address: StationAddress,
    pub pki: Pki,
    pub poll_interval: Duration,
    /// This station's place among the views.
    pub place: usize,
    pub views: watch::Sender<Vec<StationView>>,
    pub orders: watch::Receiver<Option<Order>>,
}

impl Link {
    /// Runs until the sender of the orders is dropped.
    pub async fn run(mut self) {
        let mut client = None;
        let mut orders = self.orders.clone();
        tokio::select! {
            _ = self.keep_connected(&mut client) => {}
            _ = orders.wait_for(|_| false) => {}
        }
        if let Some(client) = client {
            client.close().await;
        }
    }

    async fn keep_connected(&mut self, slot: &mut Option<StationClient>) -> Infallible {
        let mut pause = FIRST_PAUSE;
        loop {
            let Err(error) = match StationClient::connect(&self.address, &self.pki).await {
                Ok(client) => self.attend(slot.insert(client)).await,
                Err(error) => Err(error),
            };
            if self.views.borrow()[self.place].connected {
                pause = FIRST_PAUSE;
            }
            self.publish(None, Some(error.to_string()));
            if let Some(client) = slot.take() {
                client.close().await;
            }
            sleep(pause).await;
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
    }

    async fn attend(&mut self, client: &StationClient) -> Result<Infallible, ClientError> {
        let mut station = Arc::new(client.read().await?);
        tracing::info!(station = station.name, url = self.address.url, "connected");
        self.publish(Some(&station), None);
        loop {
            let _changed_or_due = timeout(self.poll_interval, self.orders.changed()).await;
            let order = self.orders.borrow_and_update().clone();
            let mut problem = None;
            if let Some(order) = order.filter(|order| order.revision == station.revision) {
                match client.configure(order.revision, &order.configuration).await {
                    Ok(()) | Err(ClientError::Outdated) => {}
                    Err(declined @ ClientError::Declined(_)) => {
                        problem = Some(declined.to_string())
                    }
                    Err(error) => return Err(error),
                }
            }
            if client.revision().await? != station.revision {
                station = Arc::new(client.read().await?);
            }
            self.publish(Some(&station), problem);
        }
    }

    /// With no station, the session is gone; what the station last declared still counts.
    fn publish(&self, station: Option<&Arc<Station>>, problem: Option<String>) {
        self.views.send_if_modified(|views| {
            let view = &mut views[self.place];
            if let Some(problem) = problem.as_ref().filter(|_| problem != view.problem) {
                tracing::warn!(url = self.address.url, "{problem}");
            }
            let new = StationView {
                station: station.or(view.station.as_ref()).cloned(),
                connected: station.is_some(),
                problem,
            };
            std::mem::replace(view, new) != *view
        });
    }
}
