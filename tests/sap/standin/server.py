"""Serve the stand-in, and inject faults between it and its client."""

import json
import ssl
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

from tests.sap.standin.gateway import Gateway, Request


class StandIn(Gateway):
    def __init__(self, certificate=None):
        super().__init__()
        self.requests = []
        self.faults = []
        self.closing = threading.Event()
        self._lock = threading.RLock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.standin = self
        self._server.handle_error = lambda *_: None
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def inject(self, method, fault, *, on="", times=1, after=0):
        """`fault(answer)` replies instead, to requests whose address holds `on`. `answer()` does the real work.

        A fault that returns nothing drops the connection.
        """
        self.faults.append({"method": method, "on": on, "fault": fault, "times": times, "after": after})

    def writes(self):
        return [each.method for each in self.requests if each.method not in ("GET", "HEAD") and "/sap/" in each.path]

    def handle(self, request, address):
        def answer():
            with self._lock:
                return self.answer(request)

        self.requests.append(request)
        for entry in self.faults:
            if entry["method"] == request.method and entry["on"] in address and entry["times"]:
                entry["after"] -= 1
                if entry["after"] < 0:
                    entry["times"] -= 1
                    return entry["fault"](answer)
        return answer()


def lose_reply(answer):
    answer()


def lose_request(answer):
    pass


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def _serve(self):
        address = urlsplit(self.path)
        # A + is not read as a space.
        query = dict(map(unquote, pair.split("=", 1)) for pair in address.query.split("&") if pair)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, unquote(address.path), query, self.headers, body)
        if (reply := self.server.standin.handle(request, unquote(self.path))) is None:
            self.close_connection = True
            return
        is_json = isinstance(reply.body, dict)
        content = (json.dumps(reply.body) if is_json else reply.body or "").encode()
        headers = {"Content-Type": "application/json" if is_json else "text/plain", "Content-Length": len(content)}
        with suppress(OSError):
            self.send_response(reply.status)
            for name, value in (headers | reply.headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(b"" if self.command == "HEAD" else content)

    do_GET = do_HEAD = do_POST = do_PATCH = do_MERGE = do_DELETE = _serve

    def log_message(self, *_):
        pass
