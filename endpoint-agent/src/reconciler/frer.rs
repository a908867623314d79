//! The streams that the kernel replicates or eliminates (802.1CB) across a station's two interfaces.

use linux_tsn::{Frer, FrerConfig, FrerFunction, Outcome, RecoveryCounters, VectorRecovery};
use station_model::{Answer, Assignment, Configuration, Station};
use uni_model::{Identification, Nanos, TrafficClass, VlanId};

use super::desired::class_of;
use super::interface::{EndKey, ManagedInterface};
use crate::status::Role;
use crate::{Interface, Settings};

/// A listener is not told how far apart two copies can be, so it remembers many numbers.
const HISTORY: u16 = 1 << 14;
/// How much longer than the slowest copy it waits before it takes any number, as from a talker that has restarted.
const RESET_MARGIN: u64 = 100_000_000;

/// What the latest pass found.
#[derive(Default)]
pub(super) struct ManagedFrer {
    kernel: Frer,
    /// Why the kernel does not hold what it must.
    fault: Option<String>,
    refusals: Vec<(EndKey, String)>,
    counters: Vec<(Identification, RecoveryCounters)>,
}

/// The functions that some configurations ask for.
#[derive(Default)]
pub(crate) struct DesiredFrer {
    pub config: FrerConfig,
    /// The ends that cannot have theirs, each with the reason.
    pub(super) refusals: Vec<(EndKey, String)>,
}

impl ManagedFrer {
    pub fn new(kernel: Frer) -> Self {
        Self {
            kernel,
            ..Self::default()
        }
    }

    /// Follows what the interfaces hold, which after a failure is an earlier configuration.
    pub fn reconcile(
        &mut self,
        station: &Station,
        settings: &Settings,
        interfaces: &[ManagedInterface],
    ) {
        let priority = |own: &Interface, vlan, class: TrafficClass| {
            let interface = interfaces.iter().find(|it| it.settings.name == own.name)?;
            let Some(installed) = &interface.installed else {
                return Some(class.get());
            };
            (installed.desired.vlans.contains_key(&vlan))
                .then(|| installed.report.socket_priority(class))
        };
        let paired = interfaces.iter().filter(|it| it.settings.redundancy);
        let held = paired.filter_map(|it| Some(&*it.installed.as_ref()?.configuration));
        let desired = DesiredFrer::new(station, settings, held, priority);
        let outcome = self.kernel.reconcile(&desired.config);
        if outcome == Ok(Outcome::Changed) {
            tracing::info!(station = station.name, "installed FRER");
        }
        let fault = (outcome.err()).map(|it| format!("it cannot replicate or eliminate: {it}"));
        if let Some(fault) = fault.as_ref().filter(|_| fault != self.fault) {
            tracing::error!(station = station.name, "{fault}");
        }
        let counters = self.kernel.counters(&desired.config).unwrap_or_default();
        self.counters = Vec::from_iter(counters.into_iter().map(|(key, it)| (key.0, it)));
        (self.fault, self.refusals) = (fault, desired.refusals);
    }

    /// Why an end with this answer does not work, if it uses both interfaces.
    pub fn problem(&self, key: EndKey, answer: Option<&Answer>) -> Option<String> {
        answer.filter(|it| it.is_redundant())?;
        let own = (self.refusals.iter()).find(|(end, _)| (end.id, end.role) == (key.id, key.role));
        own.map(|(_, cause)| cause).or(self.fault.as_ref()).cloned()
    }

    pub fn counters(&self, assigned: &Assignment) -> Option<RecoveryCounters> {
        let address = (assigned.destination, assigned.vlan);
        let own = self.counters.iter().find(|it| it.0.address() == address);
        own.map(|(_, counters)| *counters)
    }
}

impl DesiredFrer {
    /// `priority` gives the socket priority of a class, unless the interface is to have no link for that VLAN.
    pub fn new<'a>(
        station: &Station,
        settings: &Settings,
        configurations: impl IntoIterator<Item = &'a Configuration>,
        priority: impl Fn(&Interface, VlanId, TrafficClass) -> Option<u8>,
    ) -> Self {
        let mut desired = Self::default();
        let splits = (station.talkers.iter()).any(|it| it.declaration.seamless_trees > 1);
        let paired = (settings.interfaces.iter()).filter(|it| it.redundancy && splits);
        desired.config.expects_splits = paired.map(|it| it.device().to_owned()).collect();
        for configuration in configurations {
            let talkers = configuration.talkers.keys().copied().map(EndKey::talker);
            let listeners = (configuration.listeners.keys().copied()).map(EndKey::listener);
            for key in talkers.chain(listeners) {
                let Some((assigned, function)) = function(settings, configuration, key, &priority)
                else {
                    continue;
                };
                match identification(station, configuration, key, &assigned) {
                    Ok(stream) => {
                        // While it moves, its frames go to either address.
                        let former = (assigned.former_destination)
                            .map(|it| Identification(it, stream.1, stream.2));
                        let both = former.into_iter().chain([stream]);
                        (desired.config.functions).extend(both.map(|it| (it, function.clone())));
                    }
                    Err(cause) => desired.refusals.push((key, cause)),
                }
            }
        }
        desired
    }
}

fn function(
    settings: &Settings,
    configuration: &Configuration,
    key: EndKey,
    priority: impl Fn(&Interface, VlanId, TrafficClass) -> Option<u8>,
) -> Option<(Assignment, FrerFunction)> {
    let answer = key.answer(configuration)?;
    let (assigned, [one, other]) = (answer.assignment?, answer.interfaces.first_chunk()?);
    let way = |name: &String| {
        let interface = settings.interfaces.iter().find(|it| it.name == *name)?;
        let class = class_of(&assigned, configuration.schedules.get(name));
        let priority = priority(interface, assigned.vlan, class)?;
        Some((interface.device().to_owned(), priority))
    };
    let (one, other) = (way(one)?, way(other)?);
    let (ports, priorities) = ([one.0, other.0], [one.1, other.1]);
    let function = match key.role {
        Role::Talker => FrerFunction::Split {
            ports,
            priorities,
            is_paced: assigned.frame_spacing.is_some(),
        },
        Role::Listener => {
            let latency = assigned.latency.map_or(Nanos::ZERO, Nanos::from);
            let recovery = VectorRecovery {
                history: HISTORY,
                reset: Nanos::new(latency.get() + RESET_MARGIN),
            };
            FrerFunction::Merge { ports, recovery }
        }
    };
    Some((assigned, function))
}

/// Each stream has its own sequence numbers, so those with one address must differ in their IP flows.
fn identification(
    station: &Station,
    configuration: &Configuration,
    key: EndKey,
    assigned: &Assignment,
) -> Result<Identification, String> {
    let (address @ (destination, vlan), talker) = (
        (assigned.destination, assigned.vlan),
        station.talker(key.id),
    );
    let (answers, flow, verb) = match key.role {
        Role::Talker => {
            let flow = talker.and_then(|it| it.declaration.ip_flow());
            (&configuration.talkers, flow, "sends")
        }
        Role::Listener => (&configuration.listeners, None, "receives"),
    };
    let all = answers.values().filter_map(|it| it.assignment);
    match all
        .filter(|it| (it.destination, it.vlan) == address)
        .count()
    {
        ..=1 => Ok(Identification(destination, vlan, None)),
        _ if flow.is_some() => Ok(Identification(destination, vlan, flow)),
        _ => Err(format!(
            "the station {verb} another stream with the address {destination} in VLAN {vlan}, and cannot tell \
             their sequence numbers apart; give this one another `destination` or `vlan`"
        )),
    }
}
