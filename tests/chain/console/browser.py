"""The console in Chromium, as an engineer uses it. `TACTUS_SCREENSHOTS` names a folder for pictures."""

import contextlib
import os
import re
import shutil
import sys
import time
from pathlib import Path

from network import PATIENCE
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
LAPTOP = {"width": 1366, "height": 650}
LAYOUT_FAULTS = """() => {
  const faults = [];
  const all = (selector) => [...document.querySelectorAll(selector)].filter((it) => it.checkVisibility());
  const root = document.documentElement;
  if (root.scrollWidth > innerWidth || root.scrollHeight > innerHeight) faults.push("the page scrolls");
  for (const box of all(".scroll, .view, #detail, dialog, .list td, .list th")) {
    if (box.scrollWidth > box.clientWidth + 1) faults.push(`too wide: ${box.textContent.slice(0, 60)}`);
  }
  for (const button of all("header button, .actions button")) {
    const { right, bottom } = button.getBoundingClientRect();
    if (right > innerWidth || bottom > innerHeight) faults.push(`out of sight: ${button.textContent}`);
  }
  for (const text of all("svg.timeline text")) {
    const size = parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a;
    if (size < 10.9) faults.push(`${size} px: ${text.textContent}`);
  }
  return faults;
}"""

expect.set_options(timeout=PATIENCE * 1000)


def exactly(text):
    return re.compile(f"^{re.escape(text)}$")


class Console:
    def __init__(self, page):
        self.page = page
        self.dialog = page.locator("dialog[open]:not(#login)")
        self.panel = page.locator("#detail")
        self.summary = page.locator("#summary")
        self.notice = page.locator("#notice")
        self.rows = page.locator(":is(.list, .view):not([hidden]) tbody tr")

    def look(self, name):
        """Checks that all fits the screen and can be read."""
        expect(self.panel).not_to_contain_text("Asking the CNC")
        if folder := os.environ.get("TACTUS_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder) / f"{name}.png")
        assert self.page.evaluate(LAYOUT_FAULTS) == [], (name, self.page.evaluate(LAYOUT_FAULTS))

    def open(self, view):
        self.page.get_by_role("navigation").get_by_role("link", name=view).click()
        expect(self.page.locator("nav [aria-current]")).to_have_text(view)

    def button(self, name):
        place = self.dialog if self.dialog.count() else self.page
        return place.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def row(self, name):
        first = self.page.locator("td:first-child a", has_text=exactly(name))
        return self.rows.filter(has=first)

    def select(self, name):
        self.row(name).get_by_role("link").first.click()
        expect(self.panel.locator(".heading h2")).to_contain_text(name)

    def select_node(self, name):
        self.page.locator(f'#topology [data-node="{name}"]').click()
        expect(self.panel.locator(".heading h2")).to_contain_text(name)

    def fact(self, label):
        term = self.page.locator("dt", has_text=exactly(label))
        return self.panel.locator("dl > div").filter(has=term).locator("dd")

    def field(self, label):
        return self.dialog.get_by_label(re.compile(f"^{re.escape(label)}")).first

    def fill_in(self, **keys):
        for key, value in keys.items():
            field = self.dialog.locator(f'[name="{key.replace("_", "-")}"]')
            if key == "cuc":
                field.select_option(label=value)
                continue
            if not field.is_visible():
                self.dialog.get_by_text("More", exact=True).click()
            field.fill(value)

    def effect_on(self, name):
        first = self.page.locator("td:first-child", has_text=exactly(name))
        return self.dialog.locator("tbody tr").filter(has=first)

    def preview(self, words):
        self.press("Preview")
        expect(self.dialog).to_contain_text(words)

    def apply(self, label="Apply"):
        self.press(label)
        expect(self.dialog.get_by_text("Applying.")).to_have_count(0)
        expect(self.dialog).to_have_count(0)

    def start_adding(self, name, **keys):
        self.open("Streams")
        self.press("Add stream")
        usual = {"talker": "plc", "listeners": "press", "interval": "2 ms", "max_frame_size": "64"}
        self.fill_in(name=name, **(usual | keys))

    def add(self, name, **keys):
        self.start_adding(name, **keys)
        self.preview("This affects")
        self.apply()
        expect(self.row(name)).to_contain_text("ready")

    def remove(self, name):
        self.select(name)
        self.press("Remove")
        self.apply()
        expect(self.row(name)).to_have_count(0)

    def switch_mode(self, mode):
        self.page.locator("#mode").click()
        self.field("Mode").select_option(mode)
        self.press("Preview")


@contextlib.contextmanager
def console_at(url):
    """Fails if a script has failed or was smuggled in, or if the page has asked another host."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_context(ignore_https_errors=True, viewport=LAPTOP).new_page()
        page.set_default_timeout(PATIENCE * 1000)
        errors, hosts = [], set()

        def note(message):
            # Chromium logs each request that the CNC refuses or does not answer.
            if message.type == "error" and not message.text.startswith("Failed to load resource"):
                errors.append(message.text)

        page.on("console", note)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("dialog", lambda dialog: errors.append(f"a script ran: {dialog.message}"))
        page.on("request", lambda request: hosts.add(request.url.split("/")[2]))
        page.goto(url)
        try:
            yield Console(page)
        except Exception:
            print(errors, page.locator("body").inner_text(), file=sys.stderr)
            raise
        assert (errors, hosts) == ([], {url.split("/")[2]}), (errors, hosts)


def run(cases, console, network):
    for case in cases:
        print(case.__name__, end=" ", flush=True)
        started = time.monotonic()
        case(console, network)
        print(f"({time.monotonic() - started:.1f} s)")
