"""Serves the metrics that all processes with one metrics folder have written."""

from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

from prometheus_client import CollectorRegistry, make_wsgi_app
from prometheus_client.exposition import ThreadingWSGIServer
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from gridcommit._stack import listening


class _QuietHandler(WSGIRequestHandler):
    timeout = 30

    def log_message(self, format: str, *args: object) -> None:
        """Scrapes are not worth a log line."""


def bind_exporter(host: str, port: int, *extra: Collector) -> WSGIServer:
    """Binds the port and starts no thread, so that the caller may still fork."""

    class Server(ThreadingWSGIServer):
        address_family = listening.address_family(host)

    registry = CollectorRegistry()
    MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    for collector in extra:
        registry.register(collector)
    try:
        server = Server((host, port), _QuietHandler)
    except OSError as error:
        raise listening.cannot_listen(host, port, "--metrics-port", error) from None
    server.set_app(make_wsgi_app(registry))
    return server
