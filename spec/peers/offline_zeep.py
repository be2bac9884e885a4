"""A transport that keeps zeep on this machine. Left to itself, it fetches SOAP encoding's schema from the internet."""
from urllib.parse import urlsplit

import zeep

SOAP_ENCODING = "http://schemas.xmlsoap.org/soap/encoding/"
# As much of that schema as zeep needs to read an array.
ARRAY = f"""<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="{SOAP_ENCODING}">
<attribute name="arrayType" type="string"/><complexType name="Array"><sequence>
<any minOccurs="0" maxOccurs="unbounded" processContents="lax"/></sequence></complexType></schema>"""


def require_loopback(url):
    if urlsplit(url).hostname != "127.0.0.1":
        raise ValueError(f"{url} is not on loopback")


class Transport(zeep.Transport):
    def _load_remote_data(self, url):
        if url == SOAP_ENCODING:
            return ARRAY.encode()
        require_loopback(url)
        return super()._load_remote_data(url)

    def post(self, address, message, headers):
        require_loopback(address)
        return super().post(address, message, headers)

    def get(self, address, params, headers):
        require_loopback(address)
        return super().get(address, params, headers)
