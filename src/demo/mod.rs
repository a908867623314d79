//! The whole chain in one process, on loopback.

mod chain;
mod manifest;
mod report;

use std::path::Path;
use std::pin::pin;

use cuc::Snapshot;
use miette::{Result, miette};
use settings::Source;
use tokio::signal::unix::SignalKind;

use self::chain::Chain;
use self::manifest::Manifest;
use crate::daemon::{say, stop_signal, watch};
use crate::site::{Folder, Identities, LOOPBACK, Scene, Tls, at, daemons};
use crate::text::counted;

const ROBOT_CELL: &str = include_str!("../../examples/plants/robot-cell.toml");

/// Runs until Ctrl-C or SIGTERM.
pub async fn run(
    plant: Option<&Path>,
    streams: Option<&Path>,
    state: Option<&Path>,
    yang_dir: Option<&Path>,
) -> Result<()> {
    let (mut stopped, mut hang_ups) = (pin!(stop_signal()?), watch(SignalKind::hangup())?);
    let yang_dir = yang_dir
        .map(|it| it.canonicalize().map_err(at(it)))
        .transpose()?;
    let given = plant.map(|it| Scene::read(it, streams)).transpose()?;
    let folder = Folder::take("demo", state)?;
    let scene = Scene::settle(given, &folder, Source::new("the robot cell", ROBOT_CELL))?;
    report::introduce(&scene, &folder);

    let (chain, manifest) = tokio::select! {
        started = start(&folder, scene, yang_dir.as_deref()) => started?,
        () = &mut stopped => return Ok(()),
    };
    tokio::select! {
        answers = answers(&chain.cuc) => {
            let answers = answers?;
            manifest.write(&folder.manifest())?;
            report::conclude(&answers, &manifest, &folder);
            let reloads = async {
                while hang_ups.recv().await.is_some() {
                    match chain.reload_bridges(&folder) {
                        Ok(()) => say("The bridges have read their settings again."),
                        Err(cause) => tracing::error!("not reloaded: {cause}"),
                    }
                }
            };
            tokio::select! {
                () = stopped => {}
                () = reloads => {}
            }
        }
        () = &mut stopped => {}
    }
    folder.withdraw_manifest()?;
    chain.stop().await;
    say("\nStopped.");
    Ok(())
}

async fn start(
    folder: &Folder,
    scene: Scene,
    yang_dir: Option<&Path>,
) -> Result<(Chain, Manifest)> {
    let tls = Tls::open_or_create(folder)?;
    let names = scene
        .stations
        .iter()
        .map(|station| (station.name.as_str(), LOOPBACK));
    let identities = Identities::open_or_create(folder, LOOPBACK, names).await?;
    say("1. Keys for TLS, SSH and OPC UA are in the state folder.");

    let bridges = chain::start_bridges(folder, scene.plant(), yang_dir).await?;
    say(format_args!(
        "2. Started {}, with NETCONF over SSH.",
        counted(bridges.len(), "virtual bridge")
    ));

    let cnc = chain::start_cnc(folder, &tls, &bridges).await?;
    say(format_args!(
        "3. Started the CNC, with RESTCONF at {}",
        daemons::restconf_url(cnc.address())
    ));

    let agents = chain::start_agents(folder, &identities, &scene.stations).await?;
    say(format_args!(
        "4. Started {}, with the streams declared over OPC UA. Qdiscs are kept in memory: no frame is sent.",
        counted(agents.len(), "station agent")
    ));

    let cuc = chain::start_cuc(folder, &tls, &identities.cuc, cnc.address(), &agents).await?;
    say(
        "5. Started the CUC. It reads the stations, has the CNC plan and configure the bridges, and hands back the answers…",
    );

    let chain = Chain {
        bridges,
        cnc,
        agents,
        cuc,
    };
    let manifest = Manifest::new(&chain, tls, identities);
    Ok((chain, manifest))
}

/// Whatever holds the CUC up shows in the log meanwhile.
async fn answers(cuc: &cuc::Running) -> Result<Snapshot> {
    let mut snapshots = cuc.watch();
    let answered = snapshots.wait_for(Snapshot::is_answered).await;
    Ok(answered
        .map_err(|_| miette!("the CUC stopped before every stream was answered"))?
        .clone())
}
