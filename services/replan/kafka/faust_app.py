"""A Faust app connected by the same settings as every other client."""

from typing import Any

import faust
from faust.transport.drivers import aiokafka as driver
from faust.types import TransportT
from faust.types.auth import CredentialsT

from replan.kafka.cluster import Cluster
from replan.kafka.settings import CLIENT_MESSAGE_BYTES, COMPRESSION, KafkaSettings


def create_app(settings: KafkaSettings, app_id: str, **options: Any) -> faust.App:
    """An app that reads only committed records. Asks the cluster what it is, so it blocks and may raise."""
    connection: dict[str, Any] = {
        "broker": [f"kafka://{server}" for server in settings.bootstrap.split(",")],
        "broker_client_id": "replan",
        "broker_credentials": _credentials(settings),
        "producer_acks": -1,
        "producer_compression_type": COMPRESSION,
        "producer_max_request_size": CLIENT_MESSAGE_BYTES,
        "topic_allow_declare": False,
        "topic_disable_leader": True,
    }
    if Cluster(settings).embedded:
        # The embedded broker miscounts a partition's end after a batch of several records, and recovery loses them.
        options["producer_max_batch_size"] = 1
    return _App(app_id, **(connection | options))


def _credentials(settings: KafkaSettings) -> CredentialsT | None:
    context = settings.ssl_context()
    if settings.uses_sasl:
        return faust.SASLCredentials(
            username=settings.sasl_username,
            password=settings.password(),
            mechanism=settings.sasl_mechanism,
            ssl_context=context,
        )
    return faust.SSLCredentials(context) if context else None


# Faust skips aborted transactions only in its exactly-once mode, and has no setting for it: hence these four classes.
class _ConsumerThread(driver.AIOKafkaConsumerThread):
    def _create_worker_consumer(self, transport: driver.Transport) -> Any:
        consumer = super()._create_worker_consumer(transport)
        consumer._isolation_level = "read_committed"
        return consumer


class _Consumer(driver.Consumer):
    def _new_consumer_thread(self) -> driver.AIOKafkaConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)


class _Transport(driver.Transport):
    Consumer = _Consumer


class _App(faust.App):
    def _new_transport(self) -> TransportT:
        return _Transport(self.conf.broker_consumer, self)
