//! What a bridge's FRER tables mean for the kernel. No I/O.

use std::collections::BTreeSet;

use bridge_model::state::StreamTables;
use bridge_model::{BridgeConfig, BridgeState, StreamConfig};
use linux_tsn::{FrerConfig, FrerFunction, VectorRecovery};
use uni_model::Identification;

pub(super) fn wanted(held: &BridgeState, config: &BridgeConfig) -> Result<FrerConfig, String> {
    check(&held.streams)?;
    let mut frer = FrerConfig::default();
    for (&stream, treated) in &config.streams {
        let generate = (treated.numbered_at.clone()).map(|port| FrerFunction::Generate { port });
        let members = config.vlans.get(&stream.1).into_iter().flatten();
        let ports = match config.forwarding.get(&stream.address()) {
            Some(forwarded) => Vec::from_iter(forwarded),
            None if held.is_engineered(stream.1) => Vec::new(),
            None => members.collect(),
        };
        let sending = ports.into_iter().filter_map(|port| transmit(treated, port));
        (frer.functions).extend(generate.into_iter().chain(sending).map(|it| (stream, it)));
    }
    Ok(frer)
}

/// None where frames leave as they came.
fn transmit(stream: &StreamConfig, port: &String) -> Option<FrerFunction> {
    let own = (stream.recoveries.iter()).find(|it| it.port.interface() == port);
    let recovery = own.map(|it| VectorRecovery {
        history: it.history,
        reset: it.reset,
    });
    let is_tagged = stream.tagged.contains(port);
    let changes_tags = match is_tagged {
        true => stream.numbered_at.is_some(),
        false => !stream.tagged.is_empty(),
    };
    (changes_tags || recovery.is_some()).then(|| FrerFunction::Transmit {
        port: port.clone(),
        recovery,
        is_tagged,
    })
}

/// What Linux would not carry out is refused, and never merely stored.
fn check(tables: &StreamTables) -> Result<(), String> {
    let identities = |handles: &BTreeSet<u32>| {
        Vec::from_iter((tables.identities.values()).filter(|it| handles.contains(&it.handle)))
    };
    let one_stream = |handles: &BTreeSet<u32>| -> Option<Identification> {
        let keys = BTreeSet::from_iter(identities(handles).iter().map(|it| it.key));
        keys.first().copied().filter(|_| keys.len() == 1)?
    };
    let (mut numbered, mut recovered) = (BTreeSet::new(), BTreeSet::new());
    for (index, row) in &tables.generators {
        let has_one_port = matches!(identities(&row.handles)[..], [it] if it.to_relay.len() == 1);
        let is_only = one_stream(&row.handles).is_some_and(|it| numbered.insert(it));
        if !(row.is_plain && has_one_port && is_only) {
            return Err(format!(
                "sequence generation {index}: on a Linux bridge, a stream has one of its own, \
                 which faces the relay on one port"
            ));
        }
    }
    for (index, row) in &tables.recoveries {
        let is_only = one_stream(&row.handles)
            .is_some_and(|it| row.ports.iter().all(|port| recovered.insert((it, port))));
        if !(row.is_plain && row.reset_millis > 0 && is_only) {
            return Err(format!(
                "sequence recovery {index}: on a Linux bridge, a stream has one of its own on a port, which faces \
                 the relay, has the vector algorithm and a reset-timeout, is not individual, and takes no frame \
                 without a number"
            ));
        }
    }
    match tables.encoders.iter().find(|(_, it)| !it.is_plain) {
        Some((port, _)) => Err(format!(
            "{port}: on a Linux bridge, sequence identification is active and uses the R-TAG"
        )),
        None => Ok(()),
    }
}
