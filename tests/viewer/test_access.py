"""Who may look. The rule for other addresses is tested on the settings alone, so nothing listens on one."""

import socket

import pytest

from replan.contract.errors import InputError
from replan.kafka.tether import free_port
from replan.settings import load_settings
from replan.viewer.settings import ViewerSettings
from tests.kafka.fixtures import fresh_settings
from tests.kafka.samples import plan
from tests.viewer.publishing import publish

PRIVATE = ["/", "/?plant=P&area=A", "/status", "/plans.xlsx"]


@pytest.fixture
def published(kafka):
    publish(kafka, plan())
    return kafka


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "0", "192.0.2.1", "plans.example", "127.0.0.1.example"])
def test_other_addresses_need_a_password_or_a_proxy(monkeypatch, host):
    monkeypatch.setenv("REPLAN_HTTP_HOST", host)
    monkeypatch.setenv("REPLAN_VIEWER_PASSWORD", "")
    with pytest.raises(InputError, match="Set REPLAN_VIEWER_PASSWORD"):
        load_settings(ViewerSettings)
    assert load_settings(ViewerSettings, viewer_password="x").http_host == host
    monkeypatch.setenv("REPLAN_VIEWER_PROXY_AUTHENTICATES", "true")
    assert load_settings(ViewerSettings).http_host == host


@pytest.mark.parametrize("host", [None, "localhost", "::1", "127.0.0.2"])
def test_loopback_needs_neither(host):
    assert load_settings(ViewerSettings, http_host=host).is_open


def test_an_empty_password_file_is_not_a_password(tmp_path):
    (tmp_path / "password").write_text("\n")
    with pytest.raises(InputError, match="blank"):
        load_settings(ViewerSettings, viewer_password_file=tmp_path / "password")


def test_a_password_guards_all_but_the_probes(published, start_viewer, tmp_path):
    (tmp_path / "password").write_text("contraseña:1\n", encoding="utf-8")
    viewer = start_viewer(published, viewer_password_file=tmp_path / "password").answers("/readyz").answers("/healthz")
    for route in PRIVATE:
        assert viewer.get(route).headers["www-authenticate"].startswith("Basic")
        assert viewer.get(route, auth=("contraseña:1", "contraseña")).status_code == 401
        assert viewer.get(route, headers={"Authorization": b"Basic \xff!"}).status_code == 401
        assert viewer.get(route, auth=("me", "contraseña:1"), headers={"Host": "plans.example"}).status_code == 200
    assert "contrase" not in viewer.log_file.read_text()


def test_with_no_password_only_loopback_names_are_answered(published, start_viewer):
    viewer, proxied = start_viewer(published), start_viewer(published, viewer_proxy_authenticates=True)
    viewer.answers("/readyz")
    for route in PRIVATE:
        assert viewer.get(route, headers={"Host": f"rebound.example:{viewer.port}"}).status_code == 403
    for host, status in {"localhost:1": 200, "[::1]:1": 200, "localhost.example": 403, "[": 403}.items():
        assert viewer.get("/", headers={"Host": host}).status_code == status
    assert proxied.answers("/readyz").get("/", headers={"Host": "plans.example"}).status_code == 200
    assert proxied.get("/status").json()["version"] == viewer.get("/status").json()["version"]

    policy = viewer.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert [viewer.get(f"/{file}?plant=P&area=other").status_code for file in ("", "plans.xlsx")] == [404, 404]


def test_without_kafka_it_is_healthy_but_not_ready_and_says_why(start_viewer):
    with socket.socket() as no_broker:
        no_broker.bind(("127.0.0.1", 0))
        viewer = start_viewer(fresh_settings(f"127.0.0.1:{no_broker.getsockname()[1]}")).answers("/healthz")
        assert [viewer.get(route).status_code for route in ("/readyz", "/plans.xlsx")] == [503, 503]
        assert "No plans to show yet" in viewer.get("/").text
        assert viewer.stop() == 0


def test_a_busy_port_is_named(kafka, start_viewer):
    port = free_port()
    with socket.create_server(("127.0.0.1", port)):
        viewer = start_viewer(kafka, http_port=port)
        assert viewer.process.wait(60) == 1
    assert f"error: Cannot listen on 127.0.0.1:{port}" in viewer.log_file.read_text()
