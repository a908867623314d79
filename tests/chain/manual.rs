//! The commands that the docs show. Each is run from its page's own text, or listed in `not_run.rs`.

mod not_run;
mod offline;
mod opcua;
mod page;
mod reader;
mod running;

use std::fs;
use std::path::Path;
use std::process::Command;

use test_support::{Missing, need, output_of, repository};

use self::not_run::{NOT_RUN, excuse_for};
use self::page::{blocks_in, commands_in, pages, text_of};
use self::reader::Reader;
use crate::harness::{agent, search_path, tactus};

/// A test for each page. Its guide sets the scene, and takes the reader through any commands that need
/// more than an exit code of 0. The reader then runs the rest.
macro_rules! follow {
    ($($test:ident: $page:literal => $guide:path,)*) => {
        const FOLLOWED: &[&str] = &[$($page),*];
        $(#[test]
        fn $test() {
            let mut reader = Reader::open($page);
            need!($guide(&mut reader));
            reader.finish();
        })*
    };
}

follow! {
    the_readme: "README.md" => offline::readme,
    the_availability_page: "docs/guides/run-standby-cncs.md" => as_written,
    the_bridges_page: "docs/reference/bridges.md" => running::bridges,
    the_demo_page: "docs/guides/run-the-demo.md" => running::demo,
    the_deployment_page: "docs/guides/deploy.md" => running::deployment,
    the_discovery_page: "docs/guides/discover-the-topology.md" => running::discovery,
    the_engineer_page: "docs/guides/use-an-opcua-client.md" => opcua::engineer,
    the_modes_page: "docs/guides/use-modes-and-leases.md" => running::modes,
    the_opcua_page: "docs/reference/opcua.md" => as_written,
    the_operating_page: "docs/guides/operate-a-network.md" => running::operating,
    the_planning_page: "docs/reference/planner.md" => offline::planning,
    the_pubsub_page: "docs/guides/publish-values.md" => opcua::pubsub,
    the_reports_page: "docs/guides/configure-without-a-controller.md" => as_written,
    the_rest_page: "docs/reference/restconf.md" => running::rest,
    the_security_page: "docs/reference/security.md" => as_written,
    the_simulator_page: "docs/reference/simulator.md" => offline::simulator,
    the_spreadsheets_page: "docs/reference/spreadsheets.md" => as_written,
    the_stations_page: "docs/reference/agent.md" => as_written,
    the_traffic_page: "docs/reference/traffic.md" => offline::traffic,
}

type Guided = Result<(), Missing>;

/// For a page that needs only the `examples`, and starts its own demo if it wants one.
fn as_written(_: &mut Reader) -> Guided {
    Ok(())
}

#[test]
fn every_command_in_the_docs_is_run_or_has_a_reason() {
    let mut left = Vec::new();
    for page in pages().iter().filter(|it| !FOLLOWED.contains(&it.as_str())) {
        let commands = commands_in(&text_of(page)).into_iter().map(|it| it.command);
        let unexcused = commands.filter(|it| excuse_for(page, it).is_none());
        left.extend(unexcused.map(|it| format!("{page}: {it}")));
    }
    assert!(
        left.is_empty(),
        "add the page to `follow!` in tests/chain/manual.rs, or these to NOT_RUN:\n{}",
        left.join("\n")
    );
}

#[test]
fn every_reason_is_for_a_command_and_a_test_that_exist() {
    let mut grep = Command::new("grep");
    grep.args([
        "-rhA1",
        "--include=*.rs",
        "--exclude-dir=target",
        "--exclude-dir=.*",
        "test\\]",
    ]);
    let tests = output_of(
        grep.args(
            fs::read_dir(repository())
                .unwrap()
                .map(|it| it.unwrap().path()),
        ),
    );
    for (page, starts, reason, test) in NOT_RUN {
        let commands = commands_in(&text_of(page));
        for start in *starts {
            let is_shown = commands.iter().any(|it| it.command.starts_with(start));
            assert!(is_shown && !reason.is_empty(), "{page}: {start}");
        }
        assert!(
            test.is_none_or(|it| tests.contains(&format!("fn {it}("))),
            "{page}: {test:?}"
        );
    }
}

/// The code in that language under the first heading that starts so. An empty heading takes the whole page.
pub fn blocks(page: impl AsRef<Path>, heading: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(repository().join(page)).unwrap();
    let section = match heading {
        "" => &text,
        _ => text
            .split("\n## ")
            .find(|it| {
                it.trim_start_matches(|it: char| it.is_numeric() || ". ".contains(it))
                    .starts_with(heading)
            })
            .unwrap(),
    };
    let all = blocks_in(section).into_iter();
    all.filter(|it| it.language == language)
        .map(|it| it.text)
        .collect()
}

/// Every command must succeed.
#[track_caller]
pub fn run_in(folder: &Path, script: &str) -> String {
    let mut shell = Command::new("bash");
    output_of(
        shell
            .current_dir(folder)
            .env("PATH", search_path())
            .args(["-ec", script]),
    )
}

/// `--help` at the end has their words parsed, and nothing done.
#[test]
fn the_commands_that_are_not_run_have_such_options() {
    let mut count = 0;
    for page in pages() {
        let commands = commands_in(&text_of(&page))
            .into_iter()
            .map(|it| it.command);
        for line in commands.filter(|it| excuse_for(&page, it).is_some()) {
            let line = line.replace("\\\n", " ");
            let words = line.trim_start_matches("sudo ").split_whitespace();
            let mut words = words.take_while(|it| !it.starts_with(['#', '>', '|', '&', ';']));
            let mut command = match words.next() {
                Some("tactus") => tactus(),
                Some("tactus-agent") => agent(),
                _ => continue,
            };
            let words = words.map(|it| if it.contains('$') { "127.0.0.1" } else { it });
            let output = command.args(words).arg("--help").output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success(), "{page}: {line}\n{said}");
            count += 1;
        }
    }
    assert!(count > 10, "only {count} commands were found");
}

#[test]
fn every_link_in_the_docs_leads_somewhere() {
    let anchor = |heading: &str| {
        let kept = heading
            .trim()
            .replace(|it: char| !it.is_alphanumeric() && !" -".contains(it), "");
        kept.to_lowercase().replace(' ', "-")
    };
    let mut broken = Vec::new();
    for page in pages().iter().map(|it| repository().join(it)) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .map(|it| it.split(')').next().unwrap());
        for link in links.filter(|it| !it.contains("://")) {
            let (file, place) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let text = fs::read_to_string(&target).unwrap_or_default();
            let mut headings = text
                .lines()
                .filter(|it| it.starts_with('#'))
                .map(|it| anchor(it.trim_start_matches('#')));
            if !target.exists() || !place.is_empty() && !headings.any(|it| it == place) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
