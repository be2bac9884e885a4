<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Body><Root xmlns="urn:test"><version>2</version><shelf xmlns:z="http://schemas.microsoft.com/2003/10/Serialization/" z:Id="a">
<names><string z:Id="s">text</string><string z:Ref="s" i:nil="true"/><string href="#m"/></names>
<shelf z:Ref="a" i:nil="true"/><shelf z:Id="b" i:type="t:Shelf"><cell i:type="x:int">1</cell></shelf><shelf z:Ref="b"/><shelf href="#n"/></shelf></Root><m id="m" i:type="x:base64Binary">YWJj</m><n id="n" k="t:v"><t:cell>1</t:cell></n></s:Body></s:Envelope> 
