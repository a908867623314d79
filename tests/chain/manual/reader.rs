//! Types a page's commands into a terminal, each once and in order. None can be passed over.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::not_run::excuse_for;
use super::page::{Shown, blocks_in, commands_in, matches, text_of};
use crate::harness::{Job, Terminal};

const DEMO_IS_READY: &str = "Ctrl-C stops everything";
/// For the daemons to reach the state that a page shows.
const SETTLING: Duration = Duration::from_secs(90);

/// Each method that names a command by its start first runs those before it. A command must exit with 0
/// and print what the page shows under its prompt. `tactus demo` runs on until the next one starts.
pub struct Reader {
    pub terminal: Terminal,
    text: String,
    ahead: VecDeque<Shown>,
    replacements: Vec<(String, String)>,
    demo: Option<Job>,
}

impl Reader {
    pub fn open(page: &str) -> Self {
        let text = text_of(page);
        let mut ahead = VecDeque::from(commands_in(&text));
        ahead.retain(|it| excuse_for(page, &it.command).is_none());
        Self {
            terminal: Terminal::open(),
            text,
            ahead,
            replacements: Vec::new(),
            demo: None,
        }
    }

    /// From now on, puts what is true here for an address or another value that the page has made up.
    #[track_caller]
    pub fn replace(&mut self, shown: &str, real: &str) {
        assert!(self.text.contains(shown), "the page has no {shown}");
        self.replacements.push((shown.into(), real.into()));
    }

    /// The page's block of settings or output that starts so.
    #[track_caller]
    pub fn block(&self, start: &str) -> String {
        let mut blocks = blocks_in(&self.text).into_iter();
        self.adapted(
            &blocks
                .find(|it| it.text.starts_with(start))
                .expect(start)
                .text,
        )
    }

    /// Checks that the block which starts so is a part of what was printed.
    #[track_caller]
    pub fn shows(&self, start: &str, printed: &str) {
        let shown = self.block(start);
        let is_part = matches(&format!("…{shown}…"), printed);
        assert!(is_part, "the page shows\n{shown}\nand not\n{printed}");
    }

    /// Starts a demo that the page takes for granted, and points `TACTUS_CNC` at it.
    pub fn in_demo(&mut self, state: &str, plant: &str) -> Value {
        self.start_demo(&format!(
            "tactus demo --state {state} examples/plants/{plant}.toml"
        ));
        self.terminal
            .run(&format!("export TACTUS_CNC={state}/demo.json"));
        serde_json::from_str(&self.terminal.read(&format!("{state}/demo.json"))).unwrap()
    }

    pub fn demo(&self) -> &Job {
        self.demo.as_ref().unwrap()
    }

    pub fn stop_demo(&mut self) {
        if let Some(demo) = self.demo.take() {
            self.terminal.stop(&demo);
        }
    }

    /// Stops short of that command.
    #[track_caller]
    pub fn up_to(&mut self, start: &str) {
        while !self.ahead.front().expect(start).command.starts_with(start) {
            self.run("");
        }
    }

    #[track_caller]
    pub fn run(&mut self, start: &str) -> String {
        self.run_with_code(start, 0)
    }

    #[track_caller]
    pub fn run_with_code(&mut self, start: &str, code: i32) -> String {
        let shown = self.take(start);
        if shown.command.starts_with("tactus demo") {
            self.start_demo(&shown.command);
            return self.demo().said();
        }
        self.attempt(&shown, code, "")
            .unwrap_or_else(|it| panic!("{it}"))
    }

    #[track_caller]
    pub fn says(&mut self, start: &str, phrase: &str) {
        let said = self.run(start);
        assert!(
            said.contains(phrase),
            "{start} did not say {phrase:?}:\n{said}"
        );
    }

    /// Asks again until the answer holds the phrase, and is what the page shows.
    #[track_caller]
    pub fn repeat(&mut self, start: &str, code: i32, phrase: &str) -> String {
        let (shown, began) = (self.take(start), Instant::now());
        loop {
            match self.attempt(&shown, code, phrase) {
                Ok(said) => return said,
                Err(complaint) => assert!(began.elapsed() < SETTLING, "{complaint}"),
            }
            std::thread::sleep(Duration::from_millis(200));
        }
    }

    /// Leaves that command running, once it has printed `ready`.
    #[track_caller]
    pub fn start(&mut self, start: &str, ready: &str) -> Job {
        let shown = self.take(start);
        self.terminal.start(&shown.command, ready)
    }

    /// Runs all that is left.
    pub fn finish(mut self) {
        while !self.ahead.is_empty() {
            self.run("");
        }
        self.stop_demo();
    }

    fn start_demo(&mut self, command: &str) {
        self.stop_demo();
        self.demo = Some(self.terminal.start(command, DEMO_IS_READY));
    }

    #[track_caller]
    fn take(&mut self, start: &str) -> Shown {
        self.up_to(start);
        let shown = self.ahead.pop_front().unwrap();
        let [command, output] = [shown.command, shown.output].map(|it| self.adapted(&it));
        assert!(
            stays_here(&command),
            "{command}\nreaches beyond this test: use `replace`, or list it in NOT_RUN"
        );
        Shown { command, output }
    }

    fn attempt(&mut self, shown: &Shown, code: i32, phrase: &str) -> Result<String, String> {
        let (Shown { command, output }, (exit, said)) =
            (shown, self.terminal.attempt(&shown.command));
        if exit == code && said.contains(phrase) && (output.is_empty() || matches(output, &said)) {
            return Ok(said);
        }
        Err(format!(
            "$ {command}\n{said}\nThat was exit {exit}. Expected was {code}, with:\n{output}{phrase}"
        ))
    }

    fn adapted(&self, text: &str) -> String {
        let all = self.replacements.iter();
        all.fold(text.to_owned(), |text, (shown, real)| {
            text.replace(shown, real)
        })
    }
}

/// Catches the usual ways in which a new page's example would touch the host or its network.
/// A multicast address only names a stream's destination, and the demo sends no frames.
fn stays_here(command: &str) -> bool {
    let words = command.split(|it: char| !it.is_ascii_digit() && it != '.');
    let mut addresses = words.filter_map(|it| it.parse::<Ipv4Addr>().ok());
    let mut hosts = command.split("://").skip(1);
    let of_the_host = [
        "sudo ",
        "systemctl ",
        " /etc/",
        " /var/",
        "ip link ",
        "tc qdisc ",
    ];
    addresses.all(|it| it.is_loopback() || it.is_multicast())
        && hosts.all(|it| {
            ["127.", "localhost", "$"]
                .iter()
                .any(|own| it.starts_with(own))
        })
        && !of_the_host.iter().any(|it| command.contains(it))
}

#[test]
fn a_command_for_another_host_or_for_root_is_not_typed() {
    assert!(stays_here("curl https://127.0.0.1:8443/restconf"));
    for command in [
        "tactus enrol 10.0.0.11",
        "curl https://cnc.example/",
        "sudo make",
        "cp a /etc/tactus",
    ] {
        assert!(!stays_here(command), "{command}");
    }
}
