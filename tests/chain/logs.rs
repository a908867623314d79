//! What the daemons write to their logs.

use crate::harness::Terminal;

const PLANT: &str = r#"
bridge = [{ name = "sw" }]
station = [{ name = "a" }, { name = "b" }]
link = [{ ends = ["a:eth0", "sw:p1"] }, { ends = ["b:eth0", "sw:p2"] }]
stream = [{ name = "plain", talker = "a", listeners = ["b"], interval = "1 ms", max-frame-size = 80 }]
"#;
const FORGED: &str = "2027-01-01T00:00:00.000000Z ERROR cuc: all is lost";

#[test]
fn a_name_with_a_line_break_forges_no_entry() {
    let mut terminal = Terminal::open();
    terminal.write("plant.toml", PLANT);
    let demo = terminal.start(
        "tactus demo --state cell plant.toml",
        "1 of 1 streams are ready",
    );
    demo.wait_for("Ctrl-C stops everything");
    terminal.stop(&demo);
    // A plant file would refuse it, but a station may have any name. A missing ptp4l makes the CUC log it.
    let settings = "cell/stations/b/settings.toml";
    let name = format!("name = \"one\\n{FORGED}\\r{FORGED}\"");
    terminal.edit(settings, "name = \"b\"", &name);
    terminal.edit(
        settings,
        "[announce]",
        "[clock]\nsocket = 'absent'\n[announce]",
    );

    let cuc = terminal.start_daemons("cell");
    cuc.wait_for("ptp4l does not answer");
    let log = cuc.said();
    assert!(log.contains(&format!("one\n    {FORGED}")), "{log}");
    assert!(
        !log.split(['\n', '\r']).any(|it| it.starts_with(FORGED)),
        "{log}"
    );
}
