"""Usage: relay.py PORT FOLDER. An SMTP relay that saves each message as FOLDER/last.json, as Python's parser reads it.

It refuses the recipient nobody@example.org, and hangs up without an answer on a message for drop@example.org.
"""
import asyncio
import email
import email.policy
import json
import pathlib
import sys

from aiosmtpd.smtp import SMTP

folder = pathlib.Path(sys.argv[2])


class Handler:
    count = 0

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address == "nobody@example.org":
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        Handler.count += 1
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        leaves = [part for part in message.walk() if not part.is_multipart()]
        saved = {
            "count": Handler.count,
            "from": envelope.mail_from,
            "to": envelope.rcpt_tos,
            "is_ascii": envelope.content.isascii(),
            "defects": [repr(defect) for item in [*message.walk(), *message.values()] for defect in item.defects],
            "headers": {name: str(value) for name, value in message.items()},
            "parts": [{"type": part.get_content_type(), "hex": part.get_payload(decode=True).hex()} for part in leaves],
        }
        (folder / "last.json").write_text(json.dumps(saved))
        if "drop@example.org" in envelope.rcpt_tos:
            server.transport.abort()
        return "250 OK"


async def serve():
    loop = asyncio.get_running_loop()
    server = await loop.create_server(lambda: SMTP(Handler(), hostname="relay"), "127.0.0.1", int(sys.argv[1]))
    await server.serve_forever()


asyncio.run(serve())
