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

/// A test for each page that shows commands or their output. Its function sets up what the page takes for
/// granted, and runs the commands that need more than an exit code of 0. The `Reader` then runs the rest.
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
    the_tutorial: "docs/tutorial.md" => running::tutorial,

    add_a_stream: "docs/guides/add-a-stream.md" => running::add_a_stream,
    back_up_and_restore: "docs/guides/back-up-and-restore.md" => as_written,
    configure_without_a_controller: "docs/guides/configure-without-a-controller.md" => as_written,
    connect_a_pubsub_device: "docs/guides/connect-a-pubsub-device.md" => as_written,
    deploy: "docs/guides/deploy.md" => running::deployment,
    discover_the_topology: "docs/guides/discover-the-topology.md" => running::discovery,
    model_a_line: "docs/guides/model-a-line.md" => offline::line,
    operate_a_network: "docs/guides/operate-a-network.md" => running::operating,
    plan_a_network: "docs/guides/plan-a-network.md" => offline::planning,
    publish_values: "docs/guides/publish-values.md" => opcua::pubsub,
    renew_certificates: "docs/guides/renew-certificates.md" => as_written,
    run_the_demo: "docs/guides/run-the-demo.md" => running::demo,
    simulate_a_plan: "docs/guides/simulate-a-plan.md" => offline::simulation,
    use_an_opcua_client: "docs/guides/use-an-opcua-client.md" => opcua::engineer,
    use_modes_and_leases: "docs/guides/use-modes-and-leases.md" => running::modes,
    use_netconf_over_tls: "docs/guides/use-netconf-over-tls.md" => running::netconf_over_tls,
    use_restconf: "docs/guides/use-restconf.md" => running::rest,
    write_a_report: "docs/guides/write-a-report.md" => as_written,

    the_bridge_agent_reference: "docs/reference/bridge-agent.md" => running::bridge_agent,
    the_plan_format_reference: "docs/reference/plan-format.md" => offline::plan_format,
    the_security_reference: "docs/reference/security.md" => as_written,
    the_simulator_reference: "docs/reference/simulator.md" => offline::simulator_results,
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
fn the_index_lists_every_page() {
    let index = text_of("docs/README.md");
    let mut unlisted = pages();
    unlisted.retain(|page| match page.strip_prefix("docs/") {
        None | Some("README.md") => false,
        Some(path) => !index.contains(&format!("]({path})")),
    });
    assert_eq!(unlisted, [""; 0]);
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
