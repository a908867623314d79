//! Policing as NXP's plugin acts on it: each port's rows in a component of that port's name, and
//! enabled by leaves of NXP's own.

use bridge_model::change::{Identified, StreamChange};
use bridge_model::state::{Limits, StreamFilter, StreamIdentity, StreamTables};
use uni_model::TaiInstant;
use yang_tree::xml::Element;

use super::policing::{self, ALL_FILTERS, ALL_GATES, ALL_METERS, FILTERS, GATES, METERS};
use super::{List, identity};
use crate::dialect::relay::new_component;
use crate::dialect::{interface, operation};
use crate::namespace::{INTERFACES, NXP_QCI, PSFP_BRIDGE};

const FILTER_ENABLED: &str = "stream-filter-enabled";
const METER_ENABLED: &str = "flow-meter-enabled";

/// The addresses, the tag and the checksum. The hardware may count them towards `max-sdu-size`, and
/// would then drop every frame of the largest size.
const AROUND_SDU: u32 = 20;

/// Puts the rows of all ports into `tables`, as they have different numbers. One that is not enabled is not ours.
pub fn read<'a>(
    components: impl Iterator<Item = &'a Element>,
    tables: &mut StreamTables,
) -> Result<(), String> {
    *tables = StreamTables {
        identities: std::mem::take(&mut tables.identities),
        ..StreamTables::default()
    };
    // Those of the LS1028A, which the plugin does not tell.
    tables.psfp_limits.limits = Limits {
        list: Some(4),
        cycle: Some((1, 1)),
        ..Limits::default()
    };
    for component in components {
        let mut own = StreamTables::default();
        policing::read(component, &mut own)?;
        let enabled = |list: &List, all, leaf| {
            list.read(component.find(PSFP_BRIDGE, all), |row| {
                Ok(row
                    .find(NXP_QCI, leaf)
                    .is_some_and(|it| it.text() == "true"))
            })
        };
        let is_enabled = enabled(&FILTERS, ALL_FILTERS, FILTER_ENABLED)?.into_values();
        for (filter, is_enabled) in own.filters.values_mut().zip(is_enabled) {
            filter.is_plain &= is_enabled;
            filter.max_sdu = filter.max_sdu.saturating_sub(AROUND_SDU);
        }
        let is_enabled = enabled(&METERS, ALL_METERS, METER_ENABLED)?.into_values();
        for (meter, is_enabled) in own.meters.values_mut().zip(is_enabled) {
            meter.is_plain &= is_enabled;
        }
        tables.filters.append(&mut own.filters);
        tables.gates.append(&mut own.gates);
        tables.meters.append(&mut own.meters);
    }
    Ok(())
}

/// One commit: what stands at its top, and the components of its bridge.
#[derive(Default)]
pub struct Commit {
    pub tops: Vec<Element>,
    pub components: Vec<Element>,
}

/// In order. An identity comes first and goes last, since the other rows are known as ours by it.
pub fn commits(change: &StreamChange, at: TaiInstant) -> [Commit; 6] {
    let mut commits: [Commit; 6] = Default::default();
    let [stop, remove, forget, identify, prepare, enable] = &mut commits;
    for Identified {
        handle, ingress, ..
    } in &change.unidentified
    {
        if let Some(port) = ingress {
            let gone = |list: &List, id| operation("remove", list.row(id));
            // The plugin takes the removal of any gate for that of gate 0.
            stop.put(port, ALL_FILTERS, gone(&FILTERS, *handle));
            stop.put(
                port,
                ALL_GATES,
                GATES.row(*handle).with_leaf("gate-enable", false),
            );
            remove.put(port, ALL_GATES, gone(&GATES, *handle));
            remove.put(port, ALL_METERS, gone(&METERS, Identified::meter(*handle)));
        }
        forget
            .tops
            .push(operation("remove", identity::LIST.row(*handle)));
    }
    for stream in &change.identified {
        identify.tops.push(write_identity(stream));
        let (Some(filter), Some(port)) = (&stream.filter, &stream.ingress) else {
            continue;
        };
        let (handle, meter) = (stream.handle, Identified::meter(stream.handle));
        let enabled = |row: Element, leaf| row.with(Element::new(NXP_QCI, leaf).with_text(true));
        let gate = match filter.window {
            // Nobody would see it stay closed if the hardware refused its list.
            Some(window) => policing::write_window(GATES.row(handle), window, false, at),
            None => policing::write_open_gate(GATES.row(handle), (1, 1000)),
        };
        prepare.put(port, ALL_GATES, gate);
        let row = policing::write_meter(METERS.row(meter), filter.meter, false);
        prepare.put(port, ALL_METERS, enabled(row, METER_ENABLED));
        let row = StreamFilter {
            handle: Some(handle),
            max_sdu: StreamFilter::sdu_for(filter.max_frame_size) + AROUND_SDU,
            gate: Some(handle),
            meter: Some(meter),
            is_plain: true,
        };
        let row = policing::write_filter(FILTERS.row(handle), &row);
        enable.put(port, ALL_FILTERS, enabled(row, FILTER_ENABLED));
    }
    // An identity refers to interfaces, of which the device has only those that were written to it.
    let ports = change
        .identified
        .iter()
        .flat_map(|it| it.ingress.iter().chain([&it.egress]));
    let ports = std::collections::BTreeSet::from_iter(ports)
        .into_iter()
        .map(|it| interface(it, true));
    (identify.tops).splice(
        ..0,
        crate::dialect::values::container(INTERFACES, "interfaces", ports),
    );
    commits
}

fn write_identity(stream: &Identified) -> Element {
    let identity = StreamIdentity {
        handle: stream.handle,
        key: Some(stream.key),
        retags: None,
        from_link: stream.ingress.iter().cloned().collect(),
        to_link: [stream.egress.clone()].into(),
        to_relay: [].into(),
        from_relay: [].into(),
    };
    identity::write(identity::LIST.row(stream.handle), &identity)
}

impl Commit {
    fn put(&mut self, port: &str, table: &str, row: Element) {
        let known = self
            .components
            .iter()
            .position(|it| it.leaf("name") == Some(port));
        let component = match known {
            Some(place) => &mut self.components[place],
            None => self.components.push_mut(new_component(port)),
        };
        let table = crate::dialect::child(component.children_mut(), PSFP_BRIDGE, table);
        table.children_mut().push(row);
    }
}
