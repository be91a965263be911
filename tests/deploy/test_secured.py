"""The chart's Secrets against a broker that demands them, each component with only its documented rights."""

import pytest

from tests.deploy.chart import PLANT, Release
from tests.deploy.containers import Node, passes_probes
from tests.kafka.secured import KEY_PASSWORD, PASSWORD, SecuredKafka
from tests.waiting import until

pytestmark = [pytest.mark.apache_kafka, pytest.mark.needs_programs("openssl")]


def test_scram_and_mutual_tls_work_from_existing_secrets(tmp_path):
    (keys := tmp_path / "kafka").mkdir()
    with SecuredKafka(keys) as broker:
        prefix = broker.grant_documented_rights()
        certificate = {"tls.crt": (keys / "sender.pem").read_text(), "tls.key": (keys / "sender.key").read_text()}
        secrets = {
            "ca": {"ca.crt": (keys / "ca.pem").read_text()},
            "users": {"password": PASSWORD},
            "sender": certificate | {"phrase": KEY_PASSWORD},
            "viewer": {"password": "made-up"},
        }

        def release(protocol, values):
            address = f"127.0.0.1:{broker.ports[protocol]}"
            kafka = {"bootstrap": address, "prefix": prefix, "partitions": 1, "securityProtocol": protocol}
            return Release({"kafka": kafka | {"ca": {"existingSecret": "ca"}}}, values)

        reader = {"sasl": {"username": "reader", "mechanism": "SCRAM-SHA-256"}}
        scram = release(
            "SASL_SSL",
            {
                "kafka": {"sasl": {"username": "planner", "existingSecret": "users"}},
                "viewer": {"enabled": True, "existingSecret": "viewer", "kafka": reader},
            },
        )
        assert scram.environment("viewer")["REPLAN_KAFKA_SASL_USERNAME"] == "reader"
        sender = {"clientCertificate": {"existingSecret": "sender", "keyPasswordKey": "phrase"}}
        mutual = release("SSL", {"plants": {"first": PLANT}, "plantsJob": {"kafka": sender}})

        with Node(tmp_path, secrets) as node:
            planner, viewer = node.run_pod(scram, "planner"), node.run_pod(scram, "viewer")
            passes_probes(planner, scram, "planner")
            job = node.run_pod(mutual, "plants")
            assert job.exit_status() == 0, job.output
            waiting = 'replan_area_waiting{area="NO",plant="0010"} 1'
            until(lambda: waiting in planner.get("/metrics")[1], "the planner to hold the definition")
            passes_probes(viewer, scram, "viewer")
