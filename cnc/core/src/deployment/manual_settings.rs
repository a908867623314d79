//! What a plan asks of a bridge, in words, for a person who configures it by hand.

use bridge_model::state::StreamGate;
use bridge_model::{BridgeConfig, PortConfig, Retagging, StreamConfig};
use itertools::Itertools;
use planner::VerifiedPlan;
use ring::digest::{SHA256, digest};
use uni_model::{ClassSet, Filter, Pcp, TrafficClass};

use super::bridge_config;

const NONE: &str = "No stream needs any setting.\n";

/// The settings of one bridged station's bridge.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ManualSettings {
    /// All of them. Confirmations are stored by its fingerprint, so other wording voids them.
    pub text: String,
    /// It changes whenever the text does.
    pub fingerprint: String,
}

impl ManualSettings {
    /// Those of the station with this name.
    pub fn of(plan: &VerifiedPlan, station: &str) -> Self {
        let (network, mut lines) = (plan.network(), describe(&bridge_config(plan, station)));
        let internal = (network.node_named(station)).and_then(|it| network.internal_port(it));
        if let Some(port) = internal.filter(|_| !lines.is_empty()) {
            let port = port.interface();
            lines.insert(
                0,
                format!("Port {port} is the one that leads to {station} itself."),
            );
        }
        let text = match lines.is_empty() {
            true => NONE.to_owned(),
            false => lines.join("\n") + "\n",
        };
        Self {
            fingerprint: fingerprint(&text),
            text,
        }
    }

    /// Whether they ask nothing of the bridge.
    pub fn is_empty(&self) -> bool {
        self.text == NONE
    }
}

/// Short enough to type. It guards against a mix-up, and is no secret.
pub(crate) fn fingerprint(text: &str) -> String {
    let hash = digest(&SHA256, text.as_bytes());
    (hash
        .as_ref()
        .iter()
        .take(6)
        .map(|octet| format!("{octet:02x}")))
    .join("")
}

fn describe(config: &BridgeConfig) -> Vec<String> {
    let BridgeConfig {
        ports,
        vlans,
        forwarding,
        streams,
        priorities,
    } = config;
    let mut lines = Vec::new();
    for (name, port) in ports {
        lines.push(format!("Port {name} sends like this:"));
        lines.extend(sending(port).iter().map(|line| format!("  {line}")));
    }
    lines.extend(priorities.iter().map(|(port, kept)| {
        let kept = kept.iter().join(", ");
        format!("Port {port} takes tagged frames, and leaves these priorities as they are: {kept}.")
    }));
    lines.extend(vlans.iter().map(|(vlan, members)| {
        let members = members.iter().join(", ");
        format!("VLAN {vlan} is outside spanning tree, floods nothing, and is tagged on {members}.")
    }));
    lines.extend(forwarding.iter().map(|((address, vlan), out)| {
        let out = out.iter().join(", ");
        format!("Frames to {address} in VLAN {vlan} leave only by {out}.")
    }));
    for (frames, stream) in streams {
        lines.push(format!("Frames to {frames} are treated like this:"));
        lines.extend(treatment(stream).iter().map(|line| format!("  {line}")));
    }
    lines
}

fn sending(port: &PortConfig) -> Vec<String> {
    let PortConfig {
        gates,
        classes,
        idle_slopes,
        preemptable,
    } = port;
    let classes = Pcp::all().map(|it| classes.get(it)).join(" ");
    let mut lines = vec![format!(
        "Priorities 0 to 7 have the traffic classes {classes}."
    )];
    match gates {
        None => lines.push("All gates stand open.".into()),
        Some(list) => {
            let (cycle, base) = (list.cycle().get(), list.base().get());
            lines.push(format!(
                "The gate control list has a cycle of {cycle} ns, from {base} ns after the TAI epoch:"
            ));
            lines.extend(list.entries().iter().map(|entry| {
                format!(
                    "  {} ns with open: {}",
                    entry.duration.get(),
                    listed(entry.open)
                )
            }));
        }
    }
    let shaper = |(class, slope)| format!("Class {class} has an idle slope of {slope} bit/s.");
    lines.extend(idle_slopes.iter().map(shaper));
    if !preemptable.is_empty() {
        lines.push(format!(
            "These classes are preemptable, and held while all of them are closed: {}.",
            listed(*preemptable)
        ));
    }
    lines
}

fn listed(classes: ClassSet) -> String {
    let all = (0..8).filter_map(TrafficClass::new);
    match classes.is_empty() {
        true => "none".into(),
        false => all.filter(|it| classes.contains(*it)).join(" "),
    }
}

fn treatment(stream: &StreamConfig) -> Vec<String> {
    let StreamConfig {
        filter,
        second_arrival,
        numbered_at,
        tagged,
        recoveries,
        retagging,
    } = stream;
    let second = second_arrival.iter().flat_map(|it| &it.filter);
    let mut lines = Vec::from_iter(filter.iter().chain(second).flat_map(policing));
    lines.extend(
        (numbered_at.iter()).map(|port| format!("Those from {port} get sequence numbers.")),
    );
    lines.extend(
        tagged
            .iter()
            .map(|port| format!("On {port} they carry an R-TAG.")),
    );
    lines.extend(recoveries.iter().map(|it| {
        let (port, history, reset) = (it.port.interface(), it.history, it.reset);
        format!("Copies are eliminated before {port}, with a history of {history} and a reset after {reset}.")
    }));
    if let Some(Retagging {
        priority,
        adds,
        removes,
    }) = retagging
    {
        lines.extend(adds.iter().map(|port| {
            format!("Those from {port} have no VLAN id, and get this one with priority {priority}.")
        }));
        lines.extend(
            (removes.iter()).map(|port| format!("They leave by {port} without their VLAN tag.")),
        );
    }
    lines
}

fn policing(filter: &Filter) -> Vec<String> {
    let (port, size, meter) = (filter.port.interface(), filter.max_frame_size, filter.meter);
    let mut lines = vec![format!(
        "From {port}, they may have {size} octets of payload, at {} bit/s with a burst of {} octets.",
        meter.rate, meter.burst
    )];
    lines.extend(filter.window.map(|window| {
        let entry =
            |(is_open, time)| format!("{time} ns {}", if is_open { "open" } else { "closed" });
        let entries = StreamGate::entries(window)
            .into_iter()
            .map(entry)
            .join(", ");
        format!("Their stream gate at {port} repeats this from the TAI epoch: {entries}.")
    }));
    lines
}
