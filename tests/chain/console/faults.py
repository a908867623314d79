"""Each daemon is a process of its own here, so that it can fail. A person configures the drive."""

import re
import signal

from browser import console_at, expect, run
from network import STATE, Network, edit, eventually

BRIDGES = ["sw1", "sw2", "sw3", "sw4"]


def confirm_releases_the_streams_through_a_station(console, network):
    expect(console.row("torque")).to_contain_text("waiting")
    console.select_node("drive")
    console.look("manual-station")
    console.press("Confirm")
    expect(console.dialog).to_contain_text("Confirm only if drive runs these settings")
    console.look("confirm")
    console.apply("Confirm")
    expect(console.summary).to_have_text("6 ready")
    eventually(lambda: network.at_station("plc")["torque"] == "ready")


def going_back_holds_while_the_cuc_retries(console, network):
    console.add("latest")
    console.open("History")
    expect(console.rows.first).to_contain_text("latest")
    console.rows.nth(1).get_by_role("button", name="Go back").click()
    console.apply("Apply anyway")
    expect(console.rows.first).to_contain_text("restore")
    log, plan = STATE.with_name("cuc.log"), console.page.locator("#plan").inner_text()
    asked = log.read_text().count("asking the CNC to compute")
    eventually(lambda: log.read_text().count("asking the CNC to compute") > asked + 1)
    console.open("Streams")
    expect(console.row("latest")).to_contain_text(re.compile("refused.*went back"))
    expect(console.page.locator("#plan")).to_have_text(plan)
    console.remove("latest")


def a_cable_that_is_out_shows_in_previews_and_beside_a_route(console, network):
    console.switch_mode("run")
    console.apply()
    network.set_cable("sw3", "p3", is_out=True)
    expect(console.summary).to_contain_text("1 link down")
    console.select("state")
    expect(console.page.locator("#topology svg")).to_have_class(re.compile("has-route"))
    expect(console.page.locator("#topology .link.down")).to_have_css("opacity", "1")
    console.look("link-down")
    console.switch_mode("inspect")
    expect(console.effect_on("images")).to_contain_text(re.compile("not get through.*sw3:p3"))
    expect(console.dialog.locator(".state.good")).to_have_count(0)
    console.look("preview-link-down")
    console.apply("Apply anyway")
    expect(console.row("images")).to_contain_text(re.compile("cut.*sw3:p3"))
    console.open("Events")
    expect(console.rows.filter(has_text="link down").first).to_contain_text("sw3:p3")
    network.set_cable("sw3", "p3", is_out=False)
    expect(console.summary).to_have_text("6 ready")


def counters_and_cabling_show_at_the_port_and_its_streams(console, network):
    for count in [(None, 1), (1, 13)]:
        old, new = (
            f'name = "p2"\ncounts.in-errors = {it}\n' if it else 'name = "p2"\n' for it in count
        )
        edit("bridges/sw2/settings.toml", old, new)
        network.signal("sw2", signal.SIGHUP)
        console.open("Ports")
        console.select("sw2:p2")
        expect(console.fact("Damaged")).to_have_text(str(count[1]))
    expect(console.panel).to_contain_text(re.compile(r"has received \d+ damaged frames"))
    expect(console.row("sw2:p2")).to_contain_text("counts faults")
    expect(console.fact("Hears by LLDP")).to_contain_text("sw1")
    edit("bridges/sw1/settings.toml", 'port = "sw4:p1"', 'port = "sw4:p2"')
    network.signal("sw1", signal.SIGHUP)
    expect(console.summary).to_contain_text("cabling differs")
    expect(console.page.locator("#topology .link.suspect")).to_have_count(2)
    console.look("counters")
    console.select("sw1:p2")
    expect(console.panel).to_contain_text("the topology has sw4:p1 there")
    console.open("Streams")
    console.select("command")
    expect(console.row("command")).to_contain_text("warning")
    expect(console.panel).to_contain_text("sw2:p2 has received")


def a_stopped_bridge_shows_in_events_ports_and_previews(console, network):
    network.stop("sw3")
    expect(console.rows.filter(has_text="bridge unreachable").first).to_contain_text("sw3")
    console.look("events-of-faults")
    console.open("Streams")
    console.select_node("sw3")
    expect(console.panel.locator("tr", has_text="camera:eth0")).to_contain_text("unknown")
    console.look("bridge-stopped")
    console.start_adding("across", listeners="camera")
    console.preview("sw3 could not take the change")
    expect(console.effect_on("across")).to_contain_text("not get through")
    expect(console.dialog.locator(".state.good")).to_have_count(0)
    console.press("Cancel")
    network.start_daemon("sw3")


def a_paused_cnc_leaves_nothing_green_and_no_other_streams_panel(console, network):
    console.select("state")
    network.signal("cnc", signal.SIGSTOP)
    console.row("alarm").click()
    expect(console.panel.locator("h2")).to_have_text("alarm")
    expect(console.panel.get_by_role("button")).to_have_count(0)
    expect(console.page.locator("#topology .on-route")).to_have_count(0)
    expect(console.page.locator("#offline")).to_contain_text("has not answered in 10 s")
    expect(console.summary).to_have_text("Not up to date")
    expect(console.page.locator("main")).to_have_css("filter", "grayscale(1)")
    expect(console.panel).to_contain_text("has not answered")
    console.look("cnc-paused")
    network.signal("cnc", signal.SIGCONT)
    expect(console.page.locator("#offline")).to_be_hidden()
    expect(console.fact("Kind")).to_have_text("priority")


def a_restart_of_the_cnc_says_so_and_keeps_the_form(console, network):
    console.start_adding("half-filled")
    network.stop("cnc")
    network.start_daemon("cnc")
    expect(console.page.locator("#login")).to_contain_text("Your login has ended")
    console.look("login-ended")
    console.page.keyboard.type(network.demo["cuc"]["password"] + "\n")
    expect(console.page.locator("#login")).to_be_hidden()
    expect(console.field("Name")).to_have_value("half-filled")
    expect(console.summary).to_have_text("6 ready")
    expect(console.row("half-filled")).to_have_count(0)
    console.preview("The CUC demo-cuc asks for this")
    console.apply()
    expect(console.row("half-filled")).to_contain_text("ready")


def a_stream_whose_agent_is_away_is_not_ready(console, network):
    network.stop("press-agent")
    expect(console.row("half-filled")).to_contain_text(re.compile("waiting.*press"))
    expect(console.fact("At its stations")).to_contain_text("waiting")


CASES = [
    confirm_releases_the_streams_through_a_station,
    going_back_holds_while_the_cuc_retries,
    a_cable_that_is_out_shows_in_previews_and_beside_a_route,
    a_stopped_bridge_shows_in_events_ports_and_previews,
    a_paused_cnc_leaves_nothing_green_and_no_other_streams_panel,
    a_restart_of_the_cnc_says_so_and_keeps_the_form,
    a_stream_whose_agent_is_away_is_not_ready,
    counters_and_cabling_show_at_the_port_and_its_streams,
]


def start_apart(network):
    network.start_demo()
    network.stop("demo")
    settings = (STATE / "cnc/settings.toml").read_text()
    edit("cnc/settings.toml", re.search(r"\[bridges\.drive\].*?\n\n", settings, re.DOTALL)[0], "")
    edit("cuc/settings.toml", 'retry-interval = "60 s"', 'retry-interval = "1 s"')
    network.start_agents()
    for name in [*BRIDGES, "cnc", "cuc"]:
        network.start_daemon(name)


if __name__ == "__main__":
    with Network() as network:
        start_apart(network)
        with console_at(network.demo["web"]) as console:
            run(CASES, console, network)
