<?xml version="1.0" encoding="ISO-8859-1"?><!-- c --><s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Body>
<t:Root><t:version>2</t:version><t:head>é</t:head></t:Root>
</s:Body></s:Envelope>
