//! DNS-based service discovery, as Part 12, Annex C has it.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use mdns_sd::{Error, IfKind, ResolvedService, ServiceDaemon, ServiceEvent, ServiceInfo};

use crate::{Certificate, ServerUrl};

const SERVICE: &str = "_opcua-tcp._tcp.local.";
/// A DNS label has 63 octets, and the thumbprint's start must fit too.
const LONGEST_NAME: usize = 50;

pub(super) struct Responder(ServiceDaemon);

impl Responder {
    pub fn on(interfaces: &[String]) -> Result<Self, Error> {
        let this = Self(ServiceDaemon::new()?);
        if !interfaces.is_empty() {
            this.0.disable_interface(IfKind::All)?;
            (this.0)
                .enable_interface(Vec::from_iter(interfaces.iter().cloned().map(IfKind::Name)))?;
        }
        this.0.disable_interface(IfKind::IPv6)?;
        Ok(this)
    }

    pub fn announce(&self, own: &Certificate, address: SocketAddr) -> Result<(), Error> {
        let name = (own.name()).replace(|it: char| !it.is_ascii_alphanumeric(), "-");
        let name = format!("{name:.LONGEST_NAME$}");
        // The machine's own name may belong to another responder.
        let host = format!("{name}-{:.8}.local.", own.thumbprint());
        let properties = [("path", "/"), ("caps", "NA")];
        let fixed = Some(address.ip()).filter(|it| !it.is_unspecified());
        let (addresses, port) = (fixed.as_slice(), address.port());
        let service = ServiceInfo::new(SERVICE, &name, &host, addresses, port, &properties[..])?;
        self.0.register(match fixed {
            Some(_) => service,
            None => service.enable_addr_auto(),
        })
    }

    /// The task that gives `on_change` all the servers whenever they change.
    pub fn browse<F: Fn(Vec<ServerUrl>)>(
        &self,
        on_change: F,
    ) -> Result<impl Future<Output = ()> + use<F>, Error> {
        let events = self.0.browse(SERVICE)?;
        Ok(async move {
            let mut servers = BTreeMap::new();
            while let Ok(event) = events.recv_async().await {
                match event {
                    ServiceEvent::ServiceResolved(service) => {
                        servers.insert(service.get_fullname().to_owned(), url(&service))
                    }
                    ServiceEvent::ServiceRemoved(_, name) => servers.remove(&name),
                    _ => continue,
                };
                on_change(servers.values().flatten().cloned().collect());
            }
        })
    }
}

/// A discovery server announces itself too, and is no station.
fn url(service: &ResolvedService) -> Option<ServerUrl> {
    let property = |key| service.get_property_val_str(key).unwrap_or_default();
    let addresses = service.get_addresses_v4().into_iter();
    let address = addresses.min_by_key(|it| (it.is_loopback(), *it))?;
    let path = property("path").trim_start_matches('/');
    let url = format!("opc.tcp://{address}:{}/{path}", service.get_port());
    let url = ServerUrl::try_from(url.trim_end_matches('/').to_owned()).ok();
    url.filter(|_| !property("caps").split(',').any(|it| it.trim() == "LDS"))
}

impl Drop for Responder {
    fn drop(&mut self) {
        let _stopped_already = self.0.shutdown();
    }
}
