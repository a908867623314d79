//! The bridge behind the datastores.

pub(crate) mod linux;
mod virtual_bridge;

use async_trait::async_trait;
use uni_model::Identification;
use yang_tree::Tree;

pub(crate) use linux::Linux;
pub(crate) use virtual_bridge::Virtual;

use crate::hardware::Hardware;
use crate::status::{Clock, Counters, Learned, Neighbourhood, Status};

/// What carries out a configuration.
#[async_trait]
pub(crate) trait Device: Send {
    /// Gives the device `config` in the place of `old`, which is none at the start.
    /// After an error, which says why, it is as it was before, unless it plays a device that is not.
    async fn apply(
        &mut self,
        config: &Tree,
        old: Option<&Tree>,
        hardware: &Hardware,
    ) -> Result<(), String>;

    /// What the device is doing now.
    async fn status(&mut self) -> Result<Status, String>;

    /// What the filters of these streams have counted.
    async fn counters(&mut self, streams: &[Identification]) -> Result<Counters, String>;

    /// Its LLDP neighbours, if it runs LLDP.
    async fn neighbours(&mut self) -> Option<Neighbourhood>;

    /// The addresses that it has seen frames from.
    async fn learned(&mut self) -> Vec<Learned>;

    /// The state of its clock, if that is monitored.
    async fn clock(&mut self) -> Option<Clock>;
}
