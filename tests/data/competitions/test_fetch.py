"""`fastss fetch`, against a mirror on loopback. No test here can reach the official address."""

import hashlib
import io
import lzma
import os
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from fastss.data.competitions import fetch

TRAIN, TEST = "/Train/Hourly-train.csv", "/Test/Hourly-test.csv"
HOSPITAL = "/4656014/files/hospital_dataset.zip"
DOMINICK = "/4654802/files/dominick_dataset.zip"
OFFICIAL_CHECKSUMS = fetch.checksums


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        faults = self.server.faults.get(self.path)
        fault, body = faults.pop(0) if faults else None, self.server.files[self.path]
        if fault == "dropped":
            return
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"cut": body[:100], "corrupt": body[::-1]}.get(fault, body))

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def mirror(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.faults, server.files, server.digests = [], {}, {}, {}
    for name in (name for name in OFFICIAL_CHECKSUMS() if name.endswith(".csv")):
        body = f"the values of {name}\n".encode() * 7000
        server.files[f"/{'Train' if name.endswith('train.csv') else 'Test'}/{name}"] = body
        server.digests[name] = sha256(body)
    url = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setenv("FASTSS_M4_URL", f"{url}/")
    monkeypatch.setenv("FASTSS_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("FASTSS_MONASH_URL", url)
    monkeypatch.setattr(fetch, "OFFICIAL_URLS", dict.fromkeys(fetch.OFFICIAL_URLS, url))
    monkeypatch.setattr(fetch, "checksums", lambda: server.digests)
    monkeypatch.setattr(fetch, "_PAUSES", (0, 0))
    threading.Thread(target=server.serve_forever, args=[0.01]).start()
    yield server
    server.shutdown()
    server.server_close()


def on_disk(root):
    return {file.name: file.read_bytes() for file in root.glob("*/*")}


def zipped(content, name="data.tsf"):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return packed.getvalue()


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def test_it_fetches_twelve_files_and_then_only_what_is_damaged(cli, mirror, tmp_path):
    assert cli("fetch", "m4")[:2] == (0, f"{tmp_path / 'm4'}\n")
    expected = {path.split("/")[-1]: body for path, body in mirror.files.items()}
    assert len(mirror.asked) == 12
    assert on_disk(tmp_path) == expected
    (tmp_path / "m4" / "Hourly-test.csv").write_text("damaged")
    assert cli("fetch", "m4")[0] == 0
    assert mirror.asked[12:] == [TEST]
    assert on_disk(tmp_path) == expected


@pytest.mark.parametrize("fault", ["cut", "corrupt", "dropped", 503, 429])
def test_a_passing_fault_is_tried_again(fault, cli, mirror, tmp_path):
    mirror.faults[TRAIN] = [fault, fault]
    status, _, err = cli("fetch", "m4-hourly")
    assert (status, err.count("trying again")) == (0, 2)
    assert on_disk(tmp_path)["Hourly-train.csv"] == mirror.files[TRAIN]


@pytest.mark.parametrize(
    ("fault", "cause", "tries"),
    [("cut", "broke off", 3), ("corrupt", "checksum", 3), (404, "404", 1)],
)
def test_a_lasting_fault_is_named_and_leaves_no_file(fault, cause, tries, cli, mirror, tmp_path):
    mirror.faults[TEST] = [fault] * 9
    status, out, err = cli("fetch", "m4-hourly")
    assert (status, out, mirror.asked.count(TEST)) == (2, "", tries)
    assert err.splitlines()[-1].startswith("fastss: error: cannot fetch Hourly-test.csv")
    assert cause in err.splitlines()[-1]
    assert list(on_disk(tmp_path)) == ["Hourly-train.csv"]


def test_progress_rises_to_the_size_of_the_file(mirror, tmp_path):
    seen, size = [], len(mirror.files[TEST])
    fetch.fetch("m4", fetch.files_of("m4-hourly")[1], tmp_path, lambda *step: seen.append(step))
    assert seen == sorted(seen)
    assert seen[0][0] < size
    assert seen[-1] == (size, size)


def test_an_interrupt_leaves_no_file(tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fetch.fetch("m4", fetch.files_of("m4-hourly")[1], tmp_path / "m4", interrupt)
    assert on_disk(tmp_path) == {}


def test_mistakes_are_refused_before_any_request(cli, mirror, monkeypatch):
    assert "only m4 and monash need fetching" in cli("fetch", "m3")[2]
    assert "did you mean 'm4-hourly'" in cli("fetch", "m4-horly")[2]
    assert "run `fastss fetch m4`" in cli("run", "m4-hourly")[2]
    monkeypatch.setenv("FASTSS_M4_URL", "my-mirror")
    assert "must start with http" in cli("fetch", "m4")[2]
    assert mirror.asked == []


def test_the_real_files_pass_the_shipped_checksums(cli, mirror, monkeypatch, shared):
    folder = shared / "data" / "m4"
    listed = (folder / "official.sha256").read_text()
    for file in fetch.files_of("m4"):
        assert f"{OFFICIAL_CHECKSUMS()[file.name]}  {file.name}" in listed
    monkeypatch.setattr(fetch, "checksums", OFFICIAL_CHECKSUMS)
    for path in TRAIN, TEST:
        mirror.files[path] = lzma.decompress((folder / f"{path.split('/')[-1]}.xz").read_bytes())
    assert cli("fetch", "m4-hourly")[0] == 0
    assert "43.003" in cli("run", "m4-hourly", "-m", "naive")[1]


def test_a_real_monash_file_passes_by_its_content_and_is_read_zipped(
    cli, mirror, monkeypatch, shared
):
    monkeypatch.setattr(fetch, "checksums", OFFICIAL_CHECKSUMS)
    packed = (shared / "data" / "monash" / "hospital_dataset.tsf.xz").read_bytes()
    mirror.files[HOSPITAL] = zipped(lzma.decompress(packed))
    status, _, err = cli("fetch", "monash-hospital")
    assert (status, "no checksum" in err) == (0, False)
    assert "0.968" in cli("run", "monash-hospital", "-m", "naive")[1]


@pytest.mark.parametrize("known", ["hospital_dataset.zip", "hospital_dataset.tsf"])
def test_the_checksum_of_an_archive_or_of_its_content_is_held(known, cli, mirror, tmp_path):
    right, wrong = zipped(b"right"), zipped(b"wrong")
    mirror.digests[known] = sha256(right if known.endswith(".zip") else b"right")
    mirror.files[HOSPITAL] = wrong
    status, _, err = cli("fetch", "monash-hospital")
    assert (status, on_disk(tmp_path)) == (2, {})
    assert "its checksum is not" in err.splitlines()[-1]
    mirror.files[HOSPITAL] = right
    assert cli("fetch", "monash-hospital")[0] == 0
    assert on_disk(tmp_path) == {"hospital_dataset.zip": right}


def test_it_says_where_no_checksum_is_known(cli, mirror, tmp_path):
    whole = zipped(b"1,2,3" * 99)
    for body in b"<html>Sign in</html>", whole[:-30]:
        mirror.files[DOMINICK] = body
        status, _, err = cli("fetch", "monash-dominick")
        assert (status, on_disk(tmp_path)) == (2, {})
        assert "not a whole zip archive" in err.splitlines()[-1]
    mirror.files[DOMINICK] = whole
    for _ in "fetched", "already here":
        status, _, err = cli("fetch", "monash-dominick")
        assert status == 0
        assert "no checksum is known for dominick_dataset.zip" in err


def test_a_download_without_an_end_is_stopped(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(fetch, "_MOST_BYTES", 1000)
    status, _, err = cli("fetch", "m4-hourly")
    assert (status, on_disk(tmp_path)) == (2, {})
    assert "cannot be the official file" in err


@pytest.mark.skipif(os.name != "posix", reason="needs a umask")
def test_the_umask_applies_and_the_home_folder_is_expanded(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    before = os.umask(0o027)
    try:
        assert cli("fetch", "m4-hourly", "--data-dir", "~/data")[0] == 0
    finally:
        os.umask(before)
    assert [file.stat().st_mode & 0o777 for file in tmp_path.glob("data/m4/*")] == [0o640] * 2
