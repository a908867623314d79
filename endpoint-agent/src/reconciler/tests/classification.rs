//! Which frames become a stream's.

use super::*;

#[test]
fn only_a_stream_s_own_frames_and_those_of_its_filter_reach_its_class() {
    let (folder, port) = (tempfile::tempdir().unwrap(), MemoryDriver::default());
    let mut settings = station(folder.path());
    settings.interfaces[0].launch_time = true;
    settings.filters.push(Filter {
        talker: "out".into(),
        vlan: VlanId::new(7),
        ..Filter::default()
    });
    let mut reconciler = resume(settings, port.clone());
    assert!(port.held().expects_filters && port.held().filters.is_empty());
    configure(&mut reconciler, CONFIGURATION).unwrap();
    let held = port.held();
    assert_eq!(held.queuing.launch.unwrap().classes.mask(), 0x80);
    let filters: Vec<_> = held
        .filters
        .iter()
        .map(|(it, does)| (it.vlan.map(VlanId::get), *does))
        .collect();
    let stream = FilterAction::Stream {
        class: TrafficClass::MAX,
        vlan: VlanId::new(100).unwrap(),
        pcp: Pcp::new(5).unwrap(),
        destination: "91-E0-F0-00-00-01".parse().unwrap(),
    };
    let [others, own] = [TrafficClass::MIN, TrafficClass::MAX].map(FilterAction::Class);
    assert_eq!(
        filters,
        [(None, others), (Some(7), stream), (Some(100), own)]
    );
}

#[test]
fn the_packets_of_a_talker_s_ip_flow_become_its_frames() {
    let (folder, port) = (tempfile::tempdir().unwrap(), MemoryDriver::default());
    let mut settings = station(folder.path());
    let flow = uni_model::IpFlow::to("10.0.0.9".parse().unwrap());
    settings.talkers[0].set_ip_flow(flow);
    configure(&mut resume(settings, port.clone()), CONFIGURATION).unwrap();
    let packets = linux_tsn::Selector {
        payload: Some(flow.into()),
        ..Default::default()
    };
    assert!(
        matches!(port.held().filters[&packets], FilterAction::Stream { vlan, .. } if vlan.get() == 100)
    );
}
