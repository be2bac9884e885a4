<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" xmlns:e="http://www.w3.org/2003/05/soap-encoding"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Body>
<t:R xmlns:r="http://www.w3.org/2003/05/soap-rpc"><r:result>t:link</r:result>
<link e:id="a"><next e:ref="a"/><grid e:itemType="x:int" e:arraySize="* 2"><i>1</i><i>2</i></grid><any i:type="x:date">2024-01-01</any></link><text/></t:R>
</s:Body></s:Envelope>
