//! One target's run. It is measured in CPU time, and goes on after a finding.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;
use std::{fs, panic};

use crate::libfuzzer::{self, cpu_time};
use crate::targets::Target;

/// No input of a few kilobytes should take this long, though the instruments slow it some fifteen times.
const SLOW: Duration = Duration::from_secs(10);

struct Campaign {
    target: &'static Target,
    findings: PathBuf,
    length: Duration,
    executions: AtomicU64,
    /// Where the present input has panicked, and why.
    panic: Mutex<Option<(String, String)>>,
    known: Mutex<BTreeSet<String>>,
}

static CAMPAIGN: OnceLock<Campaign> = OnceLock::new();

/// Keeps its inputs in `folder/corpus`, and one for each place that panics in `folder/findings`.
pub fn run(target: &'static Target, folder: &Path, seconds: u64, flags: &[String]) {
    let (corpus, findings) = (folder.join("corpus"), folder.join("findings"));
    fs::create_dir_all(&corpus).unwrap();
    fs::create_dir_all(&findings).unwrap();
    for (number, seed) in (target.seeds)().iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
    let own = [
        format!("-artifact_prefix={}/", findings.display()),
        corpus.display().to_string(),
    ];
    let campaign = CAMPAIGN.get_or_init(|| Campaign {
        target,
        findings,
        length: Duration::from_secs(seconds),
        executions: AtomicU64::new(0),
        panic: Mutex::default(),
        known: Mutex::default(),
    });
    panic::set_hook(Box::new(|info| {
        let place = info.location().map(ToString::to_string).unwrap_or_default();
        let cause = info.payload_as_str().unwrap_or_default().to_owned();
        campaign.panic.lock().unwrap().get_or_insert((place, cause));
    }));
    libfuzzer::drive(flags.iter().cloned().chain(own));
}

pub fn try_input(input: &[u8]) {
    let (campaign, start) = (CAMPAIGN.get().unwrap(), cpu_time());
    // The hook notes a panic, also one that a task or a library catches.
    let _ = panic::catch_unwind(|| (campaign.target.check)(input));
    let (end, executions) = (cpu_time(), campaign.executions.fetch_add(1, Relaxed) + 1);
    let slow = (end - start > SLOW).then(|| ("slow".into(), format!("{:.1?}", end - start)));
    let mut known = campaign.known.lock().unwrap();
    if let Some((place, cause)) = campaign.panic.lock().unwrap().take().or(slow)
        && known.insert(place.clone())
    {
        let name = place.replace(|it: char| !it.is_ascii_alphanumeric(), "-");
        let file = campaign.findings.join(name.trim_matches('-'));
        fs::write(&file, input).unwrap();
        println!("{place}: {cause:.400}\n    its input is {}", file.display());
    }
    if end >= campaign.length {
        let (name, found) = (campaign.target.name, known.len());
        println!("{name}: {executions} executions in {end:.0?} of CPU time, {found} findings");
        libfuzzer::_exit(i32::from(found > 0));
    }
}
