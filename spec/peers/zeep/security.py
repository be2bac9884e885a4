"""zeep's WS-Security behind HTTP. Usage: security.py PORT KEY-FOLDER

POST /WHAT?options takes an envelope. Status 400 means that zeep refused it.
"""
import base64
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import xmlsec
from lxml import etree
from zeep.exceptions import SignatureVerificationFailed
from zeep.wsdl.attachments import MessagePack
from zeep.wsdl.messages.xop import process_xop
from zeep.wsse.signature import BinarySignature, Signature, verify_envelope
from zeep.wsse.username import UsernameToken
from requests_toolbelt.multipart.decoder import MultipartDecoder

FOLDER = sys.argv[2]


def read_envelope(body, content_type):
    if not content_type.startswith("multipart/"):
        return etree.fromstring(body)
    parts = MultipartDecoder(body, content_type).parts
    envelope = etree.fromstring(parts[0].content)
    process_xop(envelope, MessagePack(parts=parts[1:]))
    return envelope


def sign(envelope, key="service", form="binary", method="RSA_SHA256", digest="SHA256", charset="utf-8"):
    signer = BinarySignature if form == "binary" else Signature
    methods = getattr(xmlsec.Transform, method), getattr(xmlsec.Transform, digest)
    signer(f"{FOLDER}/{key}.key", f"{FOLDER}/{key}.crt", None, *methods).apply(envelope, {})
    return etree.tostring(envelope, encoding=charset, xml_declaration=False)


def verify(envelope, key="client"):
    verify_envelope(envelope, f"{FOLDER}/{key}.crt")
    return b"verified"


def digest(envelope, password, hashed=None):
    """Makes zeep's token from the envelope's nonce and time, and compares the digests."""

    class Nonce:
        def encode(self, _):
            return base64.b64decode(envelope.findtext(".//{*}Nonce"))

    class Created:
        def replace(self, **_):
            return self

        def isoformat(self):
            return envelope.findtext(".//{*}UsernameToken/{*}Created")

    token = UsernameToken("", password, use_digest=True, nonce=Nonce(), created=Created(), hash_password=hashed)
    theirs, _ = token.apply(etree.Element(envelope.tag), {})
    if theirs.findtext(".//{*}Password") != envelope.findtext(".//{*}Password"):
        raise SignatureVerificationFailed()
    return b"verified"


def log_in(envelope, password, digest=None, key=None):
    """A client: adds a UsernameToken, and with a key also a signature."""
    envelope, _ = UsernameToken("ada", password, use_digest=bool(digest)).apply(envelope, {})
    return sign(envelope, key) if key else etree.tostring(envelope)


def echo(envelope):
    """A service: verifies the client's signature, and answers with the same Body under its own."""
    verify(envelope)
    security = envelope.find("{*}Header/{*}Security")
    for child in list(security):
        if etree.QName(child).localname != "Timestamp":
            security.remove(child)
    return sign(envelope)


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers["Content-Length"]))
        action = {"/sign": sign, "/verify": verify, "/digest": digest, "/echo": echo, "/log_in": log_in}[url.path]
        try:
            status, answer = 200, action(read_envelope(body, self.headers["Content-Type"]), **dict(parse_qsl(url.query)))
        except SignatureVerificationFailed:
            status, answer = 400, b"refused"
        self.send_response(status)
        self.send_header("Content-Type", "text/xml; charset=utf-8")
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)


ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
