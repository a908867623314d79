//! A running `tactus lab`, and the probes and captures that judge it.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use test_support::{Capture, Frame, output_of, shell};

use crate::harness::{Process, agent, eventually, tactus};

pub struct Lab {
    pub process: Process,
    pub manifest: Value,
}

/// Probes on some streams to the robot, with pings from each talker and tcpdump at the robot.
pub struct Run {
    senders: Vec<Process>,
    receivers: Vec<Process>,
    _pings: Vec<Process>,
    capture: Capture,
}

pub struct Outcome {
    /// Each receiver's report, and whether it exited with 0.
    pub received: Vec<(Value, bool)>,
    pub captured: Vec<Frame>,
}

impl Lab {
    pub fn start(state: &Path) -> Self {
        let mut lab = tactus();
        let mut process = Process::spawn(
            lab.args(["lab", "--keep", "--frames", "50", "--state"])
                .arg(state),
        );
        process.wait_for("runs until Ctrl-C");
        let manifest = serde_json::from_slice(&fs::read(state.join("lab.json")).unwrap()).unwrap();
        Self { process, manifest }
    }

    /// A bridge or a station, or else the controllers.
    fn node(&self, name: &str) -> &Value {
        let nodes = ["bridges", "stations"].map(|kind| &self.manifest[kind][name]);
        let found = nodes.into_iter().find(|node| !node.is_null());
        found.unwrap_or(&self.manifest["controllers"])
    }

    pub fn namespace(&self, node: &str) -> &str {
        self.node(node)["namespace"].as_str().unwrap()
    }

    pub fn file(&self, node: &str, name: &str) -> PathBuf {
        Path::new(self.node(node)["folder"].as_str().unwrap()).join(name)
    }

    pub fn log(&self, node: &str, program: &str) -> String {
        let file = &self.node(node)["processes"][program]["log"];
        fs::read_to_string(file.as_str().unwrap()).unwrap()
    }

    pub fn ptp_socket(&self, node: &str) -> String {
        let settings = fs::read_to_string(self.file(node, "ptp4l.conf")).unwrap();
        let socket = settings
            .lines()
            .find_map(|line| line.strip_prefix("uds_address"));
        socket.unwrap().trim().to_owned()
    }

    pub fn signal(&self, node: &str, program: &str, signal: &str) {
        shell(&format!(
            "kill -{signal} {}",
            self.node(node)["processes"][program]["pid"]
        ));
    }

    pub fn on(&self, node: &str, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new("ip");
        command
            .args(["netns", "exec", self.namespace(node)])
            .arg(program);
        if self.manifest["stations"].get(node).is_some() {
            command.env("TACTUS_AGENT_STATUS", self.file(node, "status.json"));
        }
        command
    }

    pub fn agent_on(&self, node: &str, arguments: &str) -> Command {
        let mut command = self.on(node, agent().get_program());
        command.args(arguments.split(' '));
        command
    }

    /// Null if the station has no such stream. The file is read, as a program started for it would take long.
    pub fn stream(&self, station: &str, name: &str) -> Value {
        let status = fs::read(self.file(station, "status.json")).unwrap();
        let status: Value = serde_json::from_slice(&status).unwrap();
        let mut streams = status["streams"].as_array().unwrap().iter();
        (streams.find(|it| it["name"] == name).cloned()).unwrap_or_default()
    }

    pub fn wait_until(&self, station: &str, name: &str, state: &str) -> Value {
        eventually(|| {
            let stream = self.stream(station, name);
            (stream["state"] == state)
                .then_some(stream.clone())
                .ok_or(stream.to_string())
        })
    }

    /// The openings of class 7 in the CNC's plan for a port, and its cycle.
    pub fn planned_windows(&self, port: &str) -> (Vec<(u64, u64)>, u64) {
        self.windows_of(port, 7)
    }

    pub fn windows_of(&self, port: &str, class: u16) -> (Vec<(u64, u64)>, u64) {
        let entry = |key: &str| self.manifest["controllers"][key].as_str().unwrap();
        let mut curl = self.on("", "curl");
        curl.args([
            "-sS",
            "--noproxy",
            "*",
            "--cacert",
            entry("ca"),
            "--cert",
            entry("cert"),
        ]);
        curl.args([
            "--key",
            entry("key"),
            &format!("{}/data/tactus-plan:plan", entry("restconf")),
        ]);
        let plan: Value = serde_json::from_str(&output_of(&mut curl)).unwrap();
        let mut schedules = plan["tactus-plan:plan"]["schedule"]
            .as_array()
            .unwrap()
            .iter();
        let schedule = schedules.find(|it| it["port"] == port).unwrap();
        let (mut windows, mut start) = (Vec::new(), 0);
        for gate in schedule["gate-entry"].as_array().unwrap() {
            let end = start + gate["duration"].as_u64().unwrap();
            windows.extend((gate["open"] == serde_json::json!([class])).then_some((start, end)));
            start = end;
        }
        (windows, start)
    }

    /// `streams` are each a talker's station and its stream.
    pub fn run(&self, streams: &[(&str, &str)], frames: u64) -> Run {
        let capture = Capture::start(self.namespace("robot"), "eth0");
        let robot = self.node("robot")["plant_address"].as_str().unwrap();
        let (mut receivers, mut pings) = (Vec::new(), Vec::new());
        for (talker, name) in streams {
            let receive = format!("probe receive {name} --json --timeout 20s");
            let mut receiver = Process::spawn(&mut self.agent_on("robot", &receive));
            receiver.wait_for("listening");
            receivers.push(receiver);
            let mut ping = self.on(talker, "ping");
            pings.push(Process::spawn(
                ping.args(["-qs1472", "-i0.003", "-w900", robot]),
            ));
        }
        let send = |(talker, name): &(&str, &str)| {
            let send = format!("probe send {name} --json --frames {frames}");
            Process::spawn(&mut self.agent_on(talker, &send))
        };
        Run {
            senders: streams.iter().map(send).collect(),
            receivers,
            _pings: pings,
            capture,
        }
    }
}

impl Run {
    pub fn interrupt(self) -> Outcome {
        for sender in &self.senders {
            shell(&format!("kill -INT {}", sender.id()));
        }
        self.finish()
    }

    pub fn finish(mut self) -> Outcome {
        let report = |process: &mut Process| {
            let is_clean = process.wait().success();
            let report = serde_json::from_str(&process.stdout());
            (
                report.unwrap_or_else(|_| panic!("{}", process.stderr())),
                is_clean,
            )
        };
        let _sent: Vec<(Value, _)> = self.senders.iter_mut().map(report).collect();
        let received = self.receivers.iter_mut().map(report).collect();
        drop(self._pings);
        Outcome {
            received,
            captured: self.capture.stop(),
        }
    }
}
