<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Body><t:Encoded><link><n>1</n><map><item><key i:nil="true"/><value href="#m"/></item><item><key>k</key><value href="#s"/></item></map>
<links xmlns:m="http://xml.apache.org/xml-soap" i:type="m:Map"><item><key i:type="x:int">0</key><value href="#l"/></item></links>
<any e:arrayType="t:Other[2]"><i href="#m"/><i href="#s"/><i href="#l"/><i><a i:type="x:int">1</a></i></any></link><text i:type="x:base64Binary">YWJj</text></t:Encoded>
<m id="m" xmlns:m="http://xml.apache.org/xml-soap" i:type="m:Map"><item><key>_type</key><value i:type="x:decimal">1.5</value></item></m>
<m id="s" i:type="x:string">t:a</m><m id="l" xmlns:m="http://xml.apache.org/xml-soap" i:type="m:Map"><item><key>n</key><value>2</value></item></m></s:Body></s:Envelope> 	
