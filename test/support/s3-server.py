"""moto's S3 on a free port of loopback. Prints the port, and ends when its stdin closes."""
import io
import logging
import os
import sys
import threading

from moto.server import create_backend_app
from werkzeug.serving import make_server

logging.disable(logging.ERROR)
moto = create_backend_app("s3")
turn = threading.Lock()


def one_at_a_time(environ, start_response):
    """moto checks a put's condition and then writes, so by itself it lets two racing puts both win."""
    # The body is read first, so that a frozen client holds nobody else up.
    length = int(environ.get("CONTENT_LENGTH") or 0)
    body = environ["wsgi.input"].read(length)
    if len(body) < length:
        start_response("400 Bad Request", [])
        return [b"<Error><Code>IncompleteBody</Code></Error>"]
    environ["wsgi.input"] = io.BytesIO(body)
    with turn:
        return list(moto(environ, start_response))


server = make_server("127.0.0.1", 0, one_at_a_time, threaded=True)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(server.server_port, flush=True)
sys.stdin.read()
os._exit(0)
