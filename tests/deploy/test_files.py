"""What can be checked of the deployment files without a container engine."""

import re
import subprocess
import sys

import kubernetes_validate
import pytest
import yaml

import d2dcore
from tests.deploy.hosts import DEPLOY, DOCKERFILE, IMAGE_ENVIRONMENT, SERVICES

CLAIM, CLUSTER = yaml.safe_load_all((DEPLOY / "kuberay" / "cluster.yaml").read_text())
GROUPS = [CLUSTER["spec"]["headGroupSpec"], *CLUSTER["spec"]["workerGroupSpecs"]]


def test_compose_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.call([*check, DEPLOY / "compose.yaml"]) == 0


def test_ports_are_published_on_loopback_only():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert [port.split(":")[0] for port in ports] == ["127.0.0.1"] * 2


def test_image_is_not_root_calls_nothing_out_and_has_its_sources():
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.M) == ["1000"]
    quiet = d2dcore.workflows.process.environment.DEFAULTS
    assert IMAGE_ENVIRONMENT.items() <= quiet.items()
    assert set(quiet) - set(IMAGE_ENVIRONMENT) == {
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV",
        "OMP_NUM_THREADS",
    }
    copied = {
        name for line in re.findall(r"^COPY (.*)", DOCKERFILE, re.M) for name in line.split()[:-1]
    }
    assert copied == set(
        re.findall(r"^!(.*)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.M)
    )
    assert all((DEPLOY.parent / name).exists() for name in copied)


@pytest.mark.parametrize(
    "manifest",
    [
        CLAIM,
        *(
            {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "x"}, **g["template"]}
            for g in GROUPS
        ),
    ],
    ids=["claim", "head", "workers"],
)
def test_kubernetes_objects_fit_their_schemas(manifest):
    assert kubernetes_validate.validate(manifest, "1.33", strict=True)


def test_ray_cluster_matches_the_pinned_versions():
    pins = (DEPLOY.parent / "constraints.txt").read_text().splitlines()
    assert f"ray=={CLUSTER['spec']['rayVersion']}" in pins
    images = {c["image"] for group in GROUPS for c in group["template"]["spec"]["containers"]}
    assert images == {f"d2d:{d2dcore.__version__}"}
