//! What keeps a CNC from starting, and what it then says.

use std::fs;

use test_support::need;

use crate::requests::*;
use crate::site::Site;

type Mistake = fn(&mut cnc::Settings);

#[test]
fn wrong_settings_name_the_file_and_the_cause() {
    let mut site = need!(Site::without_cnc());
    let good = site.settings.clone();
    let mistakes: [(Mistake, &str); 4] = [
        (
            |settings| drop(settings.bridges.remove("sw2")),
            "bridge sw2: it has no address",
        ),
        (
            |settings| {
                drop(
                    settings
                        .bridges
                        .insert("sw4".into(), settings.bridges["sw1"].clone()),
                )
            },
            "no bridge sw4",
        ),
        (
            |settings| settings.tls.key.set_file_name("engineer.key"),
            "engineer.key: no usable key",
        ),
        (
            |settings| settings.tls.client_ca.set_file_name("cnc.key"),
            "cnc.key: holds no PEM certificate",
        ),
    ];
    for (mistake, cause) in mistakes {
        site.settings = good.clone();
        mistake(&mut site.settings);
        let error = site.try_start_cnc().unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    assert!(!good.store.file().unwrap().exists());
}

#[test]
fn a_stored_plan_that_no_longer_fits_the_plant_reaches_no_bridge() {
    let mut site = need!(Site::start());
    ready(site.ask(&example()));
    site.stop_cnc();
    site.stop_bridge("sw1");
    site.start_bridge("sw1");
    let plant = fs::read_to_string(site.file("plant.toml")).unwrap();
    fs::write(
        site.file("plant.toml"),
        plant.replace("\"3 us\"", "\"9 us\""),
    )
    .unwrap();
    let error = site.try_start_cnc().unwrap_err();
    assert!(error.contains("does not fit this plant"), "{error}");
    assert!(site.config("sw1").ports.is_empty());
}
