"""Starts `graphlog ui` and a browser. GRAPHLOG names the binary, and CHROMIUM the browser."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("GRAPHLOG", str(ROOT / "target/debug/graphlog"))


@pytest.fixture
def binary():
    return BINARY


@pytest.fixture
def serve():
    """Gives the address of a new server for some data."""
    servers = []

    def start(*arguments):
        command = [BINARY, "ui", "--no-open", "--port", "0", *map(str, arguments)]
        servers.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT))
        return servers[-1].stdout.readline().strip()

    yield start
    for server in servers:
        server.kill()
        server.communicate()


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"))


@pytest.fixture
def editor(browser, serve):
    """Opens the page for some data. The test fails if the page throws, or asks anything of another host."""
    context, faults = browser.new_context(viewport={"width": 1400, "height": 900}), []

    def open_page(*arguments):
        address, page = serve(*arguments), context.new_page()
        own = (address.split("?")[0], "blob:")
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: faults.extend([line.text] * ("Content Security Policy" in line.text)))
        page.on("request", lambda request: faults.extend([request.url] * (not request.url.startswith(own))))
        page.goto(address)
        page.locator("#relations summary").first.wait_for()
        return page

    yield open_page
    context.close()
    assert faults == []
