"""Health, readiness and metrics over HTTP."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import ThreadingHTTPServer

from prometheus_client import MetricsHandler

from replan.sap import metrics
from replan.settings import HttpSettings

# Longer than the waits for Kafka with which a term begins.
_STALLED_SECONDS = 300


class Health:
    def __init__(self) -> None:
        self.beat(ready=False)

    def beat(self, *, ready: bool) -> None:
        self.ready = ready
        self._last_beat = time.monotonic()

    @property
    def alive(self) -> bool:
        return time.monotonic() - self._last_beat < _STALLED_SECONDS


@contextmanager
def serving(settings: HttpSettings, health: Health) -> Iterator[None]:
    class Routes(MetricsHandler):
        registry = metrics.REGISTRY

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            if path == "/metrics":
                return super().do_GET()
            answer = {"/healthz": health.alive, "/readyz": health.ready}.get(path)
            self.send_response({True: 200, False: 503, None: 404}[answer])
            return self.end_headers()

    with settings.binding() as address:
        server = ThreadingHTTPServer(address, Routes)
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
