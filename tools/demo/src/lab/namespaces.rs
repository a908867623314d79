//! The lab's machines and cables, as an operator would set them up before Tactus comes in.

use std::fmt::Write as _;
use std::io::Write as _;
use std::process::{Command, Stdio};

use miette::{IntoDiagnostic, Result, bail};

use super::layout::{BRIDGE, CONTROLLERS, Layout, MANAGEMENT_PORT};

/// Removes them when it is dropped.
pub struct Namespaces(Vec<String>);

impl Namespaces {
    pub fn make(layout: &Layout) -> Result<Self> {
        let mut made = Self(Vec::new());
        let nodes = layout.nodes.iter().map(|node| &node.namespace);
        for name in [&layout.controllers].into_iter().chain(nodes) {
            batch("ip", None, &format!("netns add {name}\n"))?;
            made.0.push(name.clone());
        }
        let (links, filters) = cabling(layout);
        batch("ip", Some(&layout.controllers), &links)?;
        batch("tc", Some(&layout.controllers), &filters)?;
        for (place, node) in layout.nodes.iter().enumerate() {
            let mut script = format!(
                "link set lo up\nlink set {MANAGEMENT_PORT} up\naddr add {}/24 dev {MANAGEMENT_PORT}\n",
                node.address().ip()
            );
            let role = match node.mac {
                Some(mac) => format!("address {}", mac.to_string().replace('-', ":")),
                None => {
                    let _ = writeln!(script, "link add {BRIDGE} up type bridge vlan_filtering 1");
                    format!("master {BRIDGE}")
                }
            };
            for port in &node.ports {
                let _ = writeln!(script, "link set dev {port} {role} up");
            }
            if let Some(port) = node.ports.first().filter(|_| node.mac.is_some()) {
                let _ = writeln!(script, "addr add {}/24 dev {port}", node.plant_address());
            }
            let loops = layout.cables.iter().filter(|cable| cable.closes_a_loop);
            let ends = loops.flat_map(|cable| &cable.ends);
            let own = ends.filter(|(owner, _)| *owner == place);
            let cuts =
                String::from_iter(own.map(|(_, port)| format!("vlan del dev {port} vid 1\n")));
            batch("ip", Some(&node.namespace), &script)?;
            batch("bridge", Some(&node.namespace), &cuts)?;
        }
        Ok(made)
    }
}

impl Drop for Namespaces {
    fn drop(&mut self) {
        for name in &self.0 {
            if let Err(cause) = batch("ip", None, &format!("netns del {name}\n")) {
                eprintln!("warning: {cause}");
            }
        }
    }
}

/// The plant's cables and one from each node to the controllers, as commands of `ip` and of `tc`.
fn cabling(layout: &Layout) -> (String, String) {
    let mut script = format!(
        "link set lo up\nlink add {BRIDGE} up type bridge\naddr add {CONTROLLERS}/24 dev {BRIDGE}\n"
    );
    for (place, node) in layout.nodes.iter().enumerate() {
        let far = format!("name {MANAGEMENT_PORT} netns {}", node.namespace);
        let _ = writeln!(
            script,
            "link add node{place} master {BRIDGE} up type veth peer {far}"
        );
    }
    let mut filters = String::new();
    for (number, cable) in layout.cables.iter().enumerate() {
        let ends = cable.ends.each_ref();
        let ends = ends.map(|(place, port)| (&layout.nodes[*place], port));
        let [near, far] =
            ends.map(|(node, port)| format!("name {port} netns {} numtxqueues 8", node.namespace));
        if ends.iter().all(|(node, _)| node.mac.is_none()) {
            let _ = writeln!(script, "link add {near} type veth peer {far}");
            continue;
        }
        // Across a veth, a frame still belongs to its sender's socket. If that has launch times, a
        // bridge's taprio drops it. So a station's cable passes on a copy, as a real one does.
        for (end, own, other) in [(near, 'a', 'b'), (far, 'b', 'a')] {
            let [own, other] = [own, other].map(|side| format!("cable{number}{side}"));
            let _ = writeln!(
                script,
                "link add {own} numtxqueues 8 type veth peer {end}\nlink set {own} addrgenmode none\nlink set {own} up"
            );
            let _ = writeln!(
                filters,
                "qdisc add dev {own} ingress\n\
                 filter add dev {own} ingress matchall action mirred egress mirror dev {other} drop"
            );
        }
    }
    (script, filters)
}

/// Runs the lines as commands of one of iproute2's programs.
fn batch(program: &str, namespace: Option<&str>, script: &str) -> Result<()> {
    if script.is_empty() {
        return Ok(());
    }
    let mut command = Command::new(program);
    command.args(namespace.into_iter().flat_map(|name| ["-n", name]));
    command
        .args(["-batch", "-"])
        .stdin(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().into_diagnostic()?;
    // If it stops reading, it says why.
    if let Some(mut stdin) = child.stdin.take() {
        let _ = stdin.write_all(script.as_bytes());
    }
    let output = child.wait_with_output().into_diagnostic()?;
    if !output.status.success() {
        let stderr = String::from_utf8_lossy(&output.stderr);
        bail!(
            "{program} failed: {}\nIts commands were:\n{script}",
            stderr.trim()
        );
    }
    Ok(())
}

/// A program that is to run in a namespace, and ends when the handle to it is dropped.
pub fn within(namespace: &str, program: impl AsRef<std::ffi::OsStr>) -> tokio::process::Command {
    let mut command = tokio::process::Command::new("ip");
    command.args(["netns", "exec", namespace]).arg(program);
    command.stdin(Stdio::null()).kill_on_drop(true);
    command
}
