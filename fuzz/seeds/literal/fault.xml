<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Header><t:Session s:mustUnderstand="1">AB</t:Session><h:Other xmlns:h="urn:h">1</h:Other></s:Header><s:Body>
<s:Fault><faultcode>s:Client.A</faultcode><faultstring>No</faultstring><faultactor>a</faultactor>
<detail><t:Problem unit="AB">1</t:Problem><host>h</host></detail></s:Fault>
</s:Body></s:Envelope>
