use super::*;

const GOOD: &str = r#"name = "robot"
state = "state.json"
cuc-certificate = "/etc/cuc.der"
opcua = { listen = "127.0.0.1:0", pki = "pki" }
interface = [{ name = "eth0", mac = "02-00-00-00-00-01" }]

[[talker]]
name = "sense"
id = "02-00-00-00-00-01:00-01"
interval = "250 us"
max-frame-size = 160
max-transit = "70 us"

[[listener]]
name = "command"
id = "02-00-00-00-00-03:00-01"

[[listener]]
name = "stop"
id = "02-00-00-00-00-03:00-02"

[[filter]]
talker = "sense"
destination-ip = "192.0.2.9"
protocol = "udp"
destination-port = 4840

[clock]
socket = "ptp4l"
"#;

#[test]
fn paths_start_at_the_file_and_written_settings_load_again() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("agent.toml");
    std::fs::write(&file, GOOD).unwrap();
    let loaded = Settings::load(&file).unwrap();
    assert_eq!(loaded.state, folder.path().join("state.json"));
    assert_eq!(
        loaded.clock.as_ref().unwrap().socket,
        folder.path().join("ptp4l")
    );
    assert_eq!(loaded.cuc_certificates, [Path::new("/etc/cuc.der")]);

    std::fs::write(&file, toml::to_string(&loaded).unwrap()).unwrap();
    assert_eq!(Settings::load(&file).unwrap(), loaded);
}

#[test]
fn redundancy_needs_two_interfaces_that_keep_time_alike_and_no_filter() {
    let with = |first: &str, second: &str, talker: &str| {
        let second =
            format!(r#"{first} }}, {{ name = "eth1", mac = "02-00-00-00-00-01"{second} }}]"#);
        let text = GOOD
            .replace(" }]", &second)
            .replace("id = ", "interface = 'eth0'\nid = ");
        let text = text.replace("[[talker]]", &format!("[[talker]]\n{talker}"));
        Settings::parse(&Source::new("agent.toml", text)).map_err(|it| it.to_string())
    };
    let (pair, trees) = (", redundancy = true", "seamless-trees = 2");
    assert!(with(pair, pair, "").is_ok() && with("", "", trees).is_ok());
    for (outcome, words) in [
        (with(pair, "", ""), "interface[0].redundancy: exactly two"),
        (
            with(pair, ", redundancy = true, launch-time = true", ""),
            "eth1 must have the same launch-time",
        ),
        (
            with(pair, pair, trees),
            "filter[0].talker: the kernel cannot replicate",
        ),
    ] {
        let error = outcome.unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn each_mistake_is_named_with_its_line_and_key() {
    for (good, bad, expected) in [
        (
            "250 us",
            "0 us",
            "10:12: talker[0].interval: it must be above zero",
        ),
        (
            "70 us",
            "5 s",
            "12:15: talker[0].max-transit: 5 s is more than",
        ),
        (
            "max-transit",
            "max-transti",
            "12:1: talker[0].max-transti: unknown key",
        ),
        (
            "= 160",
            "= 160\nrank = 7",
            "12:8: talker[0].rank: expected a whole number from 0 to 1",
        ),
        (
            "= 160",
            "= 160\nafter = { stream = 'other' }",
            "12:9: talker[0].after: it takes a name: write after = \"NAME\" and after-delay",
        ),
        (
            "max-frame-size = 160",
            "",
            "7:1: talker[0]: missing key `max-frame-size`",
        ),
        (
            "03:00-02",
            "03:00-01",
            "20:6: listener[1].id: `02-00-00-00-00-03:00-01` is already",
        ),
        (
            "\"stop\"",
            "\"\"",
            "19:8: listener[1].name: must not be empty",
        ),
        (
            "= 160",
            "= 160\ninterface = \"eth1\"",
            "12:13: talker[0].interface: no [[interface]]",
        ),
        (
            "}]",
            "}, { name = \"b\", mac = \"02-00-00-00-00-09\" }]",
            "7:1: talker[0].interface: is needed",
        ),
        (
            "01\" }",
            "01\", offload = \"on\" }",
            "5:68: interface[0].offload: ",
        ),
        (
            "01\" }",
            "01\", launch-delta = \"1 us\" }",
            "5:73: interface[0].launch-delta: needs `launch-time",
        ),
        (
            "talker = \"sense",
            "talker = \"stop",
            "23:10: filter[0].talker: no [[talker]] is named `stop`",
        ),
        (
            "protocol = \"udp\"",
            "",
            "22:1: filter[0].protocol: is needed with a port",
        ),
        (
            "= 4840",
            "= 4840\nsource-ip = \"::1\"",
            "27:13: filter[0].source-ip: must be of the same version",
        ),
        (
            "[clock]",
            "[[filter]]\ntalker = \"sense\"\n[clock]",
            "29:10: filter[1].talker: the filter names no field",
        ),
        (
            "01\" }",
            "01\", launch-time = true, offload = \"preferred\" }",
            "23:10: filter[0].talker: with offloaded launch",
        ),
    ] {
        let source = Source::new("agent.toml", GOOD.replace(good, bad));
        let error = Settings::parse(&source).unwrap_err().to_string();
        assert!(
            error.starts_with(&format!("agent.toml:{expected}")),
            "{error}"
        );
    }
}
