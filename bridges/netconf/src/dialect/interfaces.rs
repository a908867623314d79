//! From a reply's interfaces to what their ports hold.

use bridge_model::Features;
use bridge_model::state::{BridgeState, Delay, PortState, name_ending};
use devices::{PortRefs, Ways};
use uni_model::{Dialect, Nanos, Rate};
use yang_tree::xml::Element;

use super::values::{optional, required};
use super::{
    ClassTable, ETHERNET, Layout, iec60802, ingress, queues, relay, status, streams, table,
};
use crate::namespace::{BRIDGE, INTERFACE_TYPES, INTERFACES};

/// A tagged frame of the largest size, with its preamble.
const LARGEST_FRAME: u64 = 1530;

/// What a bridge holds, and the table of traffic classes that the reply shows, if it shows one.
pub(crate) fn read(
    dialect: Dialect,
    data: &Element,
    ways: &Ways,
) -> Result<(BridgeState, Option<ClassTable>), String> {
    let (layout, is_published) = (Layout::of(dialect), dialect == Dialect::Published);
    let interfaces: Vec<_> = listed(data, "interfaces").collect();
    let component = relay::component(data, interfaces.iter().find_map(|it| component_of(it)));
    let streams = is_published.then(|| streams::read(data, component.map(|it| it.1)));
    let streams = streams.transpose()?.unwrap_or_default();
    let mut held = BridgeState {
        relay: (component
            .map(|(bridge, it)| relay::read(bridge, it, ways.vlans))
            .transpose()?)
        .unwrap_or_default(),
        counters: streams.counters_by_stream(),
        streams,
        status: status::read(data, ways.link_state),
        ..BridgeState::default()
    };
    let ours = (held.relay.component.clone()).map(|it| (it.bridge, it.name));
    let mut class_table = None;
    for interface in interfaces {
        let name: String = required(interface, "name")?;
        let kind = interface.child("type").and_then(Element::identity);
        let is_ethernet = kind == Some((INTERFACE_TYPES, ETHERNET));
        let is_elsewhere = (component_of(interface).zip(ours.as_ref()))
            .is_some_and(|(its, (bridge, name))| its != (bridge, name));
        // Where ports go by their names, the loopback and the bridge itself say that they are Ethernet too.
        let is_port = is_ethernet && ways.port_refs == PortRefs::PortNumber
            || interface.find(BRIDGE, "bridge-port").is_some()
            || layout.table_of(interface).is_some();
        if is_elsewhere || !is_port {
            continue;
        }
        // Until 2018, an interface's state had a list of its own.
        let state = listed(data, "interfaces-state").find(|it| it.leaf("name") == Some(&name));
        let state = state.unwrap_or(interface);
        held.reports_state |= state
            .child("oper-status")
            .or(state.child("if-index"))
            .is_some();
        let port = read_port(layout, interface, state, &mut held, &mut class_table);
        let mut port = port.map_err(|cause| format!("interface {name}: {cause}"))?;
        port.is_ethernet = is_ethernet;
        if ways.port_refs == PortRefs::NameEnding {
            port.number = name_ending(&name);
        }
        held.ports.insert(name, port);
    }
    iec60802::read(data, component.map(|it| it.1), &mut held)?;
    if !is_published {
        held.set_features(Features::NONE);
    }
    Ok((held, class_table))
}

/// The entries of `interfaces` or `interfaces-state`.
pub(super) fn listed<'a>(
    data: &'a Element,
    top: &str,
) -> impl Iterator<Item = &'a Element> + use<'a> {
    (data.find(INTERFACES, top).into_iter()).flat_map(|all| all.list("interface"))
}

/// The names of the bridge and the component that an interface says it belongs to.
fn component_of(interface: &Element) -> Option<(&str, &str)> {
    let port = interface.find(BRIDGE, "bridge-port")?;
    port.leaf("bridge-name").zip(port.leaf("component-name"))
}

/// What a port tells of the whole bridge goes to `held` and `class_table`.
fn read_port(
    layout: &Layout,
    interface: &Element,
    state: &Element,
    held: &mut BridgeState,
    class_table: &mut Option<ClassTable>,
) -> Result<PortState, String> {
    let mut port = PortState {
        speed: optional(state, "speed")?.and_then(Rate::new),
        ..PortState::default()
    };
    let node = interface.find(BRIDGE, "bridge-port");
    if let Some(node) = node {
        port.number = optional(node, "port-number")?;
        port.pvid = optional(node, "pvid")?;
        port.queues = queues::read(node)?;
        port.ingress = ingress::read(node)?;
        *class_table = ClassTable::read(node, &mut port)?.or(*class_table);
    }
    if let Some(speed) = port.speed {
        let parents = [interface].into_iter().chain(node);
        let mut nodes = parents.flat_map(Element::children);
        let is_it = |row: &&Element| {
            let megabits = row.leaf("port-speed").and_then(|it| it.parse().ok());
            row.name() == "bridge-port-delays"
                && megabits == Some(speed.bits_per_second() / 1_000_000)
        };
        port.delay = nodes.find(is_it).map(|it| delay(it, speed)).transpose()?;
    }
    if let Some(gates) = layout.table_of(interface) {
        held.clock = held.clock.max(table::read(layout, gates, &mut port)?);
    }
    Ok(port)
}

/// The list in TTTech's module, which is older than that of IEC/IEEE 60802: times from first bit to
/// first bit, with a part in picoseconds an octet that includes the time to receive the frame.
fn delay(row: &Element, speed: Rate) -> Result<Delay, String> {
    let bound = |end: &str| {
        let leaf = |name: String| optional::<u32>(row, &name).map(|it| u64::from(it.unwrap_or(0)));
        let parts = ["Rx", "Rly", "Tx"].map(|it| leaf(format!("independent{it}Delay{end}")));
        let fixed: u64 = parts.into_iter().sum::<Result<_, String>>()?;
        let by_size = (leaf(format!("dependentRxDelay{end}"))? * LARGEST_FRAME).div_ceil(1000);
        let receiving = speed.time_for(1).get() * LARGEST_FRAME;
        Ok::<_, String>([fixed, (fixed + by_size).saturating_sub(receiving)])
    };
    let ([a, b], [c, d]) = (bound("Min")?, bound("Max")?);
    Ok(Delay {
        least: Nanos::new(a.min(b)),
        most: Nanos::new(c.max(d)),
        stores_frames: optional::<u32>(row, "dependentRxDelayMin")? > Some(0),
    })
}
