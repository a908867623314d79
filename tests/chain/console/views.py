"""Reading the network: each view and panel, and the questions that change nothing."""

import re

from browser import LAPTOP, console_at, expect, run
from network import Network

LONG = "Line3_Press_HydraulicPressure_Act1"


def share_of(row):
    return float(row.locator("meter").first.get_attribute("value"))


def the_link_logs_in_and_leaves_no_password(console, network):
    expect(console.summary).to_contain_text("6 ready")
    assert network.demo["cuc"]["password"] not in console.page.url
    expect(console.page.locator("#topology .node")).to_have_count(8)


def a_long_name_pushes_no_column_out(console, _):
    expect(console.row(LONG).locator("meter")).to_be_in_viewport(ratio=1)
    console.select(LONG)
    console.look("long-name")


def a_streams_panel_has_latency_rank_jitter_and_order(console, _):
    console.select("state")
    expect(console.fact("Latency")).to_have_text(re.compile(r"[\d.]+\sus"))
    expect(console.fact("Rank")).to_have_text("0, emergency")
    expect(console.fact("Limit on jitter")).to_have_text("20 us")
    expect(console.page.locator("#topology .link.on-route")).to_have_count(3)
    console.fact("Followed by").get_by_role("link", name="command").click()
    expect(console.fact("After")).to_have_text("state")
    expect(console.fact("Delay after those streams")).to_have_text("40 us")
    expect(console.fact("Limit on the loop")).to_have_text("400 us")
    expect(console.panel.locator("svg")).to_contain_text("sw2:p3")
    console.look("stream")


def the_panel_grows_and_its_timeline_zooms(console, _):
    drawn, before = console.panel.locator("svg"), console.panel.bounding_box()["height"]
    console.page.get_by_role("separator").press("ArrowUp")
    assert console.panel.bounding_box()["height"] > before
    console.press("Panel only")
    expect(drawn).to_be_in_viewport(ratio=1)
    console.look("panel-only")
    whole = drawn.get_attribute("data-to")
    console.panel.locator(".canvas").press("+")
    expect(drawn).not_to_have_attribute("data-to", whole)
    console.page.keyboard.press("0")
    expect(drawn).to_have_attribute("data-to", whole)
    console.press("Panel only")
    narrow = drawn.get_attribute("width")
    console.page.set_viewport_size({"width": 1920, "height": 1000})
    expect(drawn).not_to_have_attribute("width", narrow)
    console.look("desktop")
    console.page.set_viewport_size(LAPTOP)
    expect(drawn).to_have_attribute("width", narrow)


def the_time_is_against_the_limit_that_binds(console, _):
    expect(console.row(LONG)).to_contain_text(re.compile(r"of 300\sus.*latency"))
    expect(console.row("alarm")).to_contain_text(re.compile(r"of 3\sms.*latency"))
    assert 0 < share_of(console.row("alarm")) < 0.9
    console.switch_mode("run")
    expect(console.effect_on("images")).to_contain_text("stand by")
    console.apply()
    expect(console.row("images")).to_contain_text("standby")
    assert 0 < share_of(console.row("images")) < 0.9
    console.switch_mode("inspect")
    console.apply()
    expect(console.row("images")).to_contain_text("ready")


def the_fullest_port_comes_first_and_names_its_streams(console, _):
    console.open("Ports")
    expect(console.rows).to_have_count(16)
    # All that goes to the controller: 3.87 %, 0.98 %, 0.20 % and 17.30 %.
    expect(console.rows.first).to_contain_text(re.compile(r"sw1:p3.*22\.4\s%"))
    console.select("sw1:p3")
    streams = console.panel.locator("tbody td:first-child")
    expect(streams).to_have_text(["images", "state", LONG, "alarm"])
    expect(console.panel.locator("svg")).to_contain_text("state")
    console.look("ports")
    console.page.get_by_label("Search ports").fill("torque")
    expect(console.rows).to_have_count(2)


def a_loop_shows_its_age_and_its_streams_in_turn(console, _):
    console.open("Loops")
    expect(console.rows).to_have_count(1)
    expect(console.row("command")).to_contain_text(re.compile(r"after state.*ready.*of 400\sus"))
    console.select("command")
    expect(console.panel.locator("svg .row text:not(.note)")).to_have_text(
        ["state", "command", "the whole loop"]
    )
    expect(console.fact("Margin")).to_have_text(re.compile(r"[\d.]+\sus"))
    console.look("loops")


def why_late_names_the_limit_the_leader_and_each_hop(console, _):
    console.press("Why late")
    expect(console.dialog).to_contain_text("Limit on the loop (binds)")
    expect(console.dialog).to_contain_text(re.compile(r"Latest leader\s*state"))
    expect(console.dialog).to_contain_text("sw1:p1 › sw2:p2")
    console.look("why-late")
    console.press("Close")


def room_left_counts_more_of_a_stream(console, network):
    console.open("Streams")
    console.select("images")
    console.press("Room left")
    console.press("Count")
    expect(console.dialog.locator("h3")).to_have_text(re.compile(r"^\d+ more streams? would fit"))
    expect(console.dialog).to_contain_text("The next would be refused")
    console.look("room-left")
    console.fill_in(interval="100 us")
    console.press("Count")
    expect(console.dialog.locator("h3")).to_have_text("0 more streams would fit")
    console.press("Close")


def what_if_shows_each_failure_on_the_map(console, _):
    console.open("What if")
    expect(console.rows).to_have_count(8 + 5)
    expect(console.rows.first).to_contain_text(re.compile("sw1|plc"))
    expect(console.page.locator("#topology .link.failing")).to_have_count(4)
    console.look("what-if-all")
    console.select("sw1:p1 – sw2:p2")
    expect(console.fact("Moved to a detour")).to_contain_text("state")
    expect(console.page.locator("#topology .failing")).to_have_attribute("data-a", "sw1:p1")
    console.look("what-if-link")
    console.select_node("sw3")
    console.press("What if it fails")
    expect(console.panel.locator("tbody tr")).to_contain_text(["images"])
    expect(console.page.locator("#topology .failing")).to_have_attribute("data-node", "sw3")
    console.look("what-if-bridge")


def a_drain_moves_streams_off_a_link_and_back(console, _):
    console.open("Ports")
    console.page.get_by_label("Search ports").fill("")
    console.select("sw1:p1")
    console.press("Drain")
    expect(console.effect_on("command")).to_contain_text("plc › sw1 › sw4 › sw3 › sw2 › press")
    console.look("drain-preview")
    console.apply(re.compile("^Apply"))
    expect(console.summary).to_contain_text("sw1:p1 drained")
    expect(console.panel).to_contain_text("No stream leaves by this port")
    expect(console.page.locator("#topology .link.drained")).to_have_count(1)
    console.look("drained")
    console.open("What if")
    expect(console.page.locator("#view-what-if")).to_contain_text("The network has changed")
    console.press("Work out again")
    expect(console.rows).to_have_count(8 + 5)
    console.open("Ports")
    console.select("sw2:p2")
    console.press("Undrain")
    console.apply(re.compile("^Apply"))
    expect(console.panel.locator("tbody")).to_contain_text("state")
    expect(console.summary).to_have_text("6 ready")


def a_drain_names_the_streams_that_cannot_move(console, _):
    console.select_node("sw3")
    console.press("Drain")
    expect(console.effect_on("images")).to_contain_text("stop if it is switched off")
    expect(console.button("Apply anyway")).to_be_enabled()
    console.press("Cancel")


def history_and_events_say_which_mode_and_which_link(console, _):
    console.open("History")
    expect(console.rows.filter(has_text="mode").first).to_contain_text("inspect")
    expect(console.rows.filter(has_text="drain").last).to_contain_text("sw1:p1")
    console.look("history")
    console.open("Events")
    expect(console.page.locator("#view-events")).to_contain_text(re.compile("mode.*inspect"))
    console.look("events")
    console.open("Bridges")
    expect(console.page.locator("#view-bridges .state.good")).to_have_count(5)
    console.look("bridges")


def the_keyboard_finds_a_stream(console, _):
    console.page.keyboard.press("/")
    expect(console.page.get_by_label("Search streams")).to_be_focused()
    console.page.keyboard.type("camera")
    expect(console.rows).to_have_count(1)
    console.page.keyboard.press("ArrowDown")
    expect(console.panel.locator("h2")).to_contain_text("images")


def logging_out_asks_for_the_password(console, network):
    console.press("Log out")
    console.page.get_by_label("User").fill("engineer")
    console.page.get_by_label("Password").fill(network.demo["cuc"]["password"])
    console.page.keyboard.press("Enter")
    expect(console.summary).to_contain_text("6 ready")


CASES = [
    the_link_logs_in_and_leaves_no_password,
    a_long_name_pushes_no_column_out,
    a_streams_panel_has_latency_rank_jitter_and_order,
    the_panel_grows_and_its_timeline_zooms,
    the_time_is_against_the_limit_that_binds,
    the_fullest_port_comes_first_and_names_its_streams,
    a_loop_shows_its_age_and_its_streams_in_turn,
    why_late_names_the_limit_the_leader_and_each_hop,
    room_left_counts_more_of_a_stream,
    what_if_shows_each_failure_on_the_map,
    a_drain_moves_streams_off_a_link_and_back,
    a_drain_names_the_streams_that_cannot_move,
    history_and_events_say_which_mode_and_which_link,
    the_keyboard_finds_a_stream,
    logging_out_asks_for_the_password,
]

if __name__ == "__main__":
    with Network() as network:
        network.start_demo()
        with console_at(network.demo["web"]) as console:
            run(CASES, console, network)
