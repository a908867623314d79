//! A bridge of the Linux kernel.

mod claims;
mod kernel;
mod lldpd;
mod wanted;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use linux_tsn::Watch;
use netconf::Held;
use tokio::task::{JoinHandle, spawn_blocking};

use self::kernel::Kernel;
use super::{Device, Hardware, Neighbourhood, Status};
use crate::LinuxSettings;

/// The kernel tells of changes to links and qdiscs. A forwarding entry that goes is found by looking.
const REPAIR_INTERVAL: Duration = Duration::from_secs(2);

type Shared = Arc<Mutex<Kernel>>;

/// Dropping it ends the repairs. The bridge keeps what it holds, and frames flow on.
pub(crate) struct Linux {
    kernel: Shared,
    lldpd_socket: Option<PathBuf>,
    repairs: JoinHandle<()>,
}

impl Linux {
    pub fn open(
        settings: &LinuxSettings,
        hardware: &mut Hardware,
        state: &Path,
    ) -> Result<Self, String> {
        let watch = Watch::open().map_err(|cause| cause.to_string())?;
        let kernel = Arc::new(Mutex::new(Kernel::open(settings, hardware, state)?));
        let tended = kernel.clone();
        let repairs = tokio::spawn(async move {
            loop {
                let _quiet = tokio::time::timeout(REPAIR_INTERVAL, watch.changed()).await;
                let _interrupted = with(&tended, Kernel::repair).await;
            }
        });
        Ok(Self {
            kernel,
            lldpd_socket: settings.lldpd_socket.clone(),
            repairs,
        })
    }
}

impl Device for Linux {
    async fn apply(&mut self, config: &Held) -> Result<(), String> {
        let config = config.clone();
        with(&self.kernel, move |kernel| kernel.apply(&config)).await?
    }

    async fn status(&mut self) -> Result<Status, String> {
        with(&self.kernel, |kernel| kernel.status()).await
    }

    async fn neighbours(&mut self) -> Option<Neighbourhood> {
        let heard = lldpd::ask(self.lldpd_socket.as_ref()?).await;
        (heard.inspect_err(|cause| tracing::warn!("no neighbours from lldpd: {cause}"))).ok()
    }
}

impl Drop for Linux {
    fn drop(&mut self) {
        self.repairs.abort();
    }
}

async fn with<T: Send + 'static>(
    kernel: &Shared,
    work: impl FnOnce(&mut Kernel) -> T + Send + 'static,
) -> Result<T, String> {
    let kernel = kernel.clone();
    let work = move || work(&mut kernel.lock().unwrap_or_else(PoisonError::into_inner));
    spawn_blocking(work).await.map_err(|it| it.to_string())
}
