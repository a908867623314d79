//! Guides through the pages that ask how a network is.

use super::{Guided, Reader};
use crate::harness::eventually;

pub fn room(page: &mut Reader) -> Guided {
    // These depend on where the planner puts each window.
    page.replace("11 of 256", "… of 256");
    page.replace("135 more", "… more");
    page.replace("refused: sw1:p3 would have no opening of 12.336 us left for a frame of its best-effort-max-frame", "refused: …");
    page.replace("its offset of 0 ns", "its offset of …");
    page.run_with_code("tactus why-late too-quick", 1);
    page.in_demo("cell", "mixed-ring");
    page.says("tactus room --port", "verdict");
    page.says("tactus room --like", "At least 5 more streams would fit.");
    page.says("tactus why-late verdict", "of its max-transit of 2 ms");
    Ok(())
}

pub fn report(page: &mut Reader) -> Guided {
    page.in_demo("cell", "robot-cell");
    page.says("tactus report -o", "Admitted 8 of 8 streams.");
    assert!(page.terminal.read("running.html").contains("<svg"));
    Ok(())
}

pub fn events(page: &mut Reader) -> Guided {
    page.in_demo("cell", "mixed-ring");
    let hang_up = format!("kill -HUP {}", page.demo().id);
    let edit = |page: &mut Reader, bridge: &str, old: &str, new: &str| {
        page.terminal
            .edit(&format!("cell/bridges/{bridge}/settings.toml"), old, new);
        page.terminal.run(&hang_up);
    };
    let follower = page.terminal.start(
        "tactus events --follow --last 100",
        "a CNC has taken domain",
    );
    edit(
        page,
        "sw1",
        "name = \"p1\"\n",
        "name = \"p1\"\ndown = true\n",
    );
    follower.wait_for("moved press-");
    page.run("tactus events");

    edit(
        page,
        "sw3",
        "name = \"p2\"\n",
        "name = \"p2\"\ncounts = { in-errors = 0 }\n",
    );
    eventually(|| {
        let ports = page.terminal.run("tactus ports sw3 --json");
        ports.contains("in-errors").then_some(()).ok_or(ports)
    });
    edit(page, "sw3", "in-errors = 0", "in-errors = 12");
    follower.wait_for("sw3:p2 has received 12 damaged frames");
    page.run("tactus stream show");
    let (_, status) = page.terminal.attempt("tactus status");
    assert!(
        status.contains("2 warnings:\n  sw3:p2 has received 12") && status.contains("1 problem:"),
        "{status}"
    );
    Ok(())
}
