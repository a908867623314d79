//! The limits of OPC UA, NETCONF and files, each just inside and just outside, and OPC UA's roles.

use std::process::Command;

use test_support::{Missing, need, output_of, python, repository};

use super::rig::Rig;
use crate::harness::programs;

/// Runs a script of `peers/`, which fails if the product does not do as it should.
fn judge(rig: &Rig, script: &str, arguments: &[String]) -> Result<(), Missing> {
    let mut python = Command::new(python()?);
    python.current_dir(rig.at()).arg("-B");
    python.arg(repository().join("tests/chain/peers").join(script));
    print!("{}", output_of(python.args(arguments)));
    Ok(())
}

#[test]
fn opc_ua_takes_what_is_within_its_limits_and_each_role_calls_just_its_methods() {
    let mut rig = need!(Rig::with_cnc());
    rig.start(&["a", "cuc"]);
    need!(judge(
        &rig,
        "opcua_limits.py",
        &["cuc", "a"].map(|it| rig.port(it).to_string())
    ));
    rig.stop("cuc");
}

#[test]
fn netconf_takes_what_is_within_its_limits_as_a_server_and_as_a_client() {
    let mut rig = need!(Rig::new());
    rig.start(&["sw1"]);
    let tactus = programs().join("tactus").display().to_string();
    need!(judge(
        &rig,
        "netconf_limits.py",
        &[rig.port("sw1").to_string(), tactus]
    ));
    rig.stop("sw1");
}

#[test]
fn files_are_read_up_to_their_limits_and_no_further() {
    let tactus = programs().join("tactus").display().to_string();
    need!(judge(&need!(Rig::new()), "file_limits.py", &[tactus]));
}
