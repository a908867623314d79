//! The demo: the whole chain in one process, on loopback.

mod chain;
mod manifest;

use std::path::Path;
use std::pin::pin;

use cuc::Snapshot;
use miette::{Result, miette};
use restconf_client::CncUrls;
use settings::{Source, at};
use tokio::signal::unix::Signal;

use self::chain::Chain;
pub use self::manifest::{Cuc, Manifest, Station};
use crate::site::{CheckedPlant, Folder, Identities, LOOPBACK, Tls, restconf_url};

const ROBOT_CELL: &str = include_str!("../../../../examples/plants/robot-cell.toml");

/// What to run, and where.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// By default the plant that the state folder was made for, else a two-robot cell.
    pub plant: Option<&'a Path>,
    /// A table with the streams, in the place of the plant's own.
    pub streams: Option<&'a Path>,
    /// By default a temporary folder.
    pub state: Option<&'a Path>,
    /// The IEEE YANG modules, for the bridges to serve.
    pub yang_dir: Option<&'a Path>,
}

/// The steps of a demo, in order.
pub enum Progress<'a> {
    /// The plant is read, and the state folder is locked.
    Opened {
        /// The plant's name.
        plant: &'a str,
        /// How many streams it has.
        streams: usize,
        /// The state folder.
        state: &'a Path,
        /// Whether that is removed at the end.
        is_temporary: bool,
    },
    /// The keys are in the state folder.
    KeysMade,
    /// This many virtual bridges run.
    BridgesStarted(usize),
    /// The CNC serves RESTCONF here.
    CncStarted(&'a CncUrls),
    /// This many agents run.
    AgentsStarted(usize),
    /// The CUC runs.
    CucStarted,
    /// Every stream has its answer, and the manifest is in this file.
    Answered(&'a Snapshot, &'a Manifest, &'a Path),
    /// The bridges have read their settings again.
    Reloaded,
    /// Every daemon has stopped.
    Stopped,
}

/// Runs until `stop` ends. Each of `reloads` has the bridges read their settings again.
pub async fn run(
    options: Options<'_>,
    stop: impl Future<Output = ()>,
    mut reloads: Signal,
    tell: impl Fn(Progress<'_>),
) -> Result<()> {
    let mut stop = pin!(stop);
    let real = |dir: &Path| dir.canonicalize().map_err(at(dir));
    let yang_dir = options.yang_dir.map(real).transpose()?;
    let read = |file| CheckedPlant::read(file, options.streams);
    let given = options.plant.map(read).transpose()?;
    let folder = Folder::take("demo", options.state)?;
    let plant = CheckedPlant::choose(given, &folder, Source::new("the robot cell", ROBOT_CELL))?;
    tell(Progress::Opened {
        plant: plant.name(),
        streams: plant.plant.streams.len(),
        state: &folder.root,
        is_temporary: folder.is_temporary(),
    });

    let (chain, manifest) = tokio::select! {
        started = start(&folder, plant, yang_dir.as_deref(), &tell) => started?,
        () = &mut stop => return Ok(()),
    };
    let serve = async {
        let (answers, file) = (answers(&chain.cuc).await?, folder.manifest());
        manifest.write(&file)?;
        tell(Progress::Answered(&answers, &manifest, &file));
        while reloads.recv().await.is_some() {
            match chain.reload_bridges(&folder) {
                Ok(()) => tell(Progress::Reloaded),
                Err(cause) => tracing::error!("not reloaded: {cause}"),
            }
        }
        Result::<()>::Ok(())
    };
    tokio::select! {
        served = serve => served?,
        () = stop => {}
    }
    folder.remove_manifest()?;
    chain.stop().await;
    tell(Progress::Stopped);
    Ok(())
}

async fn start(
    folder: &Folder,
    plant: CheckedPlant,
    yang_dir: Option<&Path>,
    tell: impl Fn(Progress<'_>),
) -> Result<(Chain, Manifest)> {
    let tls = Tls::open_or_create(folder)?;
    let stations = (plant.stations.iter()).map(|station| (station.name.as_str(), LOOPBACK));
    let identities = Identities::open_or_create(folder, LOOPBACK, stations).await?;
    tell(Progress::KeysMade);
    let bridges = chain::start_bridges(folder, &plant.plant, yang_dir).await?;
    tell(Progress::BridgesStarted(bridges.len()));
    let cnc = chain::start_cnc(folder, &tls, &bridges).await?;
    tell(Progress::CncStarted(&restconf_url(cnc.address())?));
    let agents = chain::start_agents(folder, &identities, &plant.stations).await?;
    tell(Progress::AgentsStarted(agents.len()));
    let cuc = chain::start_cuc(folder, &tls, &identities.cuc, cnc.address(), &agents).await?;
    tell(Progress::CucStarted);
    let chain = Chain {
        bridges,
        cnc,
        agents,
        cuc,
    };
    let manifest = Manifest::new(&chain, &tls, identities)?;
    Ok((chain, manifest))
}

/// Whatever holds the CUC up shows in the log meanwhile.
async fn answers(cuc: &cuc::Running) -> Result<Snapshot> {
    let mut snapshots = cuc.watch();
    let answered = snapshots.wait_for(Snapshot::is_answered).await;
    let stopped = |_| miette!("the CUC stopped before every stream was answered");
    Ok(answered.map_err(stopped)?.clone())
}
