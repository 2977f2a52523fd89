"""An HTTP server on the loopback interface that answers as a test tells it to."""

from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread


@dataclass
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)  # None leaves a header out
    silent: bool = False


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        queue = self.server.answers.get(self.path, [self.server.otherwise])
        answer = queue.pop(0) if len(queue) > 1 else queue[0]
        if answer.silent:
            self.server.closing.wait()
            return
        if self.headers.get("If-None-Match", "none") == answer.headers.get("ETag"):
            answer = Answer(status=304)
        self.send_response(answer.status)
        for name, value in {"Content-Length": len(answer.body), **answer.headers}.items():
            if value is not None:
                self.send_header(name, value)
        with suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(answer.body)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.answers, self.requests, self.otherwise, self.closing = {}, [], Answer(status=404), Event()

    def serve(self, path, *answers):
        """Give these answers in turn, and the last from then on."""
        self.answers[path] = list(answers)
        return self.url + path


@contextmanager
def running_server():
    with Server() as server:
        Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
