//! The CUC's OPC UA identities and its trust list, at a start.

use std::collections::BTreeSet;

use opcua_support::{Certificate, Pki};

use crate::Settings;
use crate::server::audit;

/// Creates what is missing, which blocks briefly. Returns the client identity that stations know, and then
/// the server's.
pub(crate) fn open(settings: &Settings) -> Result<(Pki, Pki), settings::Error> {
    let (opcua, discovery) = (&settings.opcua, &settings.discovery);
    let pki = opcua.open_pki(&settings.id)?;
    // A list without roles does not say which certificates belong to discovered stations. Any may, unless it
    // was issued for a client or is known to be a person's.
    let has_found_stations = pki.server_certificate().is_some()
        && (discovery.mdns || !discovery.servers.is_empty())
        && !pki.has_roles()?;
    let callers = match has_found_stations {
        true => audit::callers(&settings.audit_file()),
        false => BTreeSet::new(),
    };
    let may_be_found = |peer: &Certificate| {
        has_found_stations
            && peer.can_serve()
            && !callers.contains(peer.thumbprint())
            && opcua.users.iter().all(|user| user.name != peer.name())
    };
    let listed = Vec::from_iter(settings.stations.iter().map(|it| it.url.as_str()));
    pki.enable_roles(&listed, may_be_found)?;
    let as_server = pki.for_server(&opcua.reachable_at())?;
    Ok((pki, as_server))
}
