"""Changing streams and plans, beside a colleague on the command line."""

import json
import os
import re
import subprocess
from pathlib import Path

from browser import console_at, expect, run
from network import PLANT, STATE, Network, eventually

HOSTILE = '<script>alert(1)</script> =1+1 a"; rm'
BY_HAND = "A person, by hand"
HEAD = "Name;Talker;Listeners;Interval [ms];Max frame size;Kind;Max latency\n"


def choose_file(console, text, encoding="utf-8"):
    Path("streams.csv").write_text(text, encoding=encoding)
    console.dialog.locator("[type=file]").set_input_files("streams.csv")


def a_forms_errors_mark_their_fields_in_the_forms_words(console, _):
    console.start_adding("a", listeners="pres", interval="1", max_age="1 ms")
    console.preview("1 has no unit")
    for label, words in [("Listeners", "did you mean press"), ("Interval", "has no unit")]:
        expect(console.field(label)).to_have_attribute("aria-invalid", "true")
        expect(console.field(label)).to_have_accessible_description(re.compile(words))
    expect(console.field("Listeners")).to_be_focused()
    console.look("form-errors")
    console.fill_in(listeners="press", interval="1 ms")
    console.preview("it needs “After the streams”")
    expect(console.dialog.locator("[aria-invalid]")).to_have_attribute("name", "max-age")
    console.fill_in(name="state", max_age="")
    console.preview("a stream of this name already")
    expect(console.dialog.locator("[aria-invalid]")).to_have_attribute("name", "name")
    expect(console.button("Apply")).to_be_disabled()
    console.press("Cancel")


def a_stream_through_the_cuc_reaches_its_stations(console, network):
    console.start_adding(HOSTILE)
    console.preview("The CUC demo-cuc asks for this")
    expect(console.effect_on(HOSTILE)).to_contain_text("plc › sw1 › sw2 › press")
    expect(console.row(HOSTILE)).to_have_count(0)
    console.look("preview")
    console.apply()
    expect(console.fact("At its stations")).to_have_text("ready")
    expect(console.fact("Its talker is set")).to_have_text("by its CUC")
    for station in ["plc", "press"]:
        eventually(lambda at=station: network.at_station(at).get(HOSTILE) == "ready")
    console.look("through-the-cuc")

    console.press("Change")
    console.fill_in(name="vision", listeners="camera", max_frame_size="300")
    console.preview("Largest payload: 64 → 300")
    expect(console.dialog).not_to_contain_text("undo")
    console.apply(re.compile("^Apply"))
    expect(console.row("vision")).to_contain_text(re.compile("plc › camera.*ready"))
    eventually(lambda: network.at_station("camera").get("vision") == "ready")
    eventually(lambda: not {HOSTILE, "vision"} & network.at_station("press").keys())

    console.remove("vision")
    eventually(lambda: "vision" not in network.at_station("plc"))
    entries = map(json.loads, (STATE / "cuc/audit.jsonl").read_text().splitlines())
    assert [entry["user"] for entry in entries] == ["engineer"] * 3
    assert re.search(r'"vision" \(.*\) removed', network.tactus("audit --last 20"))


def a_loop_is_made_in_the_form_and_survives_a_new_name_and_the_loss_of_its_leader(console, _):
    for cuc in ["The CUC demo-cuc", BY_HAND]:
        console.add("sense", talker="press", listeners="plc", cuc=cuc)
        console.add("act", after="sense", after_delay="30 us", max_age="1500 us", cuc=cuc)
        console.open("Loops")
        expect(console.row("act")).to_contain_text(re.compile(r"after sense.*of 1\.5\sms"))
        console.open("Streams")
        console.select("sense")
        console.press("Change")
        console.fill_in(name="feel")
        console.preview("act follows sense, and is changed to follow feel")
        console.apply()
        console.select("act")
        expect(console.fact("After")).to_have_text("feel")
        expect(console.summary).to_have_text("8 ready")
        console.select("feel")
        console.press("Remove")
        expect(console.dialog).to_contain_text("act follows feel, and is changed so that it no")
        console.look("remove-a-leader")
        console.apply()
        expect(console.summary).to_have_text("7 ready")
        console.select("act")
        expect(console.fact("After")).to_have_count(0)
        console.press("Change")
        console.fill_in(max_transit="1 ms")
        console.preview("Limit on transit")
        console.apply()
        expect(console.row("act")).to_contain_text(re.compile(r"ready.*of 1\sms"))
        console.remove("act")


def removing_a_stations_own_stream_warns_of_its_cuc_and_its_follower(console, _):
    console.select("state")
    expect(console.button("Change")).to_have_count(0)
    console.press("Remove")
    expect(console.dialog).to_contain_text("state is followed by command")
    expect(console.dialog).to_contain_text("demo-cuc is running, it will undo")
    console.press("Cancel")


def another_payload_keeps_the_address(console, _):
    console.add("gauge", cuc=BY_HAND)
    expect(console.fact("Its talker is set")).to_have_text("by hand")
    address = console.fact("Destination").inner_text()
    console.press("Change")
    console.fill_in(max_frame_size="70")
    console.preview("Largest payload: 64 → 70")
    console.apply()
    expect(console.fact("Sends")).to_contain_text("70 octets")
    expect(console.fact("Destination")).to_have_text(address)


def new_settings_of_a_talker_wait_for_confirm(console, _):
    console.press("Change")
    console.fill_in(earliest_offset="1200 us")
    console.preview("A person must give new settings to the talker of 1 stream")
    expect(console.effect_on("gauge")).to_contain_text(re.compile(r"by hand.*Offset .* → 1\.\d+"))
    console.look("hand-over-preview")
    console.apply()
    expect(console.row("gauge")).to_contain_text("waiting")
    expect(console.panel.locator("tr", has_text="Offset").locator("strong")).to_be_visible()
    console.look("hand-over")
    console.press("Confirm")
    expect(console.dialog).to_contain_text("Confirm only if plc sends gauge")
    console.apply("Confirm")
    expect(console.row("gauge")).to_contain_text("ready")


def a_refused_change_shows_what_still_runs(console, _):
    console.press("Change")
    console.fill_in(max_frame_size="900", max_transit="5 us")
    console.preview("be refused")
    expect(console.effect_on("gauge")).to_contain_text("“Limit on transit” of 5 us")
    console.apply("Apply anyway")
    expect(console.notice).to_have_text("Refused: gauge.")
    expect(console.row("gauge")).to_contain_text("refused")
    expect(console.fact("Sends")).to_contain_text("70 octets")
    expect(console.fact("Limit on transit")).to_have_count(0)
    pending = console.panel.locator("tr", has_text="Largest payload").locator("td")
    expect(pending).to_have_text(["Largest payload", "70", "900"])
    console.look("refused-change")
    console.press("Compute")
    expect(console.effect_on("gauge")).to_contain_text("be refused")
    console.press("Cancel")


def enter_never_applies(console, _):
    console.button("Remove").focus()
    console.page.keyboard.press("Enter")
    console.page.keyboard.press("Enter")
    expect(console.button("Apply")).to_be_enabled()
    console.page.keyboard.press("Enter")
    expect(console.button("Apply")).to_be_enabled()
    console.page.keyboard.press("Escape")
    console.start_adding("slip")
    for _ in range(2):
        console.field("Name").press("Enter")
        expect(console.button("Apply")).to_be_enabled()
    console.press("Cancel")
    expect(console.row("slip")).to_have_count(0)
    console.remove("gauge")


def a_colleagues_change_or_removal_is_not_overwritten(console, network):
    network.add("shared")
    console.select("shared")
    console.press("Change")
    console.fill_in(max_frame_size="100")
    console.preview("64 → 100")
    network.tactus("stream change shared --interval 4ms --yes")
    console.press("Apply")
    expect(console.dialog).to_contain_text("has changed since the preview")
    console.preview("This stream has been changed meanwhile")
    console.press("Cancel")
    expect(console.fact("Sends")).to_have_text("1 × 64 octets every 4 ms")
    console.press("Change")
    console.fill_in(max_frame_size="100")
    console.preview("64 → 100")
    network.tactus("stream remove shared")
    console.press("Apply")
    expect(console.dialog).to_contain_text("has changed since the preview")
    console.preview("This stream has been removed meanwhile")
    console.press("Cancel")
    expect(console.row("shared")).to_have_count(0)


def a_preview_through_the_cuc_holds_only_for_its_plan(console, network):
    console.start_adding("late")
    console.preview("This affects 1 stream")
    network.add("first")
    console.press("Apply")
    expect(console.dialog).to_contain_text("the plan has changed")
    console.press("Cancel")


def going_back_stops_no_stream_that_the_preview_did_not_name(console, network):
    console.open("History")
    expect(console.rows.first).to_contain_text("first")
    console.rows.nth(1).get_by_role("button", name="Go back").click()
    expect(console.effect_on("first")).to_contain_text("lose its place")
    network.add("second")
    console.press("Apply anyway")
    expect(console.dialog).to_contain_text("has changed since the preview")
    assert "second is ready" in network.tactus("stream show second")
    console.preview("This affects 2 streams")
    console.apply("Apply anyway")
    expect(console.summary).to_contain_text("2 refused")


def a_replan_makes_room_for_the_streams_that_are_ticked(console, network):
    console.page.locator("#plan").click()
    console.press("Re-plan…")
    console.dialog.get_by_label("second").uncheck()
    console.press("Preview")
    expect(console.effect_on("first")).to_contain_text("plc › sw1 › sw2 › press")
    expect(console.effect_on("second")).to_have_count(0)
    console.look("replan")
    console.apply()
    expect(console.summary).to_contain_text("1 refused")
    for name in ["first", "second"]:
        network.tactus(f"stream remove {name}")
    network.add("third")
    network.add("fourth")
    console.open("Streams")
    expect(console.summary).to_have_text("8 ready")


def a_refusal_offers_to_move_an_agents_stream(console, _):
    console.select("torque")
    taken = console.fact("Offset").inner_text().replace("\xa0", " ")
    # No larger than torque, so that it has nothing else in its way.
    console.start_adding("fixed", max_frame_size="60", earliest_offset=taken, latest_offset=taken)
    console.preview("be refused")
    console.apply("Apply anyway")
    expect(console.panel).to_contain_text("with no frame lost, by moving torque")
    expect(console.panel.locator("p.problem")).not_to_contain_text(":00-")
    console.press("Make room")
    console.press("Preview")
    expect(console.effect_on("torque")).to_contain_text(
        re.compile("move.*Its CUC gives its talker")
    )
    console.look("make-room")
    console.apply()
    expect(console.summary).to_have_text("9 ready")
    console.remove("fixed")


def apply_cannot_be_cancelled_and_its_failure_is_shown(console, network):
    held = []
    console.select("third")
    console.page.route("**/tactus-plan:apply", lambda route: held.append(route))
    console.press("Remove")
    console.press("Apply")
    expect(console.dialog).to_contain_text("This cannot be cancelled")
    expect(console.button("Cancel")).to_be_disabled()
    for _ in range(3):
        console.page.keyboard.press("Escape")
    network.tactus("stream remove fourth")
    eventually(lambda: console.page.wait_for_timeout(10) or held)
    held[0].continue_()
    expect(console.dialog.get_by_role("alert")).to_contain_text("has changed since the preview")
    console.page.unroute("**/tactus-plan:apply")
    console.press("Cancel")


def the_plants_own_table_books_nothing_twice(console, _):
    console.press("Import…")
    own = HEAD + "alarm;press;plc;4;60;priority;3 ms\nthird;plc;press;2;64;;\n"
    choose_file(console, own)
    console.preview("There is nothing to import")
    expect(console.button("Apply")).to_be_disabled()
    choose_file(console, own.replace(";60;", ";61;"))
    console.preview("alarm: a station declares a stream of this name, which differs in max-frame")
    choose_file(console, own + "video;camera;press;2,5;900;shaped;\n", "utf-16")
    console.preview("the network has the same already: 2 streams")
    expect(console.dialog.locator("tbody td:first-child")).to_have_text(["video"])
    console.look("import")
    console.apply()
    expect(console.row("video")).to_contain_text(re.compile(r"ready.*2\.5\sms"))
    expect(console.summary).to_have_text("8 ready")


def a_mended_file_is_asked_for_again(console, _):
    rows = "".join(f"log-{number};press;plc;8;64;best-effort;\n" for number in range(1, 13))
    console.press("Import…")
    console.fill_in(cuc=BY_HAND)
    choose_file(console, HEAD + rows.replace("plc", "plx", 1))
    console.preview("row 2, column C")
    Path("streams.csv").write_text(HEAD + rows)
    os.utime("streams.csv", (0, 1_000_000_000))
    console.preview("streams.csv has changed since you chose it. Choose it again.")
    choose_file(console, HEAD + rows)
    console.preview("This affects 12 streams")
    console.apply()


def a_long_list_in_the_history_opens(console, _):
    console.open("History")
    console.rows.first.get_by_role("button", name="and 6 more").click()
    expect(console.rows.first.get_by_role("link")).to_have_count(12)
    expect(console.rows.filter(has_text=HOSTILE)).not_to_have_count(0)
    console.look("history-opened")


def compare_with(console, file):
    console.page.locator("#plan").click()
    console.press("Compare with a plant file…")
    console.dialog.locator("[type=file]").set_input_files(file)


def a_workbook_shows_its_difference_and_is_applied(console, network):
    compare_with(console, PLANT)
    console.preview("The network matches plant.toml")
    expect(console.button("Apply")).to_be_disabled()
    console.press("Cancel")
    more = {
        "station": '{ name = "scale", mac = "02-00-00-00-00-05" }',
        "link": '{ ends = ["scale:eth0", "sw4:p3"] }',
        "stream": '{ name = "weight", talker = "scale", listeners = ["plc"], '
        'interval = "4 ms", max-frame-size = 50 }',
    }
    text = PLANT.read_text()
    for table, entry in more.items():
        text = text.replace(f"\n{table} = [\n", f"\n{table} = [\n  {entry},\n")
    Path("larger.toml").write_text(text)
    compare_with(console, "larger.toml")
    console.preview("sw4 could not take the change: there is no port p3")
    new = console.dialog.locator("tr", has_text="only in the file")
    expect(new).to_contain_text(["scale", "scale:eth0", "weight"])
    console.look("plant-file")
    console.press("Cancel")

    weight = more["stream"].replace("scale", "camera")
    text = PLANT.read_text().replace("\nstream = [\n", f"\nstream = [\n  {weight},\n")
    Path("next.toml").write_text(text)
    subprocess.run(["tactus", "convert", "next.toml", "next.xlsx"], check=True)
    compare_with(console, "next.xlsx")
    console.preview("The network differs from next.xlsx")
    expect(console.effect_on("weight")).to_contain_text("start")
    console.look("workbook")
    console.apply()
    console.open("Streams")
    expect(console.row("weight")).to_contain_text("ready")
    Path("next.toml").write_text(text.replace("max-frame-size = 50", "max-frame-size = 90"))
    compare_with(console, "next.toml")
    console.preview("Largest payload: 50 → 90")
    console.press("Cancel")


CASES = [
    a_forms_errors_mark_their_fields_in_the_forms_words,
    a_stream_through_the_cuc_reaches_its_stations,
    a_loop_is_made_in_the_form_and_survives_a_new_name_and_the_loss_of_its_leader,
    removing_a_stations_own_stream_warns_of_its_cuc_and_its_follower,
    another_payload_keeps_the_address,
    new_settings_of_a_talker_wait_for_confirm,
    a_refused_change_shows_what_still_runs,
    enter_never_applies,
    a_colleagues_change_or_removal_is_not_overwritten,
    a_preview_through_the_cuc_holds_only_for_its_plan,
    going_back_stops_no_stream_that_the_preview_did_not_name,
    a_replan_makes_room_for_the_streams_that_are_ticked,
    a_refusal_offers_to_move_an_agents_stream,
    apply_cannot_be_cancelled_and_its_failure_is_shown,
    the_plants_own_table_books_nothing_twice,
    a_mended_file_is_asked_for_again,
    a_long_list_in_the_history_opens,
    a_workbook_shows_its_difference_and_is_applied,
]

if __name__ == "__main__":
    with Network() as network:
        network.start_demo()
        with console_at(network.demo["web"]) as console:
            expect(console.summary).to_have_text("6 ready")
            run(CASES, console, network)
