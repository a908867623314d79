//! `<get>`. What a filter cannot select is never gathered, as some of it takes long.

use netconf::RpcError;
use yang_tree::subtree::may_select;
use yang_tree::xml::Element;

use super::{Bridge, failed};
use crate::datastores::Datastore::Running;
use crate::model::{self, ports};
use crate::state::{self, Library};

impl Bridge {
    pub(super) async fn get(
        &mut self,
        filter: Option<&Element>,
        library: &Library,
    ) -> Result<Element, RpcError> {
        let wants = |path: &[&str]| may_select(filter, path);
        let in_component = |path: &[&str]| wants(&[&state::COMPONENT, path].concat());
        let (running, hardware) = (self.datastores.get(Running), &self.model.hardware);
        let mut data = running.to_xml(filter);
        if wants(&["interfaces-state"]) {
            data = data.with_all(state::interfaces_state(hardware));
        }
        state::add_hardware(&mut data, hardware);
        state::add_features(&mut data, hardware);
        state::add_iec60802(&mut data, hardware);
        if hardware.features.policing && in_component(&["stream-filters"]) {
            let known = model::streams(running);
            let streams: Vec<_> = known.values().copied().collect();
            let counters = self.device.counters(&streams).await.map_err(failed)?;
            let by_handle =
                (known.iter()).filter_map(|(handle, it)| Some((*handle, *counters.get(it)?)));
            state::add_counters(&mut data, &by_handle.collect());
        }
        let status = self.device.status().await.map_err(failed)?;
        let disabled = ports::disabled(running);
        state::add_status(&mut data, hardware, &status, &disabled, self.started);
        if in_component(&["filtering-database", "filtering-entry"]) {
            state::add_learned(&mut data, hardware, &self.device.learned().await);
        }
        if wants(&["lldp"]) {
            let lldp = self.device.neighbours().await;
            data = data.with_all(lldp.map(|it| state::lldp(&it, hardware)));
        }
        if wants(&["ptp"]) {
            data = data.with_all(self.device.clock().await.map(state::ptp));
        }
        if wants(&["yang-library"]) || wants(&["modules-state"]) || wants(&["netconf-state"]) {
            data = data.with_all(library.state());
        }
        Ok(model::select(data, filter))
    }
}
