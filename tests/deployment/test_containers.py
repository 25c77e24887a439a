"""What can be known of the container files without a Docker engine."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
COMPOSE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def check_against_specification(path):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", path]
    return subprocess.run(command, capture_output=True, text=True)


def instructions(name):
    return re.findall(rf"^{name} (.+)$", DOCKERFILE, re.MULTILINE)


def test_the_compose_file_follows_the_specification():
    result = check_against_specification(COMPOSE)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_specification_catches_a_misspelt_key(tmp_path):
    misspelt = tmp_path / "docker-compose.yml"
    misspelt.write_text(COMPOSE.read_text().replace("healthcheck:", "health_check:"))
    assert "'health_check'" in check_against_specification(misspelt).stdout


@pytest.mark.parametrize("name", SERVICES)
def test_ports_are_published_on_loopback_only(name):
    assert {port.split(":")[0] for port in SERVICES[name]["ports"]} == {"127.0.0.1"}


@pytest.mark.parametrize("name", SERVICES)
def test_each_health_check_asks_the_port_that_its_service_listens_on(name):
    port = SERVICES[name]["ports"][0].split(":")[-1]
    assert f"127.0.0.1:{port}/" in SERVICES[name]["healthcheck"]["test"][-1]


def test_every_image_is_pinned_to_a_release():
    images = [service["image"] for service in SERVICES.values() if "image" in service] + instructions("FROM")
    assert [image for image in images if not re.search(r":\d+\.\d+\.\d+", image)] == []


def test_no_secret_has_a_default():
    settings = [setting for service in SERVICES.values() for setting in service["environment"].items()]
    secrets = {name: value for name, value in settings if re.search("PASSWORD|SECRET|KEY", name)}
    assert secrets == {"CATALOG_ROOT_PASSWORD": None}


def test_the_image_does_not_run_as_root():
    assert int(instructions("USER")[-1]) > 0


def test_the_image_is_given_everything_that_the_wheel_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {"pyproject.toml", project["project"]["readme"], *wheel["packages"], *wheel["force-include"]}

    copied = {source for line in instructions("COPY") for source in line.split()[:-1]}
    admitted = set(re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert needed <= copied & admitted
