//! The commands that the docs show.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::tempdir;
use test_support::{need, output_of, program, repository};

use crate::harness::{Demo, Process, agent, example, tactus};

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
    let fence = format!("```{language}\n");
    let opened = section.split(&fence).skip(1);
    opened
        .map(|it| it.split("```").next().unwrap().to_owned())
        .collect()
}

fn shell_in(folder: &Path, script: &str) -> Command {
    let built = Path::new(env!("CARGO_BIN_EXE_tactus")).parent().unwrap();
    let path = format!("{}:{}", built.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("bash");
    shell
        .current_dir(folder)
        .env("PATH", path)
        .args(["-ec", script]);
    shell
}

/// Every command must succeed.
#[track_caller]
pub fn run_in(folder: &Path, script: &str) -> String {
    output_of(&mut shell_in(folder, script))
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(repository().join("docs")).unwrap();
    let docs = docs
        .map(|it| it.unwrap().path())
        .filter(|it| it.extension().unwrap() == "md");
    docs.chain([repository().join("README.md")]).collect()
}

/// Many need a switch, a NIC or root. `--help` at the end has their words parsed, and nothing done.
#[test]
fn every_command_in_the_docs_has_such_options() {
    let mut count = 0;
    for page in pages() {
        for line in blocks(&page, "", "sh")
            .concat()
            .replace("\\\n", " ")
            .lines()
        {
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
            assert!(
                output.status.success(),
                "{}: {line}\n{said}",
                page.display()
            );
            count += 1;
        }
    }
    assert!(count > 40, "only {count} commands were found");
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
    for page in pages() {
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

#[test]
fn the_readme_leads_from_a_spreadsheet_to_a_report_and_a_demo() {
    let folder = tempdir().unwrap();
    let script = blocks("README.md", "Your own plant", "sh").remove(0);
    let (first, last) = script.trim().rsplit_once('\n').unwrap();
    run_in(folder.path(), first);
    assert!(
        fs::read_to_string(folder.path().join("report.html"))
            .unwrap()
            .contains("<svg")
    );
    let mut demo = Process::spawn(&mut shell_in(folder.path(), &format!("exec {last}")));
    demo.wait_for("Ctrl-C stops everything");
    assert!(demo.stdout().contains("4 of 4 streams are ready"));
    demo.stop("TERM");
}

#[test]
fn the_commands_for_a_running_demo_work_on_one() {
    need!(program("curl"));
    let folder = tempdir().unwrap();
    let at = folder.path();
    std::os::unix::fs::symlink(example(""), at.join("examples")).unwrap();
    let demo = Demo::start(None, &at.join("my-cell"));
    let said = run_in(at, &blocks("docs/demo.md", "Look at it", "sh").concat());
    assert!(
        said.contains("extra is ready") && said.contains("sw3:p1"),
        "{said}"
    );
    run_in(
        at,
        &blocks("docs/demo.md", "Add a stream with curl", "sh").concat(),
    );
    assert_eq!(demo.streams_of("mine").len(), 1);
}

#[test]
fn the_commands_for_files_work_on_the_examples() {
    for page in ["spreadsheets", "reports"] {
        let folder = tempdir().unwrap();
        std::os::unix::fs::symlink(example(""), folder.path().join("examples")).unwrap();
        let script = blocks(format!("docs/{page}.md"), "", "sh").remove(0);
        assert_ne!(run_in(folder.path(), &script), "", "{page}");
    }
}
