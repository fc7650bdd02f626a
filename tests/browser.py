"""Chromium, driven over the WebDriver protocol. These few calls need no library.

As a script, it takes the screenshot for the README: browser.py PAGE PNG
"""

import base64
import io
import json
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import requests
from PIL import Image

TAB, ENTER, PAGE_UP, PAGE_DOWN = "\ue004", "\ue007", "\ue00e", "\ue00f"
END, HOME, LEFT, UP, RIGHT, DOWN = "\ue010", "\ue011", "\ue012", "\ue013", "\ue014", "\ue015"
_OPTIONS = [
    *("--headless", "--disable-gpu", "--disable-dev-shm-usage", "--disable-background-networking"),
    # The sandbox cannot start as root, which CI is. No name resolves, so nothing leaves.
    *("--no-sandbox", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"),
]


@contextmanager
def chromium():
    with subprocess.Popen(
        ["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True
    ) as driver:
        try:
            started = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout)
            browser = Browser(int(next(filter(None, started))[1]))
            try:
                yield browser
            finally:
                browser.call("", method="DELETE")
        finally:
            driver.terminate()


class Browser:
    def __init__(self, port):
        self.http, self.url = requests.Session(), f"http://127.0.0.1:{port}/session"
        self.http.trust_env = False
        wanted = {
            "goog:chromeOptions": {"args": _OPTIONS},
            "goog:loggingPrefs": {"browser": "ALL", "performance": "ALL"},
            "timeouts": {"script": 200_000},
        }
        self.url += "/" + self.call("", capabilities={"alwaysMatch": wanted})["sessionId"]
        self.resize(1200, 900)

    def call(self, path, method="POST", **body):
        answer = self.http.request(method, self.url + path, json=body, timeout=300)
        assert answer.ok, answer.json()["value"]["message"]
        return answer.json()["value"]

    def devtools(self, command, **params):
        return self.call("/goog/cdp/execute", cmd=command, params=params)

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.devtools("Emulation.setDeviceMetricsOverride", **metrics)
        self.devtools("Emulation.setTouchEmulationEnabled", enabled=metrics["mobile"])

    def open(self, path):
        self.call("/url", url=path.absolute().as_uri())

    def run(self, script, *arguments):
        return self.call("/execute/sync", script=script, args=arguments)

    def text(self, selector):
        """As the reader sees it, with plain spaces."""
        shown = self.run("return document.querySelector(arguments[0]).innerText", selector)
        return " ".join(shown.split())

    def click(self, selector):
        self.call(f"/element/{self._find(selector)}/click")

    def press(self, keys, on=None):
        """Type into the element that has the focus, which is first given to `on`."""
        if on:
            self.run("document.querySelector(arguments[0]).focus()", on)
        strokes = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self.call("/actions", actions=[{"type": "key", "id": "keys", "actions": strokes}])

    def point(self, selector, x, drag_to=None):
        """Move the mouse to `x` pixels right of an element's centre, and maybe drag from there."""
        self.run("document.querySelector(arguments[0]).scrollIntoView()", selector)
        origin = self.call("/element", using="css selector", value=selector)
        steps = [{"type": "pointerMove", "origin": origin, "x": x, "y": 0}]
        if drag_to is not None:
            down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
            steps += [down, steps[0] | {"x": drag_to}, up]
        self.call("/actions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])

    def touch(self, x, y, swipe_by=0):
        """Tap a point of the window, or swipe down from it by so many pixels."""
        self.devtools("Input.dispatchTouchEvent", type="touchStart", touchPoints=[{"x": x, "y": y}])
        for share in (0.5, 1) if swipe_by else ():
            moved = [{"x": x, "y": y + share * swipe_by}]
            self.devtools("Input.dispatchTouchEvent", type="touchMove", touchPoints=moved)
        self.devtools("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
        self.run("return new Promise((done) => setTimeout(done, 150))")

    def centre(self, selector):
        """Where an element is in the window, once it is scrolled to."""
        script = """const element = document.querySelector(arguments[0]);
            element.scrollIntoView({ block: "center" });
            const { left, top, width, height } = element.getBoundingClientRect();
            return [left + width / 2, top + height / 2];"""
        return self.run(script, selector)

    def console(self):
        """The messages since the last call."""
        return [entry["message"] for entry in self.call("/se/log", type="browser")]

    def requested(self):
        """The addresses asked for since the last call, also those that were refused."""
        log = self.call("/se/log", type="performance")
        events = [json.loads(entry["message"])["message"] for entry in log]
        sent = [event for event in events if event["method"] == "Network.requestWillBeSent"]
        urls = [event["params"]["request"]["url"] for event in sent]
        return [url for url in urls if not url.startswith("data:")]

    def screenshot(self):
        return base64.b64decode(self.devtools("Page.captureScreenshot")["data"])

    def _find(self, selector):
        return next(iter(self.call("/element", using="css selector", value=selector).values()))


if __name__ == "__main__":
    with chromium() as browser:
        browser.devtools("Emulation.setScrollbarsHidden", hidden=True)
        browser.resize(1090, 1190)
        browser.open(Path(sys.argv[1]))
        picture = Image.open(io.BytesIO(browser.screenshot()))
        picture.quantize(256, Image.Quantize.FASTOCTREE).save(sys.argv[2], optimize=True)
