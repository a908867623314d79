//! A bridge of the Linux kernel.

mod kernel;
mod limits;
pub(crate) mod lldpd;
mod owned_vlans;
mod switch_chip;
mod wanted;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use linux_tsn::{ChangeMonitor, ptp};
use tokio::task::{JoinHandle, spawn_blocking};
use uni_model::Identification;
use yang_tree::Tree;

pub(crate) use self::kernel::Kernel;
use super::Device;
use crate::hardware::Hardware;
use crate::settings::LinuxSettings;
use crate::state;
use crate::status::{Clock, Counters, Learned, Neighbourhood, Status};

/// The kernel tells of changes to links and qdiscs. A forwarding entry that goes is found by looking.
const REPAIR_INTERVAL: Duration = Duration::from_secs(2);

type Shared = Arc<Mutex<Kernel>>;

/// Dropping it ends the repairs. The bridge keeps what it holds, and frames flow on.
pub(crate) struct Linux {
    kernel: Shared,
    lldpd_socket: Option<PathBuf>,
    clock: Option<ptp::Clock>,
    /// Whether the log already says that the clock is out of sync.
    is_clock_lost: bool,
    repairs: JoinHandle<()>,
}

impl Linux {
    pub fn open(
        settings: &LinuxSettings,
        hardware: &mut Hardware,
        state: &Path,
    ) -> Result<Self, String> {
        let watch = ChangeMonitor::open().map_err(|cause| cause.to_string())?;
        let kernel = Arc::new(Mutex::new(Kernel::open(settings, hardware, state)?));
        let repaired = kernel.clone();
        let repairs = tokio::spawn(async move {
            loop {
                let _quiet = tokio::time::timeout(REPAIR_INTERVAL, watch.changed()).await;
                let _interrupted = with(&repaired, Kernel::repair).await;
            }
        });
        Ok(Self {
            kernel,
            lldpd_socket: settings.lldpd_socket.clone(),
            clock: settings.clock.clone(),
            is_clock_lost: false,
            repairs,
        })
    }
}

#[async_trait]
impl Device for Linux {
    async fn apply(
        &mut self,
        config: &Tree,
        _: Option<&Tree>,
        hardware: &Hardware,
    ) -> Result<(), String> {
        let mut data = config.to_xml(None);
        state::add_hardware(&mut data, hardware);
        let config = netconf::read_state(hardware.dialect, &data).map_err(|it| it.to_string())?;
        with(&self.kernel, move |kernel| kernel.apply(&config)).await?
    }

    async fn status(&mut self) -> Result<Status, String> {
        with(&self.kernel, |kernel| kernel.status()).await
    }

    async fn counters(&mut self, _: &[Identification]) -> Result<Counters, String> {
        with(&self.kernel, |kernel| kernel.counters()).await
    }

    async fn neighbours(&mut self) -> Option<Neighbourhood> {
        let neighbours = lldpd::ask(self.lldpd_socket.as_ref()?).await;
        (neighbours.inspect_err(|cause| tracing::warn!("no neighbours from lldpd: {cause}"))).ok()
    }

    async fn learned(&mut self) -> Vec<Learned> {
        (with(&self.kernel, |kernel| kernel.learned()).await).unwrap_or_default()
    }

    async fn clock(&mut self) -> Option<Clock> {
        let clock = self.clock.clone()?;
        let sync = spawn_blocking(move || clock.sync()).await.ok()?;
        // The CNC's base times are the network's, and go to the kernel as they are.
        let sync = sync.and_then(|sync| sync.check_unshifted("a Linux bridge").map(|()| sync));
        // No leaf takes the cause to the CNC.
        match &sync {
            Err(cause) if !self.is_clock_lost => {
                tracing::warn!("the clock is out of sync: {cause}");
            }
            Err(cause) => tracing::debug!("the clock is out of sync: {cause}"),
            Ok(_) => {}
        }
        self.is_clock_lost = sync.is_err();
        Some(sync.map_or(Clock::Lost, |sync| Clock::Follows { offset: sync.error }))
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
