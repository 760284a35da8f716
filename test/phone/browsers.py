"""Headless Chromium dressed as a phone or a laptop, with motion events played into the page."""

import json
import shutil
from contextlib import contextmanager

import pytest
from phone.stand_ins import LOCAL, TOKEN

_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOCAL}",
)
_AGENTS = {
    "android": "Mozilla/5.0 (Linux; Android 14) AppleWebKit/537.36 Chrome/130 Mobile Safari/537.36",
    "ios": "Mozilla/5.0 (iPhone; CPU iPhone OS 17_0 like Mac OS X) AppleWebKit/605.1.15 Mobile",
}
# What Safari on iOS does: ask for motion only from a tap, and refuse a self-signed WebSocket.
_SAFARI = """
    DeviceMotionEvent.requestPermission = async () =>
        navigator.userActivation.isActive ? (window.answer ??= "granted") : "denied";
    window.WebSocket = class { static OPEN = 1; readyState = 3; };
"""
_WAKE_LOCK = """
    window.locks = 0;
    navigator.wakeLock.request = async () => (locks++, { release: () => locks-- });
"""
_PLAY = """rows => {
    for (const [time, x, y, z, alpha, beta, gamma] of JSON.parse(rows)) {
        const event = new DeviceMotionEvent("devicemotion", {
            accelerationIncludingGravity: { x, y, z },
            rotationRate: { alpha, beta, gamma },
        });
        dispatchEvent(Object.defineProperty(event, "timeStamp", { value: time }));
    }
}"""


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("needs chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()


class Device:
    """``platform`` is android, ios or laptop. Leaving it checks that the page behaved."""

    def __init__(self, browser, platform, port, tls=False, **options):
        if platform in _AGENTS:
            options |= {"user_agent": _AGENTS[platform], "is_mobile": True, "has_touch": True}
            options |= {"viewport": {"width": 390, "height": 720}}
            options["permissions"] = ["accelerometer", "gyroscope", "geolocation"]
        self._context = browser.new_context(ignore_https_errors=True, **options)
        self._context.set_default_timeout(30_000)
        self._context.add_init_script(_WAKE_LOCK + (_SAFARI if platform == "ios" else ""))
        self._origin = f"{'https' if tls else 'http'}://{LOCAL}:{port}/"
        self._errors, self._requests = [], []
        self.page = self._context.new_page()
        self.page.on("pageerror", lambda error: self._errors.append(error))
        self.page.on("request", lambda request: self._requests.append(request))
        self.page.goto(f"{self._origin}?token={TOKEN}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._context.close()
        assert not self._errors
        assert all(request.url.startswith(self._origin) for request in self._requests)
        assert not any(request.headers.get("referer") for request in self._requests)

    def start(self):
        self.page.tap("#start")
        self.shows("#status", "Tracking")

    def tap_twice(self, selector):
        self.page.dblclick(selector)

    def play(self, events):
        self.page.evaluate(_PLAY, json.dumps(events))

    def shows(self, selector, text):
        """Wait until an element holds this text."""
        self.page.locator(selector, has_text=text).wait_for()

    def text(self, selector):
        return self.page.text_content(selector)
