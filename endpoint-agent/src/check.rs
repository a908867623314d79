//! Whether an agent would start. Nothing is changed.

use opcua_support::Pki;
use settings::check_writable;

use crate::server::CucAuth;
use crate::{Error, Settings, store};

/// Reads every file that [`start`](crate::start) reads, and tries its address. It may run beside the agent.
/// Returns the agent's identity, or `None` if the first start has yet to create one.
pub async fn check(settings: &Settings) -> Result<Option<Pki>, Error> {
    CucAuth::certificates_in(settings)?;
    let pki = Pki::inspect(&settings.opcua.pki)?;
    store::restore(settings)?;
    check_writable(&settings.opcua.pki.join("trusted"))?;
    check_writable(&settings.state)?;
    settings.opcua.try_listen(pki.as_ref()).await?;
    Ok(pki)
}
