"""Servers on loopback that answer, and misbehave, as the specs tell them to.

Usage: peer.py FOLDER. The certificates are in FOLDER; the ports are written to FOLDER/ports.json. A request for
/NAME... gets the next reply of FOLDER/NAME.json, and is first recorded as a line of FOLDER/NAME.log. Bytes travel in
JSON as hexadecimal. spec/http/support/context.lua describes the replies.
"""

import base64
import collections
import gzip
import hashlib
import hmac
import itertools
import contextlib
import json
import os
import re
import select
import socket
import ssl
import struct
import sys
import threading
import time
import zlib

FOLDER = sys.argv[1]
USER, PASSWORD = "ann", "s3cret pass"
NT_HASH = bytes.fromhex("94077ab46c1d74c2f53a59e4f5d6994d")  # MD4 of the password in UTF-16LE
NTLM_CHALLENGE = b"8 bytes!"
connection_numbers = itertools.count(1)
request_counts = collections.defaultdict(itertools.count)


def path(name):
    return os.path.join(FOLDER, name)


def record(name, entry):
    with open(path(name + ".log"), "a") as log:
        log.write(json.dumps(entry) + "\n")


def start(function, *arguments):
    def run():
        try:
            function(*arguments)
        except OSError:
            pass  # The client has hung up, as many specs make it do.

    threading.Thread(target=run, daemon=True).start()


def read_head(stream):
    line = stream.readline().decode("latin-1")
    if not line.strip():
        return None
    method, target, _ = line.split(" ")
    request = {"method": method, "target": target, "headers": {}, "names": []}
    while line := stream.readline().decode("latin-1").strip():
        name, value = line.split(":", 1)
        request["headers"][name.lower()] = value.strip()
        request["names"].append(name)
    return request


def md5(text):
    return hashlib.md5(text.encode()).hexdigest()


def digest_challenge(request, _, field):
    pairs = re.findall(r'(\w+)=("[^"]*"|[^,]*)', request["headers"].get(field, ""))
    given = {name: value.strip('"') for name, value in pairs}
    if given.get("nonce") == "n0nce":
        resource = md5(f"{request['method']}:{given['uri']}")
        proof = [md5(f"{USER}:realm:{PASSWORD}"), "n0nce", given["nc"], given["cnonce"], "auth", resource]
        if request["target"].endswith(given["uri"]) and given["response"] == md5(":".join(proof)):
            return None
    return 'Digest realm="realm", nonce="n0nce", qop="auth"'


def ntlm_challenge(request, session, header):
    token = base64.b64decode(request["headers"].get(header, "NTLM ").split(" ")[1])

    def field(offset):
        length, _, place = struct.unpack_from("<HHI", token, offset)
        return token[place : place + length]

    if token[8:9] == b"\1":
        session["is_challenged"] = True
        # Unicode, NTLM, extended session security, and target information that is only its end marker.
        flags = 0x00880201
        message = struct.pack("<8sI8xI8s8xHHI4x", b"NTLMSSP\0", 2, flags, NTLM_CHALLENGE, 4, 4, 48)
        return "NTLM " + base64.b64encode(message).decode()
    if token[8:9] == b"\3" and session.get("is_challenged"):
        identity = field(36).decode("utf-16-le").upper().encode("utf-16-le") + field(28)
        key = hmac.digest(NT_HASH, identity, "md5")
        session["is_known"] = hmac.digest(key, NTLM_CHALLENGE + field(20)[16:], "md5") == field(20)[:16]
    return None if session.get("is_known") else "NTLM"


def basic_challenge(request, _, field):
    expected = "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
    return None if request["headers"].get(field) == expected else 'Basic realm="realm"'


CHALLENGES = {"basic": basic_challenge, "digest": digest_challenge, "ntlm": ntlm_challenge}


def compress(data, coding):
    if coding == "gzip":
        return gzip.compress(data, 1)
    return zlib.compress(data) if coding == "zlib" else zlib.compress(data)[2:-4]


def bytes_of(part):
    if isinstance(part, str):
        return bytes.fromhex(part)
    data = b"".join(map(bytes_of, part["parts"])) * part.get("times", 1)
    return (compress(data, part["coding"]) if "coding" in part else data)[: part.get("keep")]


def perform(connection, step):
    """Takes one step of a reply."""
    if isinstance(step, str) or "parts" in step:
        connection.sendall(bytes_of(step))
    elif "sized" in step:
        body = bytes_of(step["sized"])
        connection.sendall(bytes_of(step["head"]) + b"Content-Length: %d\r\n\r\n" % len(body) + body)
    elif "trickle" in step:
        for byte in bytes_of(step["trickle"]):
            connection.sendall(bytes([byte]))
            time.sleep(step["pause"])
    elif "endless" in step:
        while True:
            connection.sendall(bytes_of(step["endless"]))
    elif "sleep" in step:
        time.sleep(step["sleep"])
    elif "await" in step:
        while not os.path.exists(step["await"]):
            time.sleep(0.002)
    elif "touch" in step:
        open(step["touch"], "w").close()
    elif step["ending"] == "stall":
        # A client that hangs up with bytes unread resets the connection.
        with contextlib.suppress(ConnectionResetError):
            while connection.recv(65536):
                pass
    else:
        if step["ending"] == "reset":
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        elif isinstance(connection, ssl.SSLSocket):
            connection.setblocking(False)
            try:
                connection.unwrap()
            except OSError:
                pass  # close_notify is sent, and the client's need not be awaited.
        os.close(connection.detach())


def answer(connection, stream, request, session):
    # The proxy passes on the later requests of a connection as they came, with their whole URLs.
    name = re.match(r"(?:http://[^/]*)?/([\w-]*)", request["target"])[1]
    with open(path(name + ".json")) as file:
        script = json.load(file)
    if script.get("deaf"):
        for step in script.get("early", []):
            perform(connection, step)
        time.sleep(30 * (connection.fileno() >= 0))
        return
    request["body"] = stream.read(int(request["headers"].get("content-length", 0))).hex()
    if script.get("refuses_empty") and not request["body"] and "authorization" not in request["headers"]:
        connection.sendall(b"HTTP/1.1 400 No body\r\nContent-Length: 0\r\n\r\n")
        return
    scheme = script.get("auth")
    challenge = scheme and CHALLENGES[scheme](request, session, "authorization")
    if "accepts" in script and request["headers"].get("authorization") != script["accepts"]:
        challenge = "Bearer"
    if challenge:
        record(name + "-challenged", request)
        lines = bytes.fromhex(script.get("challenge_lines", "")).decode()
        head = f"HTTP/1.1 401 Unauthorized\r\nWWW-Authenticate: {challenge}\r\n{lines}Content-Length: 2\r\n\r\nno"
        connection.sendall(head.encode())
        if request["headers"].get("connection") == "close":
            perform(connection, {"ending": "close"})
        return
    record(name, {**request, **session})
    replies = script["replies"]
    for step in replies[min(next(request_counts[name]), len(replies) - 1)]:
        perform(connection, step)


def serve(connection, tls):
    session = {"connection": next(connection_numbers)}
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if tls:
        connection = tls.wrap_socket(connection, server_side=True)
        certificate = connection.getpeercert()
        session["client"] = certificate["subject"][0][0][1] if certificate else False
        session["sni"] = getattr(connection, "sni", None) or False
    with connection, connection.makefile("rb") as stream:
        while connection.fileno() >= 0 and (request := read_head(stream)):
            answer(connection, stream, request, session)


def relay(client, server):
    """On one thread, since two may not share a TLS connection."""
    with client, server:
        while True:
            for source in select.select([client, server], [], [])[0]:
                if not (data := source.recv(65536)):
                    return
                (server if source is client else client).sendall(data)


def proxy(scheme=None):
    """Forwards to this process's own ports alone, whatever the host. Each request is recorded as `proxy-PORT`."""

    def handle(connection, tls):
        session = {}
        connection = tls.wrap_socket(connection, server_side=True) if tls else connection
        name = f"proxy-{connection.getsockname()[1]}"
        # Unbuffered, so that all that follows the head is left for the relay.
        stream = connection.makefile("rb", buffering=0)
        while request := read_head(stream):
            record(name, request)
            challenge = scheme and CHALLENGES[scheme](request, session, "proxy-authorization")
            if not challenge:
                return forward(connection, request)
            left = int(request["headers"].get("content-length", 0))
            while left:
                left -= len(stream.read(left)) or left
            offers = "".join(f"Proxy-Authenticate: {offer}\r\n" for offer in {'Basic realm="realm"', challenge})
            connection.sendall(f"HTTP/1.1 407 Who\r\n{offers}Content-Length: 0\r\n\r\n".encode())

    return handle


def forward(connection, request):
    port, target = re.match(r"(?:http://)?[^:/]*:(\d+)(.*)", request["target"]).groups()
    assert int(port) in ports.values()
    server = socket.create_connection(("127.0.0.1", int(port)))
    if request["method"] == "CONNECT":
        connection.sendall(b"HTTP/1.1 200 Connected\r\nX-Proxy: yes\r\n\r\n")
    else:
        fields = "".join(f"{name}: {value}\r\n" for name, value in request["headers"].items())
        server.sendall(f"{request['method']} {target} HTTP/1.1\r\nVia: proxy\r\n{fields}\r\n".encode())
    relay(connection, server)


def name_server(udp):
    """A name is 127.0.0.1, unless its first label says otherwise. At 127.0.0.2 each port refuses."""
    hosts = {b"localhost": [], b"unknown": [], b"refusing": [2, 1], b"dropping": [3, 1], b"dead": [2]}
    while True:
        query, client = udp.recvfrom(512)
        label = query[13 : 13 + query[12]]
        if label != b"silent":
            records = [struct.pack(">HHHIH4B", 0xC00C, 1, 1, 60, 4, 127, 0, 0, last) for last in hosts.get(label, [1])]
            head = struct.pack(">5H", 0x8180 if records else 0x8183, 1, len(records), 0, 0)
            udp.sendto(query[:2] + head + query[12:] + b"".join(records), client)


def tls_context(name, clients=ssl.CERT_OPTIONAL):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path(name + ".pem"), path(name + ".key"))
    context.load_verify_locations(path("ca.pem"))
    context.verify_mode = clients
    context.sni_callback = lambda connection, sni, _: setattr(connection, "sni", sni)
    return context


def old_tls_context():
    """A small RSA key meets the same refusal as a small DH key, and not every OpenSSL offers the DHE suites."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    context.set_ciphers("DEFAULT:@SECLEVEL=0")
    context.load_cert_chain(path("small.pem"), path("small.key"))
    return context


def bound(name, kind=socket.SOCK_STREAM):
    sockets[name] = socket.socket(socket.AF_INET, kind)
    sockets[name].bind(("127.0.0.1", 0))
    ports[name] = sockets[name].getsockname()[1]
    return sockets[name]


def listen(name, tls=None, handler=serve):
    def accept():
        while True:
            start(handler, sockets[name].accept()[0], tls)

    bound(name).listen(512)
    start(accept)


sockets, ports = {}, {}
listen("plain")
listen("other")
listen("proxy", handler=proxy())
listen("tls_proxy", tls_context("server"), proxy())
listen("mutual_proxy", tls_context("server", ssl.CERT_REQUIRED), proxy())
listen("untrusted_proxy", tls_context("untrusted"), proxy())
for scheme in CHALLENGES:
    listen(scheme + "_proxy", handler=proxy(scheme))
listen("tls", tls_context("server"))
listen("other_tls", tls_context("server"))
listen("mutual", tls_context("server", ssl.CERT_REQUIRED))
listen("misnamed", tls_context("misnamed"))
listen("untrusted", tls_context("untrusted"))
listen("old_tls", old_tls_context())
start(name_server, bound("dns", socket.SOCK_DGRAM))
bound("refusing")
bound("mute").listen(512)
# With its queue full, the kernel drops every further attempt to connect.
bound("unreachable").listen(0)
sockets["filler"] = socket.create_connection(("127.0.0.1", ports["unreachable"]))
sockets["dropping"] = socket.create_server(("127.0.0.3", ports["plain"]), backlog=0)
sockets["dropping filler"] = socket.create_connection(("127.0.0.3", ports["plain"]))
with open(path("ports.new"), "w") as file:
    json.dump(ports, file)
os.rename(path("ports.new"), path("ports.json"))
threading.Event().wait()
