//! What a station's interface should hold, and the devices that can hold it.

mod kernel;
mod memory;

use std::collections::BTreeMap;

use uni_model::VlanId;

pub use kernel::KernelPort;
pub use linux_tsn::{Outcome, PriorityMap, Schedule};
pub use memory::MemoryPort;

/// All that Tactus sets on one interface. The default is nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PortState {
    /// The VLANs that its streams are sent or received in.
    pub vlans: BTreeMap<VlanId, PriorityMap>,
    /// Its gates, if it sends a scheduled stream.
    pub schedule: Option<Schedule>,
}

/// One interface of a station. The calls block, as a driver may take its time.
pub trait Port: Send {
    /// What Tactus has set on it.
    fn read(&mut self) -> Result<PortState, PortError>;

    /// Writes what differs from `wanted`, and reads it back. After an error it holds what it held before,
    /// as far as the device allows.
    fn reconcile(&mut self, wanted: &PortState) -> Result<Outcome, PortError>;
}

/// Why an interface could not be read or set.
#[derive(Debug, thiserror::Error)]
#[error("{interface}: {cause}")]
pub struct PortError {
    interface: String,
    cause: linux_tsn::Error,
}
