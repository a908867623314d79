//! A real interface, set through netlink.

use linux_tsn::{Error, Interface};

use super::{Outcome, Port, PortError, PortState};

/// The Linux interface of one name. It is looked up at every call, so it may come and go.
#[derive(Debug, Clone)]
pub struct KernelPort {
    name: String,
}

impl KernelPort {
    /// The interface of that name.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into() }
    }

    fn with<T>(
        &self,
        work: impl FnOnce(&mut Interface) -> Result<T, Error>,
    ) -> Result<T, PortError> {
        Interface::open(&self.name)
            .and_then(|mut interface| work(&mut interface))
            .map_err(|cause| PortError {
                interface: self.name.clone(),
                cause,
            })
    }
}

impl Port for KernelPort {
    fn read(&mut self) -> Result<PortState, PortError> {
        self.with(read)
    }

    fn reconcile(&mut self, wanted: &PortState) -> Result<Outcome, PortError> {
        self.with(|interface| {
            let before = read(interface)?;
            write(interface, wanted).inspect_err(|_| {
                if let Err(cause) = write(interface, &before) {
                    tracing::error!(interface = self.name, %cause, "cannot undo a failed change");
                }
            })
        })
    }
}

fn read(interface: &mut Interface) -> Result<PortState, Error> {
    Ok(PortState {
        vlans: interface.vlans()?,
        schedule: interface.schedule()?,
    })
}

/// A new VLAN link never sends ahead of its gates, and an old one never outlives them.
fn write(interface: &mut Interface, state: &PortState) -> Result<Outcome, Error> {
    Ok(match &state.schedule {
        Some(schedule) => interface.set_schedule(schedule)? | interface.set_vlans(&state.vlans)?,
        None => interface.set_vlans(&state.vlans)? | interface.remove_schedule()?,
    })
}
