//! The sets of IEEE modules, corrected as far as outside programs need, and yanglint.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use crate::{Missing, program, yang_dir};

const WITHOUT_RULES: &str = r#"s/^\s*must\s+"[^"]*"\s*(;|\{[^}]*\})//mg"#;
const WITHOUT_CONDITION: &str =
    r#"s/(augment "\/if:interfaces\/if:interface" \{\s*)when\s.*?\{.*?\}/$1/s"#;

const WITHOUT_OPERATIONS: &str = r#"s/when\s+"\.\.\/operation-name[^"]*"\s*\{[^}]*\}//g"#;

/// netconfd does not expand a grouping that is used in the `augment` of another `uses`.
const WITH_GROUPINGS_SPELLED_OUT: &str = "
    s/uses ieee802:rational-grouping;/leaf numerator { type uint32; } leaf denominator { type uint32; }/g;
    s/uses ieee802:ptp-time-grouping;/leaf seconds { type uint64; } leaf nanoseconds { type uint32; }/g;
    s/uses stream-gate-control-entries;/list gate-control-entry { key index; leaf index { type uint32; }
        leaf operation-name { type identityref { base dot1q-types:type-of-operation; } }
        leaf time-interval-value { type uint32; } leaf gate-state-value { type sfsg:gate-state-value-type; }
        leaf ipv-spec { type sfsg:ipv-spec-type; } }/g";

/// The 2020 drafts' `must` rules refuse sound lists. netconfd also misjudges two kinds of `when`,
/// and then silently drops every `bridge-port`, or in the 2018 draft every entry's values.
fn correction(set: &str, module: &str, is_for_netconfd: bool) -> Option<&'static str> {
    let is = |name: &str| module.starts_with(&format!("ieee802-dot1q-{name}"));
    match set {
        "draft-2020" | "draft-2020-02" if is("sched") => Some(WITHOUT_RULES),
        _ if set != "published" && is("bridge") && is_for_netconfd => Some(WITHOUT_CONDITION),
        "draft-2018" if is("sched") && is_for_netconfd => Some(WITHOUT_OPERATIONS),
        "published" if is("psfp@") && is_for_netconfd => Some(WITH_GROUPINGS_SPELLED_OUT),
        _ => None,
    }
}

/// Copies a set such as `draft-2020`, corrected.
pub(crate) fn copy_set(set: &Path, to: &Path, is_for_netconfd: bool) -> io::Result<Vec<PathBuf>> {
    let set_name = set.file_name().unwrap_or_default().to_string_lossy();
    let mut copies = Vec::new();
    for module in fs::read_dir(set)? {
        let module = module?;
        let (name, copy) = (module.file_name(), to.join(module.file_name()));
        fs::write(&copy, fs::read(module.path())?)?;
        if let Some(script) = correction(&set_name, &name.to_string_lossy(), is_for_netconfd) {
            let perl = Command::new("perl")
                .args(["-0pi", "-e", script])
                .arg(&copy)
                .status()?;
            perl.success()
                .then_some(())
                .ok_or(io::Error::other("perl failed"))?;
        }
        copies.push(copy);
    }
    Ok(copies)
}

/// yanglint, with the modules of a bridge.
pub struct Yanglint {
    program: PathBuf,
    sets: PathBuf,
}

impl Yanglint {
    /// Finds the program and the sets.
    pub fn find() -> Result<Self, Missing> {
        program("perl")?;
        Ok(Self {
            program: program("yanglint")?,
            sets: yang_dir()?,
        })
    }

    /// `kind` is yanglint's: `edit` and `get` check names and types, `config` and `data` every rule.
    pub fn judge(&self, set: &str, kind: &str, xml: &str) -> Result<(), String> {
        const LOADED: [&str; 12] = [
            "ietf-interfaces",
            "iana-if-type",
            "ieee802-dot1q-bridge",
            "ieee802-dot1q-sched",
            "ieee802-dot1q-types",
            "ieee802-dot1q-cbsa",
            "ieee802-dot1q-preemption",
            "ieee802-dot1q-psfp",
            "ieee802-dot1cb",
            "ieee802-dot1ab-lldp",
            "ieee1588-ptp-tt",
            "ietf-routing",
        ];
        let run = || {
            let folder = tempfile::tempdir()?;
            let mut modules = copy_set(&self.sets.join(set), folder.path(), false)?;
            modules.retain(|path| {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                LOADED.iter().any(|it| name.starts_with(it))
            });
            if xml.contains("urn:ieee:std:60802:") {
                let profile = |name| format!("profiles/iecieee60802-{name}@2025-03-12.yang");
                modules.extend(["bridge", "sched-bridge"].map(|it| self.sets.join(profile(it))));
            }
            let (data, published) = (folder.path().join("data.xml"), self.sets.join("published"));
            fs::write(&data, xml)?;
            Command::new(&self.program)
                .args(["--yang-library", "--present", "-t", kind, "-p"])
                .arg(folder.path())
                .arg(published.join("ietf-netconf@2011-06-01.yang"))
                .args(modules)
                .arg(data)
                .output()
        };
        let output = run().map_err(|it| it.to_string())?;
        let complaint = String::from_utf8_lossy(&output.stderr).into_owned();
        output.status.success().then_some(()).ok_or(complaint)
    }
}
