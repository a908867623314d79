//! The commands that talk to a running CNC.

mod add;
pub mod audit;
pub mod confirm;
pub mod history;
pub mod mode;
mod report;
mod show;
pub mod status;
pub mod stream;
mod stream_flags;

use std::path::PathBuf;

use restconf_client::{Client, CncAccess};

#[derive(Debug, clap::Args)]
pub struct Connection {
    /// A JSON file with `restconf`, `ca`, `cert`, `key` and `domain`, such as a demo's demo.json
    #[arg(long, env = "TACTUS_CNC", value_name = "FILE")]
    cnc: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Connection {
    fn open(&self) -> Result<Client, settings::Error> {
        Client::new(&CncAccess::load(&self.cnc)?)
    }
}
