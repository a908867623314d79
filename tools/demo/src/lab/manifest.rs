//! `lab.json`: the namespaces, addresses and processes of a running lab, and what it has measured.

use miette::Result;
use serde_json::{Value, json};
use settings::at;

use super::Lab;
use super::layout::{CNC, Node};
use super::measure::Measured;
use super::processes::Processes;
use crate::site::CUC_ID;

pub fn write(lab: &Lab, processes: &Processes, measured: &[Measured]) -> Result<()> {
    let processes_of = |node: &str| {
        let own = processes.running.iter().filter(|it| it.node == node);
        Value::from_iter(own.map(|it| (it.program, json!({ "pid": it.child.id(), "log": it.log }))))
    };
    let node = |node: &Node| {
        let described = json!({
            "namespace": node.namespace,
            "address": node.address(),
            "plant_address": node.mac.map(|_| node.plant_address()),
            "folder": node.home,
            "processes": processes_of(&node.name),
        });
        (node.name.clone(), described)
    };
    let controllers = Controllers {
        namespace: &lab.layout.controllers,
        cnc: lab.tls.connection(CNC)?,
        cuc: CUC_ID,
        processes: processes_of(""),
    };
    let manifest = json!({
        "controllers": controllers,
        "bridges": lab.layout.bridges().map(node).collect::<Value>(),
        "stations": lab.layout.stations().map(node).collect::<Value>(),
        "measured": measured,
    });
    let file = lab.folder.manifest();
    Ok(settings::write_atomically(&file, format!("{manifest:#}\n")).map_err(at(&file))?)
}

#[derive(serde::Serialize)]
struct Controllers<'a> {
    namespace: &'a str,
    #[serde(flatten)]
    cnc: restconf_client::ConnectionFile,
    cuc: &'static str,
    processes: Value,
}
