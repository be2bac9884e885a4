"""A document/literal service on spyne, which writes its own WSDL and validates each request against it.

Usage: library.py PORT FILE. It serves SOAP 1.1 at /soap11 and SOAP 1.2 at /soap12, and writes to FILE the Python values
that it made of the last request.
"""
import logging
import sys
from wsgiref.simple_server import make_server

from spyne import (Application, Array, Boolean, ByteArray, ComplexModel, Date, DateTime, Decimal, Double, Fault, Integer,
                   Integer32, ServiceBase, Unicode, XmlAttribute, XmlData, rpc)
from spyne.protocol.soap import Soap11, Soap12
from spyne.server.wsgi import WsgiApplication

PORT, UNDERSTOOD = int(sys.argv[1]), sys.argv[2]


class Model(ComplexModel):
    __namespace__ = "urn:test:types"


class Price(Model):
    _type_info = [("amount", XmlData(Decimal)), ("currency", XmlAttribute(Unicode))]


class Item(Model):
    _type_info = [
        ("id", XmlAttribute(Integer32)),
        ("title", Unicode(min_occurs=1, nillable=False)),
        ("state", Unicode(values=["new", "used"])),
        ("price", Price),
        ("tags", Array(Unicode)),
    ]


class Book(Item):
    __namespace__ = "urn:test:types"
    _type_info = [("published", Date), ("author", Unicode(max_occurs="unbounded"))]


class Scalars(Model):
    _type_info = [
        ("huge", Integer),
        ("exact", Decimal),
        ("ratio", Double),
        ("flag", Boolean),
        ("moment", DateTime),
        ("blob", ByteArray),
        ("text", Unicode),
    ]


class Card(Model):
    _type_info = [("number", Integer32)]


class Loans(Model):
    _type_info = [("count", Integer32)]


def show(value):
    if isinstance(value, ComplexModel):
        fields = ((name, getattr(value, name)) for name in value.get_flat_type_info(type(value)))
        return f"{value.get_type_name()}({', '.join(f'{name}={show(v)}' for name, v in fields if v is not None)})"
    if isinstance(value, (list, tuple)):
        return f"[{', '.join(map(show, value))}]"
    return repr(value) if isinstance(value, (str, bytes)) else str(value)


def understood(*values):
    with open(UNDERSTOOD, "w", encoding="utf-8") as file:
        file.write(", ".join(map(show, values)))


def service():
    class Library(ServiceBase):
        @rpc(Scalars, _returns=Scalars)
        def Measure(ctx, scalars):
            understood(scalars)
            return scalars

        @rpc(Array(Item), _returns=Array(Item))
        def Shelve(ctx, items):
            understood(items)
            return items

        @rpc(Integer32, Integer32, _returns=(Integer32, Integer32), _out_variable_names=("quotient", "remainder"))
        def Divide(ctx, dividend, divisor):
            understood(dividend, divisor)
            if divisor == 0:
                raise Fault("Client.Arithmetic", "Cannot divide by zero", faultactor="urn:test:desk")
            return divmod(dividend, divisor)

        @rpc(Unicode, _returns=Boolean, _in_header=(Card,), _out_header=(Loans,))
        def Borrow(ctx, title):
            understood(ctx.in_header, title)
            ctx.out_header = Loans(count=3)
            return False

    return Library


def application(name, protocol):
    protocols = {"in_protocol": protocol(validator="lxml"), "out_protocol": protocol(polymorphic=True)}
    return WsgiApplication(Application([service()], "urn:test", name=name, **protocols))


logging.basicConfig()
applications = {"/soap11": application("Library11", Soap11), "/soap12": application("Library12", Soap12)}
make_server("127.0.0.1", PORT, lambda env, start: applications[env["PATH_INFO"]](env, start)).serve_forever()
