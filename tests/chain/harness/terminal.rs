use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};

use tempfile::{TempDir, tempdir};

use super::{PATIENCE, eventually, example};

/// Any part of a command that fails counts, also in a pipe, a loop or a function.
/// The last trap ends what was started if the test itself is killed.
const PRELUDE: &str = "set -Eu -o pipefail; trap 'failure=$?' ERR; trap 'kill -KILL -- -$$' EXIT";
/// An HTTP error becomes an exit code.
const CURL: &str = "fail-with-body\nsilent\nshow-error\nnoproxy = \"*\"\n";

/// One bash in a new folder with the `examples`, and our programs on its path.
/// All that it has started is killed when this is dropped.
pub struct Terminal {
    bash: Child,
    codes: Receiver<String>,
    files: TempDir,
    count: usize,
}

/// A command in the background, as if in another terminal.
pub struct Job {
    pub id: String,
    log: PathBuf,
}

impl Terminal {
    pub fn open() -> Self {
        let files = tempdir().unwrap();
        let folder = files.path().join("work");
        fs::create_dir(&folder).unwrap();
        fs::write(files.path().join(".curlrc"), CURL).unwrap();
        std::os::unix::fs::symlink(example(""), folder.join("examples")).unwrap();
        let mut bash = Command::new("bash")
            .current_dir(folder)
            .env("PATH", search_path())
            .env("CURL_HOME", files.path())
            .env_remove("TACTUS_CNC")
            .env_remove("RUST_LOG")
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        writeln!(bash.stdin.as_ref().unwrap(), "{PRELUDE}").unwrap();
        let (lines, (sender, codes)) = (BufReader::new(bash.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            lines
                .lines()
                .map_while(Result::ok)
                .try_for_each(|it| sender.send(it))
        });
        Self {
            bash,
            codes,
            files,
            count: 0,
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.files.path().join("work").join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// Replaces a text that the file must hold.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} lacks {old}:\n{text}");
        self.write(name, &text.replace(old, new));
    }

    /// The exit code, and all that was printed.
    #[track_caller]
    pub fn attempt(&mut self, command: &str) -> (i32, String) {
        let (script, log) = self.save(command);
        let code = self.ask(&format!(
            "failure=0; source '{}' </dev/null >'{}' 2>&1; echo $failure",
            script.display(),
            log.display()
        ));
        let said = fs::read_to_string(log).unwrap();
        let code =
            code.unwrap_or_else(|| panic!("{command}\nhangs, or has ended the shell:\n{said}"));
        (code.parse().unwrap(), said)
    }

    /// What a command that must succeed has printed.
    #[track_caller]
    pub fn run(&mut self, command: &str) -> String {
        let (code, said) = self.attempt(command);
        assert_eq!(code, 0, "{command}\n{said}");
        said
    }

    /// Leaves a command running, once it has printed that.
    #[track_caller]
    pub fn start(&mut self, command: &str, ready: &str) -> Job {
        let (_, log) = self.save("");
        fs::write(&log, "").unwrap();
        // In braces or from a file, the job would be a shell around the program.
        let asked = format!(
            "</dev/null >'{}' 2>&1 {}",
            log.display(),
            without_comment(command)
        );
        let id = self.ask(&format!("{asked} &\necho $!")).unwrap();
        let job = Job { id, log };
        eventually(|| {
            let (is_alive, said) = (job.is_alive(), job.said());
            if said.contains(ready) {
                return Ok(());
            }
            assert!(
                is_alive,
                "{command}\nended without saying {ready:?}:\n{said}"
            );
            Err(format!("{command}\nhas not said {ready:?}:\n{said}"))
        });
        job
    }

    /// Expects a clean exit.
    #[track_caller]
    pub fn stop(&mut self, job: &Job) {
        let (code, _) = self.attempt(&format!("kill {0}; wait {0}", job.id));
        assert_eq!(code, 0, "{}", job.said());
    }

    /// Starts each daemon of a stopped demo as a process of its own, and the CUC last.
    pub fn start_daemons(&mut self, state: &str) -> Job {
        self.run(&format!(
            "for it in {state}/bridges/*/settings.toml; do tactus bridge $it & done
             for it in {state}/stations/*/settings.toml; do tactus-agent $it & done"
        ));
        self.start(
            &format!("tactus cnc {state}/cnc/settings.toml"),
            "serving RESTCONF",
        );
        self.start(
            &format!("tactus cuc {state}/cuc/settings.toml"),
            "connected",
        )
    }

    fn save(&mut self, command: &str) -> (PathBuf, PathBuf) {
        self.count += 1;
        let script = self.files.path().join(format!("{}.sh", self.count));
        fs::write(&script, format!("{command}\n")).unwrap();
        let log = script.with_extension("log");
        (script, log)
    }

    fn ask(&mut self, line: &str) -> Option<String> {
        writeln!(self.bash.stdin.as_ref().unwrap(), "{line}").ok()?;
        self.codes.recv_timeout(PATIENCE).ok()
    }
}

/// A `PATH` that finds our programs first.
pub fn search_path() -> String {
    format!(
        "{}:{}",
        super::programs().display(),
        std::env::var("PATH").unwrap()
    )
}

fn without_comment(command: &str) -> &str {
    command.split(" # ").next().unwrap()
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let group = format!("kill -KILL -- -{}", self.bash.id());
        let _ = Command::new("bash").args(["-c", &group]).output();
        let _ = self.bash.wait();
    }
}

impl Job {
    pub fn said(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn wait_for(&self, text: &str) {
        eventually(|| {
            let said = self.said();
            said.contains(text)
                .then_some(())
                .ok_or(format!("no {text:?} in:\n{said}"))
        });
    }

    fn is_alive(&self) -> bool {
        Path::new("/proc").join(&self.id).exists()
    }
}

#[test]
fn a_terminal_keeps_its_variables_and_misses_no_failure() {
    let mut terminal = Terminal::open();
    terminal.run("word=kept; ask() { false; true; }");
    assert_eq!(terminal.attempt("echo $word"), (0, "kept\n".into()));
    for command in [
        "false; true",
        "false | cat",
        "it=$(false)",
        "ask",
        "false && true",
    ] {
        assert_eq!(terminal.attempt(command).0, 1, "{command}");
    }
}
