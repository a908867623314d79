//! What the demo tells its user.

use std::path::Path;

use cuc::{Snapshot, StreamReport, StreamState};

use super::manifest::Manifest;
use crate::daemon::say;
use crate::site::{Folder, Scene};
use crate::table::{Table, or_dash};
use crate::text::{counted, route};

pub fn introduce(scene: &Scene, folder: &Folder) {
    let streams = scene
        .stations
        .iter()
        .map(|station| station.talkers.len())
        .sum();
    say(format_args!(
        "Plant: {}, with {}",
        scene.name(),
        counted(streams, "stream")
    ));
    let fate = if folder.is_temporary() {
        " (removed at the end; --state DIR keeps one)"
    } else {
        ""
    };
    say(format_args!("State: {}{fate}\n", folder.root().display()));
}

pub fn conclude(answers: &Snapshot, manifest: &Manifest, folder: &Folder) {
    let mut streams: Vec<_> = (answers
        .streams
        .iter()
        .flatten()
        .map(AsRef::<StreamReport>::as_ref))
    .collect();
    streams.sort_by_key(|stream| &stream.name);
    say(format_args!("\n{}\n", table(&streams)));
    for stream in streams.iter().filter(|stream| !stream.reason.is_empty()) {
        say(format_args!("{}: {}\n", stream.name, stream.reason));
    }
    let ready = streams
        .iter()
        .filter(|stream| stream.state == StreamState::Ready)
        .count();
    say(format_args!(
        "{ready} of {} streams are ready.\n",
        streams.len()
    ));
    if let Some(mode) = &answers.modes.present {
        say(format_args!("The mode is {mode}.\n"));
    }
    say(next_steps(manifest, &folder.manifest()));
}

fn table(streams: &[&StreamReport]) -> Table<6> {
    let mut table = Table::new(
        ["stream", "state", "offset", "latency", "transit", "route"],
        2..5,
    );
    for stream in streams {
        table.add([
            stream.name.clone(),
            stream.state.to_string(),
            or_dash(stream.offset),
            or_dash(stream.latency),
            or_dash(stream.transit),
            route(stream.route.iter().map(|hop| (&hop.from, &hop.to))),
        ]);
    }
    table
}

fn next_steps(manifest: &Manifest, file: &Path) -> String {
    let Manifest {
        restconf,
        web,
        domain,
        cuc,
        ..
    } = manifest;
    let [ca, cert, key] = [&manifest.ca, &manifest.cert, &manifest.key].map(|path| quoted(path));
    let connection = quoted(file);
    let stations = manifest.stations.iter().take(1);
    let station: String = stations
        .map(|(name, station)| {
            format!(
                "  {}  station {name}: Server/Resources/Communication/Streams\n",
                station.url
            )
        })
        .collect();
    format!(
        "Open the console. Its certificate is the demo's own, so your browser will warn once:
  {web}

Or use the command line, in another terminal:
  export TACTUS_CNC={connection}
  tactus status; tactus stream list

Or ask the CNC for the streams:

  curl --noproxy 127.0.0.1 --cacert {ca} \\
    --cert {cert} --key {key} \\
    {restconf}/data/ieee802-dot1q-cnc-config:cnc-config/domain={domain}

Or browse them with an OPC UA client (Basic256Sha256, SignAndEncrypt):

{station}  {}  the CUC: Streams
  certificate {}
  key         {}

Every address and identity is in {}
Ctrl-C stops everything.",
        cuc.url,
        cuc.cert.display(),
        cuc.key.display(),
        file.display(),
    )
}

/// The path as one word of a shell command.
fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    shlex::try_quote(&text).map_or_else(|_| text.clone(), Into::into)
}
