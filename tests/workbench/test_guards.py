"""The server answers only its own page, and touches only the case files under its folder. Nothing is solved here."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from harness import command
from starlette.testclient import TestClient

import calandria
from calandria.workbench.app import Workbench
from calandria.workbench.folder import Folder
from calandria.workbench.guard import MAX_REQUEST_BYTES


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "outside.toml").write_text("private = 1\n")
    (root := tmp_path / "cases").mkdir()
    (root / "plant.toml").write_bytes(b'title = "one"\r\n')
    (root / "notes.txt").write_text("not a case")
    return root


@pytest.fixture
def client(folder):
    with TestClient(Workbench(Folder(folder), None, "secret").app(), base_url="http://127.0.0.1:8750") as client:
        yield client


def post(client, action, **request):
    return client.post(f"/secret/api/{action}", json=request)


@pytest.mark.parametrize("path", ["/", "/?token=", "/?token=secreté", "/wrong/api/cases", "/static/main.js"])
def test_nothing_is_served_without_the_token(path, client):
    refusal = client.get(path)
    assert refusal.status_code == 403
    assert "secret" not in refusal.text


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "example.test"},
        {"host": "127.0.0.1.example.test:8750"},
        {"origin": "http://example.test"},
        {"origin": "http://127.0.0.1:9"},
        {"origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(headers, client, folder):
    assert client.get("/?token=secret", headers=headers).status_code == 403
    assert client.post("/secret/api/save", json={"name": "new.toml", "text": ""}, headers=headers).status_code == 403
    assert not (folder / "new.toml").exists()


def test_the_page_may_load_only_its_own_files(client):
    page = client.get("/?token=secret", headers={"origin": "http://127.0.0.1:8750"})
    assert "default-src 'none'; script-src 'self';" in page.headers["content-security-policy"]
    assert "set-cookie" not in page.headers
    assert client.get("/secret/static/main.js").headers["content-type"].startswith("text/javascript")
    assert client.get("/secret/static/..%2Fapp.py").status_code == 404


def test_a_request_has_a_limit_on_its_size(client):
    assert post(client, "save", name="big.toml", text="#" * MAX_REQUEST_BYTES).status_code == 413
    assert client.post("/secret/api/save", content=iter([b"{}"])).status_code == 411
    assert "at most 1,000,000 bytes" in post(client, "save", name="big.toml", text="#" * 1_000_001).json()["message"]


@pytest.mark.parametrize(
    "body", [b"{", b"[]", b"\xff", b"[" * 100_000, b'{"name": 1}', b'{"name": "a", "b": 1}'], ids=len
)
def test_a_malformed_request_gets_a_message(body, client):
    answer = client.post("/secret/api/open", content=body)
    assert (answer.status_code, answer.json()["status"]) == (400, "invalid")


@pytest.mark.parametrize(
    "name", ["../outside.toml", "{above}/outside.toml", "link.toml", "up/new.toml", "notes.txt", "a\0.toml"]
)
def test_no_other_file_is_read_or_written(name, client, folder):
    (folder / "link.toml").symlink_to(folder.parent / "outside.toml")
    (folder / "up").symlink_to(folder.parent)
    name = name.format(above=folder.parent)
    assert post(client, "open", name=name).status_code == 400
    assert post(client, "open", name=name, example=True).status_code == 400
    assert post(client, "save", name=name, text="lost").status_code == 400
    assert client.get("/secret/api/cases").json()["files"] == ["plant.toml"]
    assert sorted(os.listdir(folder.parent)) == ["cases", "outside.toml"]


def test_saving_keeps_line_ends_and_never_overwrites_unseen(client, folder):
    file, opened = folder / "plant.toml", post(client, "open", name="plant.toml").json()
    saved = post(client, "save", **opened | {"text": opened["text"] + "# °C\n"}).json()
    assert file.read_bytes().decode() == 'title = "one"\r\n# °C\r\n'
    assert post(client, "save", name="plant.toml", text="").json()["message"] == "plant.toml already exists"

    file.write_text("theirs")
    conflict = post(client, "save", **saved)
    assert (conflict.status_code, file.read_text()) == (409, "theirs")
    post(client, "save", **saved | {"version": conflict.json()["version"]})
    assert file.read_text(encoding="utf-8") == saved["text"]


def test_a_full_disk_leaves_the_old_file(client, folder, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    opened = post(client, "open", name="plant.toml").json()
    monkeypatch.setattr(os, "fsync", disk_full)
    assert "No space left" in post(client, "save", **opened | {"text": "new"}).json()["message"]
    assert post(client, "open", name="plant.toml").json() == opened
    assert sorted(os.listdir(folder)) == ["notes.txt", "plant.toml"]


def test_a_taken_port_or_an_unknown_case_is_bad_input():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = command("serve", "--no-browser", "--port", str(taken.getsockname()[1]))
    assert (done.code, "it is in use" in done.err) == (2, True)
    done = command("serve", "benzene-toluen", "--no-browser", "--port", "0")
    assert (done.code, "Did you mean 'benzene-toluene'" in done.err) == (2, True)


def test_other_commands_import_no_server_and_the_server_no_model():
    script = (
        "import sys, calandria.cli; print(*{'starlette', 'uvicorn', 'tomlkit'} & set(sys.modules), end='');"
        "import calandria.workbench.serving; print(*{'pyomo', 'matplotlib'} & set(sys.modules), end='')"
    )
    root = Path(calandria.__file__).parents[1]
    assert not subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, cwd=root).stdout
