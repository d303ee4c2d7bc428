"""The report as a real browser sees it."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.etree import ElementTree

import pytest

import fastss

IDS = ["<img src=stray onerror=window.ran=1>", "</td><b>x", "a_b&c 売上"]
LABELS = ["<script>window.ran=1</script>", '"><i>$y$']

# It frames the report, which has no script of its own, and writes down what it finds there.
OBSERVER = """<!DOCTYPE html><iframe src="report" width="900"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0], all = [...page.document.querySelectorAll("*")];
  document.querySelector("pre").textContent = JSON.stringify({
    ran: "ran" in page,
    tags: all.map(node => node.localName),
    links: all.map(node => node.getAttribute("src") ?? node.getAttribute("href")).filter(Boolean),
    requests: page.performance.getEntriesByType("resource").map(entry => entry.name),
    figures: [...page.document.images].map(i => [i.parentNode.className, i.naturalWidth, i.src]),
    cells: [...page.document.querySelectorAll("td")].map(cell => cell.textContent),
    verdict: page.document.querySelector("h1").textContent,
  });
};
</script>"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if browser is None:
        pytest.skip("needs Chromium on the PATH")

    def broken(y, horizon):
        if y[0] < 4:
            raise ValueError("<u>no</u>")
        return [1e3] * horizon

    folder = tmp_path_factory.mktemp("browser")
    data = {name: [(t * t + i) % 7 + 1.0 for t in range(12)] for i, name in enumerate([*IDS, "ok"])}
    models = dict(zip(LABELS, ["naive", broken], strict=True))
    result = fastss.compete(data, models, horizon=3, level=80, n_jobs=1)
    report = result.report(folder / "report.html").read_text(encoding="utf-8")
    # The page must be harmless by itself, without the policy that would hide a slip.
    report, policies = re.subn('<meta http-equiv="Content-Security-Policy".*', "", report)
    assert policies == 1
    pages, asked = {"/": OBSERVER, "/report": report}, []

    class Pages(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(pages.get(self.path, "").encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Pages) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            dom = rendered(browser, f"http://127.0.0.1:{server.server_port}/", folder)
        finally:
            server.shutdown()
    found = json.loads(html.unescape(re.search("<pre>(.*)</pre>", dom)[1]))
    return found | {"asked": set(asked) - {"/favicon.ico"}}


def rendered(browser, address, folder):
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom"
    flags += " --disable-background-networking --disable-component-update --no-proxy-server"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"  # Chromium does not start as root without it
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    command = [browser, *flags.split(), offline, f"--user-data-dir={folder / 'profile'}", address]
    done = subprocess.run(command, capture_output=True, check=True, timeout=120, encoding="utf-8")
    return done.stdout


def test_the_figures_load(seen):
    loaded = [kind for kind, width, _ in seen["figures"] if width > 500]
    assert loaded == ["horizon", "ranks", "time", "coverage", "worst"]


def test_nothing_else_is_requested(seen):
    assert seen["requests"] == []
    assert seen["asked"] == {"/", "/report"}
    assert {link[:5] for link in seen["links"]} == {"data:"}


def test_hostile_names_stay_text(seen):
    assert not seen["ran"]
    assert not {"script", "b", "i", "u"} & set(seen["tags"])
    assert {*LABELS, ", ".join(IDS)} <= set(seen["cells"])
    assert any("<u>no</u>" in cell for cell in seen["cells"])
    assert LABELS[0] in seen["verdict"]
    worst = ElementTree.fromstring(base64.b64decode(seen["figures"][-1][2].partition(",")[2]))
    drawn = "".join(worst.itertext())
    assert all(name in drawn for name in [*LABELS, *IDS[1:]])
