"""Usage: file_server.py PORT BLOCK TIMES. A service that is never the slower side.

It reads each request to its end. /mtom and /base64 answer with the file BLOCK, so many times over, and any other path
answers with how many bytes came.
"""

import base64
import socket
import sys

with open(sys.argv[2], "rb") as file:
    BLOCK, TIMES = file.read(), int(sys.argv[3])

REPLY = (
    b'<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>'
    b'<SwapResponse xmlns="urn:example:files"><name>%d</name><data>%s</data></SwapResponse></s:Body></s:Envelope>'
)
INCLUDE = b'<Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:data"/>'
MTOM = b'multipart/related; type="application/xop+xml"; boundary=MIME_4f6c1b0e'
ROOT = b'--MIME_4f6c1b0e\r\nContent-Type: application/xop+xml; type="text/xml"\r\n\r\n'


def reply_to(path, received):
    """The Content-Type, what comes before the blocks, one block, and what comes after them."""
    if path == b"/mtom":
        start = ROOT + REPLY % (received, INCLUDE) + b"\r\n--MIME_4f6c1b0e\r\nContent-ID: <data>\r\n\r\n"
        return MTOM, start, BLOCK, b"\r\n--MIME_4f6c1b0e--\r\n"
    start, end = (REPLY % (received, b"|")).split(b"|")
    return b"text/xml", start, base64.b64encode(BLOCK) if path == b"/base64" else b"", end


def serve(connection, room=memoryview(bytearray(1 << 20))):
    with connection, connection.makefile("rb") as stream:
        path, length = stream.readline().split()[1], 0
        while line := stream.readline().strip().lower():
            length = int(line.split(b":")[1]) if line.startswith(b"content-length:") else length
        received = 0
        while received < length and (count := stream.readinto(room[: length - received])):
            received += count
        content_type, start, block, end = reply_to(path, received)
        head = b"HTTP/1.1 200 OK\r\nContent-Type: %s\r\nContent-Length: %d\r\nConnection: close\r\n\r\n"
        connection.sendall(head % (content_type, len(start) + len(block) * TIMES + len(end)) + start)
        for _ in range(TIMES):
            connection.sendall(block)
        connection.sendall(end)


listener = socket.create_server(("127.0.0.1", int(sys.argv[1])))
while True:
    serve(listener.accept()[0])
