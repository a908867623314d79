//! Whether an agent would start. Nothing is changed.

use station_model::{Pki, check_writable};

use crate::cuc::Cuc;
use crate::{Error, Settings, keeper};

/// Reads every file that [`start`](crate::start) reads, and tries its address. It may run beside the agent.
/// Gives its identity, unless the first start is still to make that.
pub async fn check(settings: &Settings) -> Result<Option<Pki>, Error> {
    Cuc::certificates_in(settings)?;
    let pki = Pki::inspect(&settings.opcua.pki)?;
    keeper::restore(settings)?;
    check_writable(&settings.opcua.pki.join("trusted"))?;
    check_writable(&settings.state)?;
    settings.opcua.try_listen(pki.as_ref()).await?;
    Ok(pki)
}
