//! The lab: the whole chain on real qdiscs. Each node is a network namespace, and each daemon a process.

mod layout;
mod manifest;
mod measure;
mod namespaces;
mod processes;

use std::path::{Path, PathBuf};
use std::pin::pin;
use std::time::Duration;

use endpoint_agent::status::{Role, State, Status};
use linux_tsn::Capabilities;
use miette::{Result, bail};
use settings::Source;
use tokio::time::{Instant, sleep};

use self::layout::{Layout, Node};
pub use self::measure::Measured;
use self::namespaces::Namespaces;
use self::processes::Processes;
use crate::site::{CheckedPlant, Folder, Identities, Tls};

const LINUX_LAB: &str = include_str!("../../../../examples/plants/linux-lab.toml");
/// Enough for an emulated processor to start every daemon, and for PTP to settle.
const START_DEADLINE: Duration = Duration::from_secs(240);

/// A lab with all that can be made without privileges: its state folder, its addresses and its keys.
pub struct Lab {
    folder: Folder,
    plant: CheckedPlant,
    layout: Layout,
    tls: Tls,
    identities: Identities,
}

/// The steps of a run, in order.
pub enum Progress<'a> {
    /// The machine can run this plant, with this state folder.
    Opened(&'a str, &'a Path),
    /// The namespaces are made and cabled.
    Cabled {
        /// How many are bridges.
        bridges: usize,
        /// How many are stations.
        stations: usize,
    },
    /// Every process is started.
    Started,
    /// No stream of these stations waits for an answer or for the clock.
    Settled(&'a [Status]),
    /// This many frames are being sent on each stream.
    Measuring(u64),
    /// What the listeners saw.
    Measured(&'a [Measured]),
    /// It runs on.
    Kept {
        /// `lab.json`.
        manifest: PathBuf,
        /// The agent's program, and the status file of a station that talks.
        talker: Option<(PathBuf, PathBuf)>,
        /// The namespace of a bridge.
        bridge: Option<&'a str>,
    },
}

impl Lab {
    /// By default it has the plant that `state` was made for, else two talkers, two bridges and a listener.
    pub async fn prepare(plant: Option<&Path>, state: Option<&Path>) -> Result<Self> {
        let given = plant.map(|file| CheckedPlant::read(file, None));
        let given = given.transpose()?;
        let folder = Folder::take("lab", state)?;
        let plant = CheckedPlant::choose(given, &folder, Source::new("the Linux lab", LINUX_LAB))?;
        let layout = Layout::of(&plant.plant.network, &folder)?;
        let tls = Tls::open_or_create(&folder)?;
        let stations = layout
            .stations()
            .map(|node| (node.name.as_str(), node.address()));
        let identities = Identities::open_or_create(&folder, layout::CUC, stations).await?;
        Ok(Self {
            folder,
            plant,
            layout,
            tls,
            identities,
        })
    }

    /// Sends so many test `frames` on each scheduled stream, and with `keep` runs on after that.
    /// Tells whether every stream came up, and every test frame arrived in its window.
    /// When `stop` ends, it takes its processes and namespaces down.
    pub async fn run(
        &self,
        frames: u64,
        keep: bool,
        stop: impl Future<Output = ()>,
        tell: impl Fn(Progress<'_>),
    ) -> Result<bool> {
        let (mut stop, Self { layout, folder, .. }) = (pin!(stop), self);
        check_machine()?;
        tell(Progress::Opened(self.plant.name(), &folder.root));
        let _namespaces = Namespaces::make(layout)?;
        tell(Progress::Cabled {
            bridges: layout.bridges().count(),
            stations: layout.stations().count(),
        });
        let mut processes = Processes::start(self)?;
        tell(Progress::Started);
        let work = async {
            let statuses = settled(layout, &mut processes).await?;
            tell(Progress::Settled(&statuses));
            let measuring = || tell(Progress::Measuring(frames));
            let measured = measure::all(layout, &statuses, frames, measuring).await?;
            manifest::write(self, &processes, &measured)?;
            tell(Progress::Measured(&measured));
            let mut streams = statuses.iter().flat_map(|status| &status.streams);
            let are_up = streams.all(|stream| stream.state != State::Failed);
            Result::<_>::Ok(are_up && measured.iter().all(|it| it.report.is_clean()))
        };
        let is_good = tokio::select! {
            is_good = work => is_good,
            () = &mut stop => Ok(false),
        };
        if keep && is_good.is_ok() && folder.manifest().exists() {
            let talker = layout.stations().find(|node| is_talker(node));
            tell(Progress::Kept {
                manifest: folder.manifest(),
                talker: processes::agent_program()
                    .ok()
                    .zip(talker.map(Node::status_file)),
                bridge: layout.bridges().next().map(|node| &*node.namespace),
            });
            stop.await;
        }
        processes.stop().await;
        folder.remove_manifest()?;
        is_good
    }
}

fn is_talker(station: &Node) -> bool {
    let status = Status::read(&station.status_file()).unwrap_or_default();
    status.streams.iter().any(|it| it.role == Role::Talker)
}

fn check_machine() -> Result<()> {
    const OTHERWISE: &str = "`make lab` runs the lab in an emulated machine instead";
    match Capabilities::missing_qdiscs() {
        Ok(missing) if missing.contains(&"taprio") => {
            bail!("this kernel lacks the taprio qdisc; {OTHERWISE}")
        }
        Ok(_) => {}
        Err(_) => bail!("the lab makes network namespaces, so it must run as root; {OTHERWISE}"),
    }
    for (program, package) in [
        ("ip", "iproute2"),
        ("ptp4l", "linuxptp"),
        ("ping", "iputils-ping"),
    ] {
        if !processes::is_installed(program) {
            bail!("the lab needs {program}, from the package {package}");
        }
    }
    Ok(())
}

/// Each station's status, once none of its streams waits for an answer or for the clock.
async fn settled(layout: &Layout, processes: &mut Processes) -> Result<Vec<Status>> {
    const ADVICE: &str = "see the logs in the state folder";
    let deadline = Instant::now() + START_DEADLINE;
    loop {
        sleep(Duration::from_millis(500)).await;
        processes.check()?;
        let read = |node: &Node| Status::read(&node.status_file()).ok();
        let statuses = layout.stations().filter_map(read);
        let statuses: Vec<_> = statuses.filter(|it| it.agent_running).collect();
        let mut streams = statuses.iter().flat_map(|status| &status.streams);
        match streams.find(|it| matches!(it.state, State::Configuring | State::Degraded)) {
            None if statuses.len() == layout.stations().count() => return Ok(statuses),
            _ if Instant::now() < deadline => {}
            Some(stream) => {
                let reason = stream.reason.as_deref().unwrap_or(ADVICE);
                bail!("{} is still {}: {reason}", stream.name, stream.state)
            }
            None => bail!("not every agent has started; {ADVICE}"),
        }
    }
}
