//! `tactus export`.

mod file_names;
mod script;
mod station;

use std::{
    fs, io,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::ExitCode,
};

use miette::{IntoDiagnostic, Result};
use planner::{NodeId, Role, VerifiedPlan};
use plant::{
    Plant,
    table::{Cell, Table, to_xlsx},
};
use settings::at;
use tactus::output::{answer, say};
use tactus::text::counted;

use self::file_names::FileNames;
use super::plan_source::{PlanSource, tell_admission};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: PlanSource,
    /// The folder to write to
    #[arg(short, long, value_name = "DIR")]
    out: PathBuf,
    /// What the bridges call their bridge and its component [default: each one's name in the plant]
    #[arg(long, value_name = "BRIDGE[/COMPONENT]")]
    component: Option<String>,
    /// Have the stations' NICs run the gates and shapers, instead of their kernels
    #[arg(long)]
    offload: bool,
}

/// What a bridge or a station's port is to be given, or why that cannot be put in a file.
struct DeviceFile {
    device: String,
    path: String,
    text: Result<String, String>,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let plant = self.source.load_plant()?;
        let Some(plan) = self.source.plan_for(&plant)? else {
            return Ok(answer(false));
        };
        let files = self.device_files(&plant, &plan);
        for file in &files {
            self.save(file)?;
        }
        self.save_results(&plan, &files)?;

        let is_whole = tell_admission(&plan);
        let mut written = 0;
        for DeviceFile { device, text, .. } in &files {
            match text {
                Ok(_) => written += 1,
                Err(cause) => say(format_args!("There is no file for {device}: {cause}.")),
            }
        }
        let (devices, out) = (counted(written, "device file"), self.out.display());
        say(format_args!(
            "Wrote {devices}, the results and the plan to {out}."
        ));
        Ok(answer(is_whole && written == files.len()))
    }

    fn device_files(&self, plant: &Plant, plan: &VerifiedPlan) -> Vec<DeviceFile> {
        let (mut names, mut files) = (FileNames::default(), Vec::new());
        for (id, node) in plant.network.nodes() {
            if node.role == Role::Bridge {
                files.push(DeviceFile {
                    device: node.name.clone(),
                    path: format!("bridges/{}.xml", names.take(&node.name)),
                    text: self.edit(plant, plan, id),
                });
                continue;
            }
            for (port, peer) in plant.network.ports_of(id) {
                let stem = format!("{}-{}", node.name, port.name.interface());
                files.push(DeviceFile {
                    device: port.name.to_string(),
                    path: format!("stations/{}.sh", names.take(&stem)),
                    text: script::write(plan, (port, peer), self.offload),
                });
            }
        }
        files
    }

    fn edit(&self, plant: &Plant, plan: &VerifiedPlan, bridge: NodeId) -> Result<String, String> {
        let name = plant.network.node(bridge).name.as_str();
        let dialect = plant.dialects.get(name).copied().unwrap_or_default();
        let given = self.component.as_deref();
        let (bridge_name, component) =
            given.map_or((name, name), |it| it.split_once('/').unwrap_or((it, it)));
        let component = bridge_model::state::Component {
            bridge: bridge_name.into(),
            name: component.into(),
        };
        let ports = plant
            .network
            .ports_of(bridge)
            .map(|it| it.0.name.interface());
        let config = cnc::bridge_config(plan, name);
        match netconf::first_edit(&config, dialect, component, ports) {
            Ok(edit) => Ok(format!("{edit:#}\n")),
            Err(bridge_model::Conflict::UnnumberedPort(port)) => Err(format!(
                "VLANs name ports by number, and {port} does not end in a number of its own"
            )),
            Err(conflict) => Err(conflict.to_string()),
        }
    }

    fn save(&self, file: &DeviceFile) -> Result<()> {
        let path = self.out.join(&file.path);
        let done = match &file.text {
            Ok(text) if file.path.ends_with(".sh") => write(&path, text)
                .and_then(|()| fs::set_permissions(&path, fs::Permissions::from_mode(0o755))),
            Ok(text) => write(&path, text),
            // An earlier plan's file must not pass for this one's.
            Err(_) if path.is_file() => fs::remove_file(&path),
            Err(_) => Ok(()),
        };
        Ok(done.map_err(at(&path))?)
    }

    fn save_results(&self, plan: &VerifiedPlan, files: &[DeviceFile]) -> Result<()> {
        let mut index = Table::new("devices", ["device", "file", "why there is none"]);
        for DeviceFile { device, path, text } in files {
            let (path, cause) = match text {
                Ok(_) => (Cell::Text(path.clone()), Cell::Empty),
                Err(cause) => (Cell::Empty, Cell::Text(cause.clone())),
            };
            index.push([Cell::Text(device.clone()), path, cause]);
        }
        let named = report::tables(plan).into_iter().chain([("devices", index)]);
        let (names, tables): (Vec<_>, Vec<_>) = named.unzip();
        let save = |name: &str, bytes: io::Result<Vec<u8>>| {
            let path = self.out.join(name);
            bytes.and_then(|it| write(&path, it)).map_err(at(&path))
        };
        let json = serde_json::to_vec_pretty(&plan.to_plan()).into_diagnostic()?;
        save("plan.json", Ok(json))?;
        // In a folder of their own, so that they never take the place of a plant's streams.csv.
        for (name, table) in names.into_iter().zip(&tables) {
            save(&format!("results/{name}.csv"), table.to_csv())?;
        }
        Ok(save("results.xlsx", to_xlsx(&tables))?)
    }
}

fn write(path: &Path, content: impl AsRef<[u8]>) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, content)
}
