"""Iridium's DirectIP gateway and RockBLOCK's service on loopback, each with a script, and what they would say.

They pack and unpack by hand, so that a mistake in our own layouts does not cancel out.
"""

import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl, urlencode

from support.mail_server import DROP, KEEP_AND_DROP, STALL

PASSWORD = "s3cret & more"


@dataclass(frozen=True)
class Queued:
    """A message that a service has taken for a vessel."""

    address: str
    payload: bytes
    number: int = 0


class Service(socketserver.ThreadingTCPServer):
    """`on_message` gives an answer in place of the usual one: the service's own code, raw bytes, or a mishap."""

    daemon_threads = True

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.queued, self.closing = [], threading.Event()
        self.on_message, self.when_kept = lambda message: None, lambda message: None

    @property
    def port(self):
        return self.server_address[1]

    def offer(self, message):
        """The script's answer, once the message is kept or not as that says."""
        answer = self.on_message(message)
        if answer in (None, KEEP_AND_DROP):
            self.queued.append(message)
            self.when_kept(message)
        if answer == STALL:
            self.closing.wait(60)
        return DROP if answer in (KEEP_AND_DROP, STALL) else answer

    def handle_error(self, request, client_address):
        pass  # a client that was killed


@contextmanager
def serving(handler):
    with Service(handler) as service:
        threading.Thread(target=service.serve_forever, args=[0.05], daemon=True).start()
        yield service
        service.closing.set()
        service.shutdown()


class _DirectIp(socketserver.StreamRequestHandler):
    def handle(self):
        if not (prefix := self.rfile.read(3)):
            return
        body = self.rfile.read(int.from_bytes(prefix[1:]))
        assert (prefix[0], body[:3], body[22:25]) == (1, b"\x41\x00\x15", b"\x00\x20\x42")
        assert int.from_bytes(body[25:27]) == len(body) - 27
        answer = self.server.offer(Queued(body[7:22].decode(), body[27:], int.from_bytes(body[3:7])))
        if isinstance(answer, bytes):
            self.wfile.write(answer)
        elif answer != DROP:
            status = (1 if answer is None else answer).to_bytes(2, signed=True)
            self.wfile.write(
                b"\x01\x00\x1c\x44\x00\x19" + body[3:22] + len(self.server.queued).to_bytes(4) + status
            )


@contextmanager
def directip_gateway():
    with serving(_DirectIp) as gateway:
        gateway.settings = {"url": f"tcp://127.0.0.1:{gateway.port}"}
        yield gateway


def mo_frame(imei, at, words=b"", *, momsn=1, mtmsn=0, status=0, location=b""):
    header = b"\x01\x00\x1c" + momsn.to_bytes(4) + imei.encode() + bytes([status]) + momsn.to_bytes(2)
    body = header + mtmsn.to_bytes(2) + int(at.timestamp()).to_bytes(4)
    body += (location and b"\x03\x00\x0b" + location) + (words and b"\x02" + len(words).to_bytes(2) + words)
    return b"\x01" + len(body).to_bytes(2) + body


def call(port, frame):
    """Give a listener of ours a frame as the gateway would. Gives its answer, which is empty if it hangs up."""
    with (
        suppress(ConnectionError),
        socket.create_connection(("127.0.0.1", port), 30) as line,
        line.makefile("rb") as answer,
    ):
        line.sendall(frame)
        with suppress(OSError):
            line.shutdown(socket.SHUT_WR)
        return answer.read()
    return b""


class HttpHandler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm, wbufsize = "HTTP/1.1", True, -1

    def body(self):
        return self.rfile.read(int(self.headers.get("Content-Length", 0)))

    def reply(self, status, body, headers=()):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **dict(headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class _RockBlock(HttpHandler):
    def do_POST(self):
        form = dict(parse_qsl(self.body().decode()))
        if (self.path, form.get("username"), form.get("password")) != ("/rockblock/MT", "coop", PASSWORD):
            answer = 10
        elif "data" not in form:
            answer = 11
        else:
            answer = self.server.offer(Queued(form["imei"], bytes.fromhex(form["data"])))
        if answer == DROP:
            self.close_connection = True
        elif isinstance(answer, tuple):
            self.reply(*answer)
        else:
            self.reply(200, (f"FAILED,{answer},No" if answer else f"OK,{len(self.server.queued)}").encode())


@contextmanager
def rockblock_service(folder):
    (folder / "rockblock.txt").write_text(PASSWORD)
    with serving(_RockBlock) as service:
        url = f"http://127.0.0.1:{service.port}/rockblock/MT"
        service.settings = {"url": url, "username": "coop", "password_file": str(folder / "rockblock.txt")}
        yield service


def webhook_form(imei, at, words=b"", *, momsn=1, **more):
    where = {"iridium_latitude": 42.75, "iridium_longitude": -10.5, "iridium_cep": 4}
    fields = {"imei": imei, "serial": 1, "momsn": momsn, "transmit_time": f"{at:%y-%m-%d %H:%M:%S}"}
    return urlencode(fields | where | {"data": words.hex()} | more).encode()
