//! OPC UA identities that all tests share, since RSA keys take long to make.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use station_model::Pki;

const FILES: [&str; 2] = ["private/private.pem", "own/cert.der"];
const OF_A_CUC: [&str; 2] = ["private/server.pem", "own/server.der"];

type Files = Vec<(&'static str, Vec<u8>)>;

static MADE: Mutex<BTreeMap<String, Files>> = Mutex::new(BTreeMap::new());

/// Puts the identity `name` into the folder of that name. It can serve on loopback.
pub fn identity(parent: &Path, name: &str) -> Pki {
    let (folder, hosts) = (
        parent.join(name),
        ["127.0.0.1", "localhost"].map(Into::into),
    );
    let open = || Pki::open_or_create(&folder, name, &hosts).unwrap();
    let make = || {
        let (pki, mut files) = (open(), FILES.to_vec());
        if name == "cuc" {
            pki.for_server(&hosts).unwrap();
            files.extend(OF_A_CUC);
        }
        let read = |file| (file, fs::read(folder.join(file)).unwrap());
        files.into_iter().map(read).collect()
    };
    let files = (MADE.lock().unwrap().entry(name.into()).or_insert_with(make)).clone();
    for (file, content) in files {
        fs::create_dir_all(folder.join(file).parent().unwrap()).unwrap();
        settings::write_private(&folder.join(file), content).unwrap();
    }
    open()
}
