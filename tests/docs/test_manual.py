"""The manual covers the product, and its README works as written."""

import contextlib
import json
import re
import subprocess
import sys
from pathlib import Path

import click
import msgspec
import pytest

from catalog_service import create_app
from catalog_service.cli import main
from catalog_service.config import Config
from tests.support import Server
from tests.support.process import REPOSITORY

README = (REPOSITORY / "README.md").read_text()
PAGES = {path: path.read_text() for path in (REPOSITORY / "README.md", *(REPOSITORY / "docs").glob("*.md"))}
MANUAL = "\n".join(PAGES.values())


def shape(path):
    """What a path has in common with its twins for users, its deprecated form and its other spellings."""
    path = re.sub(r"<[^>]*>|\{[^}]*\}", "*", path.partition("?")[0]).strip("/").replace("users", "items")
    return re.sub(r"^\*/", "api/", path).replace("/properties", "")


def test_every_route_is_documented(tmp_path):
    app = create_app({"CATALOG_STORE": str(tmp_path)})
    with contextlib.closing(app.extensions["catalog"]):
        rules = [rule for rule in app.url_map.iter_rules() if not re.match(r"/(console|docs)/.", rule.rule)]
    documented = set()
    for line in MANUAL.splitlines():
        spans = [word for span in re.findall(r"`([^`]+)`", line) for word in span.replace(",", " ").split()]
        methods = {"GET", "PUT", "POST", "PATCH", "DELETE"}.intersection(spans) or {"GET"}
        documented |= {(method, shape(word)) for method in methods for word in spans if "/" in word}
    routes = {(method, shape(rule.rule)) for rule in rules for method in rule.methods - {"HEAD", "OPTIONS"}}
    assert len(routes) > 50
    assert sorted(routes - documented) == []


def commands(group, prefix=""):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield from commands(command, f"{name} ") if isinstance(command, click.Group) else [prefix + name]


def test_every_command_is_documented():
    page = PAGES[REPOSITORY / "docs/configuration.md"]
    assert [name for name in commands(main) if not re.search(rf"`(catalog-service )?{name}[` ]", page)] == []


def test_every_setting_is_documented_and_every_documented_one_exists():
    documented = set(re.findall(r"CATALOG_[A-Z_]+", PAGES[REPOSITORY / "docs/configuration.md"]))
    assert documented == {field.encode_name for field in msgspec.structs.fields(Config)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)(?:#([^)]+))?\)", PAGES[page]):
        path = (page.parent / target).resolve()
        assert path.exists(), target
        if anchor:
            assert anchor in [title.lower().replace(" ", "-") for title in re.findall(r"#+ (.+)", PAGES[path])]


def test_the_readme_runs_as_written(store_settings, tmp_path):
    importing, requests = (block for block in re.findall(r"```sh\n(.*?)```", README, re.DOTALL) if "make " not in block)
    with Server(store_settings(), tmp_path, "--demo") as server:

        def run(script):
            script = script.replace("http://127.0.0.1:8000", server.url)
            script = script.replace(".venv/bin/", f"{Path(sys.executable).parent}/")
            environment = server.environment | {"KEY": re.search(r"API key: +(\S+)", server.log)[1]}
            done = subprocess.run(
                ["bash", "-ec", script], env=environment, cwd=REPOSITORY, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stdout + done.stderr
            return done.stdout

        assert json.loads(run(re.search(r"curl .*", server.log)[0]))["total"] > 0
        assert "Dune pop-up beach tent" in run(importing).partition("item_id")[2]
        _, written, listed, found = map(json.loads, run(requests.replace('"${@:2}";', '"${@:2}"; echo;')).splitlines())

    assert written == {"n_created": 2, "n_modified": 0}
    assert [item["item_id"] for item in listed["items"]] == ["stool-1"]
    assert found["highlights"] == {"stool-1": {"title": "<mark>Oak</mark> <mark>stool</mark>"}}
