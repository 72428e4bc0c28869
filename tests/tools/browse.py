"""Opens a local page in headless Chromium, and prints the value of each expression as a line of JSON.

Usage: browse.py PAGE.html [--screenshot FILE.png] EXPRESSION...
It fails if the page throws, logs an error or asks for anything but itself.
"""

import argparse
import base64
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO, Any

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1400,1100",
    "--remote-debugging-pipe",
]


class DevTools:
    """The DevTools protocol over two pipes: JSON messages, each ended by a zero byte."""

    def __init__(self, commands: IO[bytes], answers: IO[bytes]) -> None:
        self.commands = commands
        self.answers = answers
        self.unread = b""
        self.session: dict[str, str] = {}
        self.events: list[Any] = []

    def receive(self) -> Any:
        while b"\0" not in self.unread:
            self.unread += os.read(self.answers.fileno(), 1 << 20) or sys.exit("Chromium ended early")
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method: str, **parameters: Any) -> Any:
        self.commands.write(json.dumps({"id": 1, "method": method, "params": parameters, **self.session}).encode())
        self.commands.write(b"\0")
        self.commands.flush()
        while "id" not in (answer := self.receive()):
            pass
        if "error" in answer or "exceptionDetails" in answer["result"]:
            sys.exit(f"{method}: {answer}")
        return answer["result"]

    def seen(self, method: str) -> list[Any]:
        return [event["params"] for event in self.events if event["method"] == method]


def visit(tools: DevTools, url: str, expressions: list[str], screenshot: Path | None) -> None:
    target = tools.call("Target.createTarget", url="about:blank")
    tools.session = tools.call("Target.attachToTarget", flatten=True, **target)
    for domain in ["Page", "Runtime", "Log", "Network"]:
        tools.call(f"{domain}.enable")
    tools.call("Page.setLifecycleEventsEnabled", enabled=True)
    loader = tools.call("Page.navigate", url=url)["loaderId"]
    while not any((event["name"], event["loaderId"]) == ("load", loader) for event in tools.seen("Page.lifecycleEvent")):
        tools.receive()
    for expression in expressions:
        value = tools.call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        print(json.dumps(value["result"].get("value")))
    if screenshot:
        screenshot.write_bytes(base64.b64decode(tools.call("Page.captureScreenshot")["data"]))
    faults = tools.seen("Runtime.exceptionThrown") + tools.seen("Page.javascriptDialogOpening")
    faults += [event for event in tools.seen("Log.entryAdded") if event["entry"]["level"] == "error"]
    faults += [event for event in tools.seen("Network.requestWillBeSent") if event["request"]["url"] != url]
    if faults:
        sys.exit(json.dumps(faults, indent=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("--screenshot", type=Path)
    parser.add_argument("expressions", nargs="*")
    arguments = parser.parse_intermixed_args()
    # Chromium does not start as root with its sandbox on.
    flags = FLAGS + ["--no-sandbox"] * (os.geteuid() == 0)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        # It reads descriptor 3 and writes descriptor 4.
        command = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *flags]
        pipe = subprocess.PIPE
        with subprocess.Popen([*command, f"--user-data-dir={profile}"], stdin=pipe, stdout=pipe) as browser:
            assert browser.stdin and browser.stdout
            try:
                tools = DevTools(browser.stdin, browser.stdout)
                visit(tools, arguments.page.resolve().as_uri(), arguments.expressions, arguments.screenshot)
            finally:
                browser.terminate()


if __name__ == "__main__":
    main()
