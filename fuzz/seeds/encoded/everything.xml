<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Body>
<t:Encoded><link href="#a"/><text href="#s"/></t:Encoded><m id="s" i:type="e:string">text</m>
<m id="a" e:root="0" i:type="t:Link"><n>1</n><next href="#a"/><grid e:arrayType="x:int[2,2]" e:offset="[0,1]"><i>1</i><i e:position="[1,1]">2</i></grid>
<map><item><key i:type="x:int">1</key><value href="#l"/></item></map><links href="#l"/>
<any i:type="e:Struct"><a e:arrayType="x:int[][1]"><e:Array><e:int>1</e:int></e:Array></a><b i:nil="true"/></any></m>
<e:Array id="l" e:arrayType="t:Link[2]"><i href="#a"/><i/></e:Array>
</s:Body></s:Envelope>
