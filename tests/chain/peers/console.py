"""Uses the web console of a demo.json in Chromium. With a folder, it also saves screenshots there."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
HOSTILE = '<script>alert(1)</script> =1+1 a"; rm'
TABLE = (
    "Name;Talker;Listeners;Interval [ms];Max frame size;Kind;Modes\n"
    "video;robot1;coordinator;{};900;shaped;\n"
    "teach;robot2;coordinator;2;64;;teaching\n"
)

demo = json.loads(sys.argv[1])
expect.set_options(timeout=120_000)


def shoot(page, name):
    if folder := os.environ.get("TACTUS_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def row(page, name):
    return page.locator("#streams tbody tr").filter(has=page.get_by_text(name, exact=True))


def fill_in(page, **fields):
    for label, value in fields.items():
        page.get_by_role("dialog").locator(f'[name="{label.replace("_", "-")}"]').fill(value)


def preview(page, words):
    press(page.get_by_role("dialog"), "Preview")
    expect(page.get_by_role("dialog")).to_contain_text(words)


def apply(page, label="Apply"):
    press(page.get_by_role("dialog"), label)
    expect(page.get_by_role("dialog")).to_have_count(0)


def add_and_see_it_drawn(page):
    press(page, "Add stream")
    fill_in(
        page, name=HOSTILE, talker="robot1", listeners="robt2", interval="1", max_frame_size="99"
    )
    preview(page, "1 has no unit")
    fill_in(page, interval="1 ms")
    preview(page, "robot2")
    fill_in(page, listeners="robot2")
    preview(page, "robot1 › sw1 › sw2 › sw3 › robot2")
    expect(row(page, HOSTILE)).to_have_count(0)
    shoot(page, "preview")
    apply(page)
    expect(row(page, HOSTILE)).to_contain_text("ready")
    expect(page.locator("#topology .link.on-route")).to_have_count(4)
    expect(page.locator("#detail h2")).to_contain_text(HOSTILE)
    expect(page.locator("#detail svg")).to_contain_text("sw3:p2")
    shoot(page, "stream")


def zoom_and_see_the_gates(page):
    drawn = page.locator("#detail svg")
    whole = drawn.get_attribute("data-to")
    page.locator("#detail .canvas").press("+")
    expect(drawn).not_to_have_attribute("data-to", whole)
    page.keyboard.press("0")
    expect(drawn).to_have_attribute("data-to", whole)
    page.locator("#detail").get_by_role("link", name="sw2:p3").click()
    expect(page.locator("#detail h2")).to_contain_text("Gates of sw2:p3")
    expect(drawn).to_contain_text("command-4")
    shoot(page, "port")
    page.locator('#topology [data-node="sw2"]').click()
    expect(page.locator("#detail")).to_contain_text("published")
    shoot(page, "node")


def change_it_until_it_is_refused_and_remove_it(page):
    row(page, HOSTILE).click()
    press(page, "Change")
    expect(page.get_by_role("dialog").locator('[name="interval"]')).to_have_value("1 ms")
    fill_in(page, max_transit="5 us")
    preview(page, "be refused")
    apply(page, "Apply anyway")
    expect(row(page, HOSTILE)).to_contain_text("refused")
    expect(page.locator("#detail .problem")).to_contain_text("over its max-transit of 5 us")
    shoot(page, "refusal")
    press(page, "Compute")
    expect(page.get_by_role("dialog")).to_contain_text("be refused")
    apply(page, "Apply anyway")
    press(page, "Remove")
    expect(page.get_by_role("dialog")).to_contain_text("This affects 1 stream")
    apply(page)
    expect(row(page, HOSTILE)).to_have_count(0)
    expect(page.locator("#topology .on-route")).to_have_count(0)


def import_a_table_twice(page):
    for interval, effect, shown in [("2,5", "start", "2.5"), ("4", "video", "4")]:
        press(page, "Import…")
        buffer = TABLE.format(interval).encode("utf-16")
        file = {"name": "cell.csv", "mimeType": "text/csv", "buffer": buffer}
        page.get_by_role("dialog").locator("input").set_input_files(file)
        preview(page, effect)
        apply(page)
        expect(row(page, "video")).to_contain_text(re.compile(rf"ready.*{shown}\sms"))
    expect(page.locator("#summary")).to_contain_text("10 ready")


def switch_mode_and_go_back(page):
    press(page, "No mode")
    page.get_by_role("dialog").locator("select").select_option("teaching")
    preview(page, "No stream would move")
    apply(page)
    expect(page.locator("#mode")).to_have_text("Mode: teaching")
    page.get_by_role("link", name="Events").click()
    expect(page.locator("#view-events")).to_contain_text("failed with code 21")
    shoot(page, "events")
    page.get_by_role("link", name="Bridges").click()
    expect(page.locator("#view-bridges .state.good")).to_have_count(3)
    shoot(page, "bridges")
    page.get_by_role("link", name="History").click()
    expect(page.locator("#view-history tbody tr").first).to_contain_text("mode")
    expect(page.locator("#view-history tr", has_text="removal")).to_contain_text(HOSTILE)
    shoot(page, "history")
    press(page.locator("#view-history tbody tr").nth(1), re.compile("Go back"))
    apply(page)
    expect(page.locator("#mode")).to_have_text("No mode")


def find_by_keyboard(page):
    page.keyboard.press("/")
    expect(page.locator("#search")).to_be_focused()
    page.keyboard.type("sense")
    expect(page.locator("#streams tbody tr")).to_have_count(2)
    for _ in range(2):
        page.keyboard.press("ArrowDown")
    expect(page.locator("#detail h2")).to_contain_text("sense-8")


def log_out_and_in(page):
    press(page, "Log out engineer")
    page.get_by_label("User").fill("engineer")
    page.get_by_label("Password").fill(demo["cuc"]["password"])
    shoot(page, "login")
    page.keyboard.press("Enter")
    expect(page.locator("#summary")).to_contain_text("10 ready")


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    page = browser.new_page(ignore_https_errors=True, viewport={"width": 1440, "height": 900})
    page.set_default_timeout(120_000)
    seen = {"errors": [], "hosts": set()}
    page.on("console", lambda it: it.type == "error" and seen["errors"].append(it.text))
    page.on("pageerror", lambda error: seen["errors"].append(str(error)))
    page.on("dialog", lambda it: seen["errors"].append(f"a script ran: {it.message}"))
    page.on("request", lambda it: seen["hosts"].add(it.url.split("/")[2]))
    page.goto(demo["web"])
    expect(page.locator("#summary")).to_contain_text("8 ready")
    assert demo["cuc"]["password"] not in page.url
    expect(page.locator("#topology .node")).to_have_count(8)
    shoot(page, "start")
    add_and_see_it_drawn(page)
    zoom_and_see_the_gates(page)
    change_it_until_it_is_refused_and_remove_it(page)
    import_a_table_twice(page)
    switch_mode_and_go_back(page)
    find_by_keyboard(page)
    log_out_and_in(page)
    print(json.dumps(seen, default=list))
