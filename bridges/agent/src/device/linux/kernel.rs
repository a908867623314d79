//! Keeps a Linux bridge and its ports as the configuration says. Every call here may block.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use bridge_model::BridgeState;
use linux_tsn::{Bridge, Ingress, Interface, Offload, Outcome, Relay, clock};
use uni_model::{ClassSet, TaiInstant};

use super::limits;
use super::owned_vlans::OwnedVlans;
use super::switch_chip::ChipPorts;
use super::wanted::Setup;
use crate::hardware::Hardware;
use crate::settings::LinuxSettings;
use crate::status::{Counters, GateStatus, Learned, Status};
use crate::switch::open_at;

/// For the driver of a switch chip to take new entries, over a bus as slow as SPI.
const OFFLOAD_PATIENCE: Duration = Duration::from_secs(2);

pub(crate) struct Kernel {
    settings: LinuxSettings,
    ports: Vec<Interface>,
    chip: ChipPorts,
    /// By port. Empty unless it polices.
    ingress: BTreeMap<String, Ingress>,
    owned_vlans: OwnedVlans,
    /// `None` until the first has been applied.
    setup: Option<Setup>,
    /// Its lists may still run, while the new ones wait.
    earlier: Setup,
    late_changes: BTreeMap<String, u64>,
    fault: Option<String>,
}

impl Kernel {
    /// Changes nothing, and tells `hardware` what the kernel knows better. Notes are kept beside the state file.
    pub fn open(
        settings: &LinuxSettings,
        hardware: &mut Hardware,
        state: &Path,
    ) -> Result<Self, String> {
        let failed = about(&settings.bridge);
        let bridge = Bridge::open(&settings.bridge).map_err(&failed)?;
        let chip = match settings.kernel_forwards {
            true => ChipPorts::default(),
            false => ChipPorts::new(bridge.switch_ids()),
        };
        let (mut ports, mut nics) = (Vec::new(), Vec::new());
        for port in &mut hardware.ports {
            bridge.check_port(&port.name).map_err(&failed)?;
            let note = state.with_added_extension(format!("{}.note", port.name));
            let interface = Interface::monitored(&port.name, note);
            let can = interface.capabilities().map_err(about(&port.name))?;
            port.speed = can.speed.unwrap_or(port.speed);
            chip.check_bridge(&port.name, hardware.features.policing, bridge.snoops())?;
            if chip.contains(&port.name) {
                tracing::warn!(
                    port = port.name,
                    "its switch chip runs the gates, and floods unknown addresses even in a stream's VLAN"
                );
            }
            let is_offloaded = chip.offload(&port.name, settings.offload) != Offload::Off;
            nics.extend(can.profile.filter(|_| is_offloaded));
            ports.push(interface);
        }
        for nic in nics {
            limits::narrow_to_nic(hardware, &nic);
        }
        limits::narrow_to_kernel(hardware);
        hardware.address = bridge.address().unwrap_or(hardware.address);
        hardware.is_linux = true;
        let policed = hardware.ports.iter().filter(|_| hardware.features.policing);
        let ingress = policed.map(|it| (it.name.clone(), Ingress::new(&it.name)));
        Ok(Self {
            ingress: ingress.collect(),
            settings: settings.clone(),
            ports,
            chip,
            owned_vlans: OwnedVlans::load(state.with_added_extension("vlans"))?,
            setup: None,
            earlier: Setup::default(),
            late_changes: BTreeMap::new(),
            fault: None,
        })
    }

    /// After an error, all is as it was.
    pub fn apply(&mut self, config: &BridgeState) -> Result<(), String> {
        let running = self.setup.clone().unwrap_or_default();
        let next = Setup::new(config, self.setup.as_ref(), &self.settings, &self.chip)?;
        // A bridge must come up with the lists that it has stored.
        for port in self.ports.iter().filter(|_| self.setup.is_some()) {
            let classes = port.capabilities().map_err(about(port.name()))?.classes();
            next.check_classes(&running, port.name(), classes)?;
        }
        let now = clock::now();
        let installed = self.install(&next).and_then(|()| match self.setup {
            Some(_) => self.check_chip(&next.relay, &running.relay, OFFLOAD_PATIENCE),
            None => Ok(()),
        });
        if let Err(cause) = installed {
            // At the start, what the kernel holds may be carrying streams.
            return Err(match self.setup.is_some().then(|| self.install(&running)) {
                Some(Err(also)) => format!("{cause}; and the change cannot be undone: {also}"),
                _ => cause,
            });
        }
        for name in next.ports.keys() {
            let lists = running.schedule(name).zip(next.schedule(name));
            let is_late = lists.is_some_and(|(old, new)| old != new && new.base_time < now);
            *self.late_changes.entry(name.clone()).or_default() += u64::from(is_late);
        }
        (self.earlier, self.setup) = (running, Some(next));
        Ok(())
    }

    /// Repairs what a link flap, or somebody's command, has undone.
    pub fn repair(&mut self) {
        let Some(setup) = self.setup.clone() else {
            return;
        };
        // One port that cannot be repaired must not hold up the others.
        let ports = self.ports.iter_mut().map(|it| reconcile(it, &setup));
        let policers = (self.ingress.iter_mut()).map(|(name, port)| police(name, port, &setup));
        let mut outcomes: Vec<_> = ports.chain(policers).collect();
        let relayed = self.relay(&setup);
        // Entries that have just been written are looked at in the next pass.
        outcomes.push(match relayed {
            Ok(Outcome::Unchanged) => self
                .check_chip(&setup.relay, &Relay::default(), Duration::ZERO)
                .and(relayed),
            _ => relayed,
        });
        if outcomes.contains(&Ok(Outcome::Changed)) {
            tracing::info!(bridge = self.settings.bridge, "repaired");
        }
        let fault = outcomes.into_iter().find_map(Result::err);
        if let Some(fault) = fault.as_ref().filter(|_| fault != self.fault) {
            tracing::error!("{fault}");
        }
        self.fault = fault;
    }

    /// From the kernel, so that a list that was lost shows as not running.
    pub fn status(&self) -> Status {
        let (now, mut gates, mut down) = (clock::now(), BTreeMap::new(), BTreeSet::new());
        for port in &self.ports {
            let name = port.name();
            let setups = self.setup.iter().chain([&self.earlier]);
            let known = Vec::from_iter(setups.filter_map(|it| Some(&it.schedule(name)?.gates)));
            let held = port.gates(&known).unwrap_or_default();
            let latest = held.waiting.as_ref().or(held.running.as_ref());
            let oper = held.running.as_ref().map(to_model).unwrap_or_default();
            let status = GateStatus {
                open: open_at(&oper, now).unwrap_or(ClassSet::ALL),
                oper,
                is_pending: held.waiting.is_some(),
                change_time: latest.map_or(TaiInstant::EPOCH, |it| it.base_time),
                late_changes: self.late_changes.get(name).copied().unwrap_or_default(),
            };
            gates.insert(name.to_owned(), status);
            if !port.capabilities().is_ok_and(|it| it.has_carrier) {
                down.insert(name.to_owned());
            }
        }
        Status { now, gates, down }
    }

    /// A port that is gone has counted nothing.
    pub fn counters(&self) -> Counters {
        let policed = self.setup.iter().flat_map(|it| it.policers.keys());
        let counted = policed.filter_map(|it| self.ingress.get(it)?.counters().ok());
        counted.flatten().collect()
    }

    pub fn learned(&self) -> Vec<Learned> {
        let learned = Bridge::open(&self.settings.bridge).and_then(|mut it| it.learned());
        (learned.inspect_err(|cause| tracing::warn!("{cause}"))).unwrap_or_default()
    }

    /// A port has its gates and filters before a new VLAN's frames can reach it.
    fn install(&mut self, setup: &Setup) -> Result<(), String> {
        self.take_ownership(setup)?;
        for port in &mut self.ports {
            reconcile(port, setup)?;
        }
        for (name, port) in &mut self.ingress {
            police(name, port, setup)?;
        }
        self.relay(setup).map(drop)
    }

    /// An error unless the switch chip has the entries that `next` adds. The kernel's table shows them either way.
    fn check_chip(&self, next: &Relay, running: &Relay, patience: Duration) -> Result<(), String> {
        let (name, new) = (&self.settings.bridge, self.chip.new_entries(next, running));
        if new.forwarding.values().all(BTreeSet::is_empty) {
            return Ok(());
        }
        let checked =
            Bridge::open(name).and_then(|mut bridge| bridge.check_offloaded(&new, patience));
        checked.map_err(|cause| {
            format!("{name}: {cause}. If the chip does not forward at all, set `kernel-forwards` in the table [linux]")
        })
    }

    fn take_ownership(&mut self, setup: &Setup) -> Result<(), String> {
        let (name, ours) = (&self.settings.bridge, self.owned_vlans.vlans());
        let new = &setup.relay.vlans.keys().copied().collect::<BTreeSet<_>>() - ours;
        if new.is_empty() {
            return Ok(());
        }
        let in_use = Bridge::open(name).and_then(|mut bridge| bridge.vlans_in_use());
        if let Some(vlan) = new.intersection(&in_use.map_err(about(name))?).next() {
            return Err(format!(
                "{name}: VLAN {vlan} is in use, and Tactus did not make it"
            ));
        }
        self.owned_vlans.set(ours | &new)
    }

    fn relay(&mut self, setup: &Setup) -> Result<Outcome, String> {
        let (name, ours) = (&self.settings.bridge, self.owned_vlans.vlans());
        let is_ours = |port: &str| self.ports.iter().any(|it| it.name() == port);
        let bridge = Bridge::open(name).map(|bridge| bridge.with_only(is_ours));
        let mut bridge = bridge.map_err(about(name))?;
        // Somebody may have turned snooping off since the start.
        for port in &self.ports {
            (self.chip).check_bridge(port.name(), !self.ingress.is_empty(), bridge.snoops())?;
        }
        let outcome = bridge.reconcile(&setup.relay, ours).map_err(about(name))?;
        let vlans = setup.relay.vlans.keys().copied();
        self.owned_vlans.set(vlans.collect()).map(|()| outcome)
    }
}

fn reconcile(port: &mut Interface, setup: &Setup) -> Result<Outcome, String> {
    let wanted = setup.ports.get(port.name()).cloned().unwrap_or_default();
    let report = port.reconcile(&wanted).map_err(about(port.name()))?;
    if let (Outcome::Changed, Some(gates)) = (report.outcome, report.timing) {
        let (port, offload_refusal) = (port.name(), report.offload_refusal);
        tracing::info!(port, ?gates, offload_refusal, "installed");
    }
    Ok(report.outcome)
}

fn police(name: &str, port: &mut Ingress, setup: &Setup) -> Result<Outcome, String> {
    let wanted = setup.policers.get(name).cloned().unwrap_or_default();
    port.reconcile(&wanted).map_err(about(name))
}

fn to_model(schedule: &linux_tsn::Schedule) -> bridge_model::Schedule {
    bridge_model::Schedule {
        entries: schedule.gates.entries().to_vec(),
        cycle: Some(schedule.gates.cycle()),
        base_time: schedule.base_time,
        ..Default::default()
    }
}

fn about(interface: &str) -> impl Fn(linux_tsn::Error) -> String {
    move |cause| format!("{interface}: {cause}")
}
