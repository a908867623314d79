//! Who called which method, when, and with what result: a line of JSON each.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, SystemTime};

use accounts::RateLimit;
use opcua::types::Variant;
use opcua_support::Call;
use opcua_support::nodes::Method;
use serde_json::{Value, json};

/// Beyond this size the file is rotated. One older file is kept.
const MAX_FILE_SIZE: u64 = 16 << 20;
/// The rate at which a user's refused calls are logged, so that they cannot push older entries out.
pub(super) const REFUSALS: RateLimit = RateLimit {
    interval: Duration::from_secs(60),
    burst: 200,
};
/// The characters of an argument's text, or of all its texts together.
const MAX_ARGUMENT_LENGTH: usize = 4000;

pub(super) fn entry(call: &Call, method: &Method, objection: Option<&str>) -> Value {
    let names = method.inputs.iter().map(|it| it.name);
    json!({
        "format": 1,
        "time": humantime::format_rfc3339_micros(SystemTime::now().max(SystemTime::UNIX_EPOCH)).to_string(),
        "user": call.user,
        "application": call.caller.application_uri(),
        "certificate": call.caller.thumbprint(),
        "method": method.name,
        "arguments": Value::from_iter(names.zip(call.arguments.iter().map(|it| to_json(it, &mut { MAX_ARGUMENT_LENGTH })))),
        "result": if objection.is_some() { "refused" } else { "done" },
        "objection": objection.map(|it| format!("{it:.1000}")),
    })
}

/// Takes the characters that it uses from `budget`.
fn to_json(argument: &Variant, budget: &mut usize) -> Value {
    let text = match argument {
        Variant::Empty => return Value::Null,
        Variant::UInt32(number) => return (*number).into(),
        Variant::Array(array) => {
            let items = array.values.iter().take(100);
            return (items.map_while(|it| (*budget > 0).then(|| to_json(it, budget)))).collect();
        }
        Variant::String(text) => format!("{:.*}", *budget, text.as_ref()),
        other => format!("{:.*}", 100.min(*budget), format!("{other:?}")),
    };
    *budget -= text.chars().count();
    text.into()
}

/// The thumbprints of all that have called a method, as far as the log goes back.
pub(crate) fn callers(path: &Path) -> BTreeSet<String> {
    let logs = [path, &path.with_added_extension("1")].map(|it| fs::read(it).unwrap_or_default());
    let lines = logs.iter().flat_map(|log| log.split(|it| *it == b'\n'));
    let entries = lines.filter_map(|line| serde_json::from_slice::<Value>(line).ok());
    (entries.filter_map(|entry| Some(entry["certificate"].as_str()?.to_owned()))).collect()
}

/// This blocks until it is durable.
pub(super) fn append(path: &Path, entry: &Value) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|it| it.len() > MAX_FILE_SIZE) {
        fs::rename(path, path.with_added_extension("1"))?;
    }
    path.parent().map(fs::create_dir_all).transpose()?;
    let mut file = File::options()
        .read(true)
        .append(true)
        .create(true)
        .mode(0o600)
        .open(path)?;
    // A full disk may have cut the last line short.
    let mut last = *b"\n";
    file.read_at(&mut last, file.metadata()?.len().saturating_sub(1))?;
    let start = if last == *b"\n" { "" } else { "\n" };
    file.write_all(format!("{start}{entry}\n").as_bytes())?;
    file.sync_data()
}
