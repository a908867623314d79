//! The lab's processes, each started as its operator would start it.

use std::collections::BTreeMap;
use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::{env, io};

use bridge_agent::LinuxSettings;
use linux_tsn::{Offload, QueueOrder, clock, ptp};
use miette::{IntoDiagnostic, Result, bail};
use settings::at;
use tempfile::TempDir;
use tokio::process::{Child, Command};

use super::Lab;
use super::layout::{BRIDGE, CNC, Node};
use super::namespaces::within;
use crate::site::{Part, daemons, save_settings};

pub struct Processes {
    pub running: Vec<Process>,
    /// A socket's path must be short, and the state folder's may not be.
    sockets: TempDir,
}

pub struct Process {
    /// The name of its node. The controllers have none.
    pub node: String,
    pub program: &'static str,
    pub log: PathBuf,
    pub child: Child,
}

pub fn is_installed(program: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

pub fn agent_program() -> Result<PathBuf> {
    let agent = env::current_exe()
        .into_diagnostic()?
        .with_file_name("tactus-agent");
    fs::metadata(&agent).map_err(at(&agent))?;
    Ok(agent)
}

impl Processes {
    pub fn start(lab: &Lab) -> Result<Self> {
        let (folder, layout, tls, identities) =
            (&lab.folder, &lab.layout, &lab.tls, &lab.identities);
        let (tactus, agent) = (env::current_exe().into_diagnostic()?, agent_program()?);
        let mut started = Self {
            running: Vec::new(),
            sockets: TempDir::with_prefix_in("tactus-lab-", "/run").map_err(at("/run"))?,
        };
        for node in &layout.nodes {
            started.start_ptp4l(node, layout.is_grandmaster(node))?;
            started.start_lldpd(node)?;
        }
        let (network, mut bridges) = (&lab.plant.plant.network, BTreeMap::new());
        for node in layout.bridges() {
            let mut settings = daemons::bridge(folder, network, node.id, node.address())?;
            settings.linux = Some(LinuxSettings {
                policing: false,
                kernel_forwards: false,
                bridge: BRIDGE.to_owned(),
                offload: Offload::Off,
                queue_order: QueueOrder::default(),
                lldpd_socket: is_installed("lldpd").then(|| started.socket(node, "lldpd")),
                clock: None,
            });
            save_settings(&node.home, &settings)?;
            bridges.insert(node.name.clone(), daemons::access(&settings));
            let mut command = within(&node.namespace, &tactus);
            command.arg("bridge").arg(node.home.join("settings.toml"));
            started.spawn(&node.name, &node.home, "bridge", command)?;
        }
        let stations = lab.plant.stations.iter().zip(&identities.stations);
        for (node, (station, own)) in layout.stations().zip(stations) {
            let mut settings = daemons::agent(folder, station, own, &identities.cuc)?;
            settings.clock = Some(endpoint_agent::Clock {
                socket: started.socket(node, "ptp4l"),
                grandmaster: layout.is_grandmaster(node),
                // All nodes share the machine's clock, which the lab leaves as it is.
                tai_offset: Some(clock::tai_offset()),
                ..endpoint_agent::Clock::default()
            });
            save_settings(&node.home, &settings)?;
            let mut command = within(&node.namespace, &agent);
            command.arg(node.home.join("settings.toml"));
            started.spawn(&node.name, &node.home, "agent", command)?;
        }
        let (cnc, cuc) = (folder.part(Part::Cnc)?, folder.part(Part::Cuc)?);
        let urls = layout
            .stations()
            .map(|node| format!("opc.tcp://{}", node.address()));
        let mut settings = daemons::cnc(folder, tls, bridges, CNC)?;
        // In an emulated machine, frequent polls would hold up the frames that are measured.
        settings.timing.watch_interval = settings.timing.reconcile_interval;
        save_settings(&cnc, &settings)?;
        save_settings(&cuc, &daemons::cuc(tls, &identities.cuc, CNC, urls)?)?;
        for (program, home) in [("cnc", cnc), ("cuc", cuc)] {
            let mut command = within(&layout.controllers, &tactus);
            command.arg(program).arg(home.join("settings.toml"));
            started.spawn("", &home, program, command)?;
        }
        Ok(started)
    }

    /// An error if one has ended, with the last line of its log.
    pub fn check(&mut self) -> Result<()> {
        for Process { log, child, .. } in &mut self.running {
            if let Some(status) = child.try_wait().into_diagnostic()? {
                let text = fs::read_to_string(&log).unwrap_or_default();
                let last = text.lines().last().unwrap_or_default();
                let program = log.with_extension("");
                bail!("{} ended ({status}): {last}", program.display());
            }
        }
        Ok(())
    }

    /// Every daemon may be killed safely. The controllers go first.
    pub async fn stop(self) {
        for mut process in self.running.into_iter().rev() {
            let _ended: io::Result<()> = process.child.kill().await;
        }
    }

    fn socket(&self, node: &Node, program: &str) -> PathBuf {
        (self.sockets.path()).join(format!("{program}-{}", node.address().ip()))
    }

    /// It measures, and never steers: the clock is the machine's own.
    fn start_ptp4l(&mut self, node: &Node, is_grandmaster: bool) -> Result<()> {
        let setup = ptp::Setup {
            interfaces: node.ports.clone(),
            hardware_clocks: vec![None; node.ports.len()],
            domain: 0,
            may_lead: is_grandmaster,
            is_free_running: true,
            socket: self.socket(node, "ptp4l"),
        };
        let file = node.home.join("ptp4l.conf");
        fs::write(&file, setup.ptp4l()).map_err(at(&file))?;
        let mut command = within(&node.namespace, "ptp4l");
        command.args(["-m", "-q", "-f"]).arg(file);
        self.spawn(&node.name, &node.home, "ptp4l", command)
    }

    fn start_lldpd(&mut self, node: &Node) -> Result<()> {
        if !is_installed("lldpd") {
            return Ok(());
        }
        // lldpd has lldpcli read this. Debian's is setuid, cannot enter the state folder, and skips
        // without a word a file that it cannot find.
        let file = self.socket(node, "lldpd.conf");
        let name = node.name.replace(['"', '\\', '\n'], "");
        let text =
            format!("configure system hostname \"{name}\"\nconfigure lldp portidsubtype ifname\n");
        fs::write(&file, text).map_err(at(&file))?;
        for (path, mode) in [(self.sockets.path(), 0o755), (&file, 0o644)] {
            fs::set_permissions(path, Permissions::from_mode(mode)).map_err(at(path))?;
        }
        let (ports, address) = (node.ports.join(","), node.address().ip().to_string());
        let mut command = within(&node.namespace, "lldpd");
        command
            .args(["-d", "-I", &ports, "-C", &ports, "-m", &address, "-O"])
            .arg(file);
        command.arg("-u").arg(self.socket(node, "lldpd"));
        self.spawn(&node.name, &node.home, "lldpd", command)
    }

    fn spawn(
        &mut self,
        node: &str,
        home: &Path,
        program: &'static str,
        mut command: Command,
    ) -> Result<()> {
        let log = home.join(program).with_extension("log");
        let file = File::create(&log).map_err(at(&log))?;
        command
            .stdout(file.try_clone().map_err(at(&log))?)
            .stderr(file);
        // Ctrl-C is for the lab, which then ends them in order.
        let child = command.process_group(0).spawn().into_diagnostic()?;
        self.running.push(Process {
            node: node.to_owned(),
            program,
            log,
            child,
        });
        Ok(())
    }
}
