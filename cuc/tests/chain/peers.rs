//! The asyncua scripts in `peers/`.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::Value;
use tokio::task::block_in_place;

use crate::cell::Cell;

fn script(python: &Path, name: &str) -> Command {
    let mut script = Command::new(python);
    script.arg("-B").arg(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/chain/peers")
            .join(name),
    );
    script
}

/// What a script prints. Its last argument is the cell's folder.
pub fn run(python: &Path, name: &str, arguments: &[&str], cell: &Cell) -> String {
    let mut script = script(python, name);
    block_in_place(|| test_support::output_of(script.args(arguments).arg(cell.folder.path())))
}

/// What a script prints that runs as the CUC's trusted client `engineer`.
pub fn as_client(
    python: &Path,
    [name, argument]: [&str; 2],
    cell: &Cell,
    cuc: &cuc::Running,
) -> String {
    (cell.cuc_pki.trust(cell.identity("engineer").certificate())).unwrap();
    run(python, name, &[argument, cuc.url()], cell)
}

/// `stations.py`, for as long as this lives.
pub struct Stations {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Stations {
    pub fn start(python: &Path, cell: &Cell) -> Self {
        let mut script = script(python, "stations.py");
        script.arg(cell.folder.path()).stdin(Stdio::piped());
        let mut process = script.stdout(Stdio::piped()).spawn().unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        Self { process, answers }
    }

    pub fn ask(&mut self, command: Value) -> Value {
        writeln!(self.process.stdin.as_ref().unwrap(), "{command}").unwrap();
        let mut line = String::new();
        block_in_place(|| self.answers.read_line(&mut line)).unwrap();
        serde_json::from_str(&line).unwrap_or_else(|_| panic!("no answer to {command}"))
    }

    /// Starts a server, and gives its URL.
    pub fn serve(&mut self, name: &str, is_secure: bool) -> String {
        let url = self.ask(serde_json::json!(["serve", name, is_secure]));
        url.as_str().unwrap().to_owned()
    }
}

impl Drop for Stations {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
