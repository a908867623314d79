//! The whole chain on real qdiscs: each node is a network namespace, and each daemon a process.

mod daemons;
mod layout;
mod measure;
mod namespaces;
mod report;

use std::path::Path;
use std::pin::pin;
use std::time::Duration;

use endpoint_agent::status::{State, Status};
use linux_tsn::Capabilities;
use miette::{Result, bail};
use settings::Source;
use tokio::signal::unix::SignalKind;
use tokio::time::{Instant, sleep};

use self::daemons::Daemons;
use self::layout::Layout;
use self::namespaces::Namespaces;
use crate::daemon::{say, stop_signal, watch};
use crate::site::{Folder, Identities, Scene, Tls};
use crate::text::counted;

const LINUX_LAB: &str = include_str!("../../examples/plants/linux-lab.toml");
/// Enough for an emulated processor to start every daemon, and for PTP to settle.
const PATIENCE: Duration = Duration::from_secs(240);

/// All that can be made without privileges.
pub struct Site {
    folder: Folder,
    scene: Scene,
    layout: Layout,
    tls: Tls,
    identities: Identities,
}

pub async fn prepare(plant: Option<&Path>, state: Option<&Path>) -> Result<Site> {
    let given = plant.map(|it| Scene::read(it, None)).transpose()?;
    let folder = Folder::take("lab", state)?;
    let scene = Scene::settle(given, &folder, Source::new("the Linux lab", LINUX_LAB))?;
    let layout = Layout::of(scene.network(), &folder)?;
    let tls = Tls::open_or_create(&folder)?;
    let stations = layout.stations().map(|it| (it.name.as_str(), it.address()));
    let identities = Identities::open_or_create(&folder, layout::CUC, stations).await?;
    Ok(Site {
        folder,
        scene,
        layout,
        tls,
        identities,
    })
}

/// Whether every stream came up, and every test frame arrived in its window.
pub async fn run(
    plant: Option<&Path>,
    state: Option<&Path>,
    (frames, keep): (u64, bool),
) -> Result<bool> {
    // When its terminal closes, too, it must take its processes and namespaces with it.
    let (signal, mut hang_up) = (stop_signal()?, watch(SignalKind::hangup())?);
    let mut stopped = pin!(async {
        tokio::select! {
            () = signal => {}
            _ = hang_up.recv() => {}
        }
    });
    let site = prepare(plant, state).await?;
    check_machine()?;
    let Site { layout, folder, .. } = &site;
    say(format_args!(
        "Tactus lab: {}\nState: {}\n",
        site.scene.name(),
        folder.root().display()
    ));

    let _namespaces = Namespaces::make(layout)?;
    say(format_args!(
        "1. Made {} and {}, each a network namespace, joined by veth pairs.",
        counted(layout.bridges().count(), "Linux bridge"),
        counted(layout.stations().count(), "station"),
    ));
    let mut daemons = Daemons::start(&site)?;
    say(
        "2. Started ptp4l and an agent on each, then the CNC and the CUC. Waiting for the streams…",
    );
    let work = async {
        let statuses = settled(layout, &mut daemons).await?;
        say("3. The gates are installed, and the clocks are in sync.");
        let are_ready = report::streams(&statuses);
        let measured = measure::all(layout, &statuses, frames).await?;
        report::write_manifest(&site, &daemons, &measured)?;
        Result::<_>::Ok(report::measured(&measured) && are_ready)
    };
    let is_good = tokio::select! {
        is_good = work => is_good,
        () = &mut stopped => Ok(false),
    };
    if keep && is_good.is_ok() && folder.manifest().exists() {
        report::next_steps(&site);
        stopped.await;
    }
    daemons.stop().await;
    folder.withdraw_manifest()?;
    is_good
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
        if !daemons::is_installed(program) {
            bail!("the lab needs {program}, from the package {package}");
        }
    }
    Ok(())
}

/// Each station's status, once none of its streams waits for an answer or for the clock.
async fn settled(layout: &Layout, daemons: &mut Daemons) -> Result<Vec<Status>> {
    let deadline = Instant::now() + PATIENCE;
    loop {
        sleep(Duration::from_millis(500)).await;
        daemons.check()?;
        let statuses = layout
            .stations()
            .map(|it| Status::read(&it.status_file()).ok());
        let statuses: Vec<_> = statuses.flatten().filter(|it| it.agent_running).collect();
        let mut streams = statuses.iter().flat_map(|status| &status.streams);
        match streams.find(|it| matches!(it.state, State::Configuring | State::Degraded)) {
            None if statuses.len() == layout.stations().count() => return Ok(statuses),
            _ if Instant::now() < deadline => {}
            Some(stream) => bail!(
                "{} is still {}: {}",
                stream.name,
                stream.state,
                stream
                    .reason
                    .as_deref()
                    .unwrap_or("see the logs in the state folder")
            ),
            None => bail!("not every agent has started; see the logs in the state folder"),
        }
    }
}
