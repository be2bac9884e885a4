<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Body><Root xmlns="urn:test"><version>2</version><anything><a k="t:v">1</a><a>t:b/t:c</a><t:head>h</t:head></anything><shelf><names><item>a</item><string>b<i>c</i></string></names>
<counts><entry><key>a</key><value>1</value></entry><entry><key>b</key><value i:nil="true"/></entry></counts>
<cell i:type="x:QName">t:a</cell><shelf><extra k="v">1</extra></shelf></shelf><o xmlns="urn:o" xmlns:p="urn:p">p:a<q>1</q></o></Root></s:Body></s:Envelope> 	
