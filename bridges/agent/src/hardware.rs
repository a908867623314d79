//! The ports and the limits of a bridge.

use std::hash::Hasher;

use ::settings::Error;
use bridge_model::Features;
use bridge_model::state::Limits;
use fnv::FnvHasher;
use uni_model::{Dialect, MacAddress, Nanos, Rate};

use crate::settings::Settings;

/// What no configuration can change.
#[derive(Clone, Debug)]
pub(crate) struct Hardware {
    pub name: String,
    pub ports: Vec<Port>,
    pub gate_list_max: u32,
    pub tick: Nanos,
    pub dialect: Dialect,
    pub cycle_max: Option<Nanos>,
    pub gate_entry_max: Option<Nanos>,
    pub classes: u8,
    pub delay: Option<Nanos>,
    pub address: MacAddress,
    pub features: Features,
    /// Of stream filters, and of their gates and meters alike.
    pub filters_max: u32,
    /// Linux can carry out less than the model can say.
    pub is_linux: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub name: String,
    pub number: u16,
    pub speed: Rate,
}

impl Hardware {
    /// Settings made in code have passed no check yet, so this repeats those of the file.
    pub fn of(settings: &Settings) -> Result<Self, Error> {
        settings.check().map_err(|cause| settings.error(cause))?;
        let ports = settings.ports.iter().zip(1..).map(|(port, number)| Port {
            name: port.name.clone(),
            number,
            speed: port.speed,
        });
        let name: String = settings.name.trim().chars().take(32).collect();
        Ok(Self {
            address: Self::derived_address(&name),
            dialect: settings.dialect,
            cycle_max: settings.cycle_max,
            gate_entry_max: settings.gate_entry_max,
            classes: settings.classes,
            delay: settings.delay,
            features: settings.offered_features(),
            filters_max: settings.filters_max,
            is_linux: false,
            name,
            ports: ports.collect(),
            gate_list_max: settings.gate_list_max,
            tick: settings.tick,
        })
    }

    /// A locally administered address that follows from the name.
    pub fn derived_address(name: &str) -> MacAddress {
        let [.., a, b, c, d, e] = fnv(name).to_be_bytes();
        MacAddress::new([2, a, b, c, d, e])
    }

    /// Of a gate control list. Without one of its own, a limit is the largest that the model can state.
    pub fn limits(&self) -> Limits {
        Limits {
            list: Some(self.gate_list_max),
            interval: self.gate_entry_max.and_then(|it| it.get().try_into().ok()),
            cycle: self.cycle_max.and_then(Nanos::to_fraction),
            tick: None,
        }
    }

    pub fn port(&self, name: &str) -> Option<&Port> {
        self.ports.iter().find(|port| port.name == name)
    }

    pub fn check_port(&self, name: &str) -> Result<(), String> {
        self.port(name).map(drop).ok_or_else(|| {
            let names = Vec::from_iter(self.ports.iter().map(|port| &*port.name)).join(", ");
            format!("there is no interface {name}; there are {names}")
        })
    }
}

/// FNV-1a, which is the same in every release.
pub(crate) fn fnv(text: &str) -> u64 {
    let mut hasher = FnvHasher::default();
    hasher.write(text.as_bytes());
    hasher.finish()
}
