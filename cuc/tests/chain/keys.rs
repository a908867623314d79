//! OPC UA identities that all tests share, since RSA keys take long to make.

use std::fs::{self, File};
use std::path::Path;

use opcua_support::Pki;

const FILES: [&str; 4] = [
    "private/private.pem",
    "own/cert.der",
    "private/server.pem",
    "own/server.der",
];

/// Puts the identity `name` into the folder of that name. It can serve on loopback.
pub fn identity(parent: &Path, name: &str) -> Pki {
    let hosts = ["127.0.0.1", "localhost"].map(Into::into);
    // Each test may be a process of its own.
    let shared = Path::new(env!("CARGO_TARGET_TMPDIR")).join("opcua-identities");
    let (original, copy) = (shared.join(name), parent.join(name));
    fs::create_dir_all(&original).unwrap();
    let turn = File::open(&original).unwrap();
    turn.lock().unwrap();
    let pki = Pki::open_or_create(&original, name, &hosts).unwrap();
    if name == "cuc" {
        pki.for_server(&hosts).unwrap();
    }
    for file in FILES.iter().filter(|file| original.join(file).exists()) {
        fs::create_dir_all(copy.join(file).parent().unwrap()).unwrap();
        fs::copy(original.join(file), copy.join(file)).unwrap();
    }
    Pki::open_or_create(&copy, name, &hosts).unwrap()
}
