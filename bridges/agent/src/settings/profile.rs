//! What `device` makes of the other settings.

use std::path::Path;

use devices::Ways;
use uni_model::{Device, Dialect};

use super::{Settings, Software, default_classes, default_gate_list_max, default_tick};

impl Settings {
    /// These settings, with the value of the device's profile for each key that is at its default.
    pub(crate) fn with_profile(&self) -> Result<Self, ::settings::Error> {
        let mut all = self.clone();
        let Some(device) = &self.device else {
            return Ok(all);
        };
        let profile = devices::find(device, Path::new(""));
        let profile = profile.map_err(|cause| self.error(format!("device: {cause}")))?;
        let limits = profile.limits.over(&Device::default());
        if profile.limits.has("gate-list-max") && all.gate_list_max == default_gate_list_max() {
            all.gate_list_max = limits.gate_list_max;
        }
        if all.tick == default_tick() {
            all.tick = limits.tick;
        }
        if all.classes == default_classes() {
            all.classes = limits.classes;
        }
        let states = |key| profile.limits.has(key);
        all.cycle_max = (all.cycle_max).or(states("cycle-max").then_some(limits.cycle_max));
        all.gate_entry_max = all.gate_entry_max.or(limits.gate_entry_max);
        all.features.shaping &= limits.shaping;
        all.features.policing &= limits.policing;
        all.features.redundancy &= limits.redundancy;
        all.features.preemption &= limits.preemption || !states("preemption");
        all.profile = Some(profile);
        all.take_server();
        Ok(all)
    }

    /// A maker's server offers what it does, whatever the settings say.
    fn take_server(&mut self) {
        let software = self.software();
        self.dialect = match software {
            Software::Nxp => Dialect::Published,
            Software::Tttech => Dialect::Draft2018,
            Software::Standard | Software::Netconfd => self.ways().dialect.unwrap_or(self.dialect),
        };
        if software.is_netopeer2() {
            (self.offers.startup, self.offers.xpath, self.offers.get_data) = (true, true, true);
            self.offers.confirmed_commit &= software == Software::Nxp;
            // Its modules are its maker's, and no folder of the IEEE's has them.
            self.yang_dir = None;
        }
    }

    pub(crate) fn ways(&self) -> Ways {
        (self.profile.as_ref().and_then(|it| it.ways.clone())).unwrap_or_default()
    }

    pub(crate) fn software(&self) -> Software {
        Software::of(&self.ways())
    }

    /// The modules that its device is known by.
    pub(crate) fn marking_modules(&self) -> &[String] {
        let marks = self
            .profile
            .as_ref()
            .and_then(|it| it.recognised_by.as_ref());
        marks.map_or(&[], |marks| &marks.modules)
    }

    /// Its name in LLDP, which holds the host name that its device is known by.
    pub(crate) fn system_name(&self) -> String {
        let marks = self
            .profile
            .as_ref()
            .and_then(|it| it.recognised_by.as_ref());
        let names = marks.map_or(&[][..], |marks| &marks.system_names);
        match names.first() {
            Some(first) if !names.iter().any(|name| self.name.contains(name)) => {
                format!("{}-{first}", self.name)
            }
            _ => self.name.clone(),
        }
    }
}
