<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Body>
<t:Root new="1"><price>1E2</price><version/><u:sizes/><t:new>&#xE9;</t:new><anything a="b"><c/>d</anything></t:Root><t:More/>
</s:Body></s:Envelope>
