"""Package indexes on loopback that misbehave, and the environment that sends pip to one alone."""

import io
import os
import threading
import time
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from unittest.mock import patch

WHEEL = "ballast-1-py3-none-any.whl"


def wheel(size=0):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("ballast.bin", bytes(size))
        archive.writestr("ballast-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: ballast\nVersion: 1\n")
        archive.writestr("ballast-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        archive.writestr("ballast-1.dist-info/RECORD", "")
    return data.getvalue()


@contextmanager
def server(page=200, file=200, size=0):
    """Provide the address of a server that answers with these codes for a package's page, and for its wheel."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            is_file = self.path.endswith(".whl")
            body = wheel(size) if is_file else f'<!DOCTYPE html><a href="/{WHEEL}">{WHEEL}</a>'.encode()
            self.send_response(file if is_file else page)
            self.send_header("Content-Type", "application/zip" if is_file else "text/html")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            for start in range(0, len(body), 500_000):
                self.wfile.write(body[start : start + 500_000])
                time.sleep(0.1 * bool(size))

        def do_CONNECT(self):
            self.send_error(page)

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        try:
            yield f"127.0.0.1:{running.server_port}"
        finally:
            running.shutdown()


def only(index, **more):
    kept = {name: value for name, value in os.environ.items() if not name.upper().startswith("PIP_")}
    kept = {name: value for name, value in kept.items() if not name.upper().endswith("_PROXY")}
    own = {"PIP_CONFIG_FILE": os.devnull, "PIP_INDEX_URL": index, "PIP_RETRIES": "0", "PIP_NO_CACHE_DIR": "1"}
    return patch.dict(os.environ, kept | own | more, clear=True)
