"""Usage: record.py PORT WSDL. Records the requests of zeep and of any other client, in the same way.

/atlas.asmx/...   answers with a Place that is named after the path
/last             describes the last such request, as JSON: [method, path, body, media type]
/zeep             takes JSON [port, operation, arguments], has zeep make that call, and describes it
"""
import json
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from xml.sax.saxutils import escape

import zeep
from lxml import etree

sys.path.append(str(Path(__file__).parents[1]))
import offline_zeep

port = int(sys.argv[1])
client = zeep.Client(sys.argv[2], transport=offline_zeep.Transport())
seen = []


def call_with_zeep(binding, operation, arguments):
    service = client.create_service("{urn:test}" + binding, f"http://127.0.0.1:{port}/atlas.asmx")
    seen.clear()
    try:
        service[operation](**arguments)
    except Exception:  # Not every operation returns a Place, and only the request matters.
        if not seen:
            raise
    return seen[-1]


def without_prefixes(document):
    return etree.canonicalize(etree.fromstring(document), rewrite_prefixes=True).encode()


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.path == "/zeep":
            reply = call_with_zeep(*json.loads(body))
        elif self.path == "/last":
            reply = seen[-1]
        else:
            media = self.headers.get_content_type() if body else "-"
            body = without_prefixes(body) if body.startswith(b"<") else body
            seen.append(json.dumps([self.command, self.path, body.decode(), media]))
            reply = f'<Place xmlns="urn:test"><name>{escape(self.path)}</name></Place>'
        self.send_response(200)
        self.send_header("Content-Type", "text/xml")
        self.end_headers()
        self.wfile.write(reply.encode())

    do_GET = do_POST = answer


ThreadingHTTPServer(("127.0.0.1", port), Handler).serve_forever()
