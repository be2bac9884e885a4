<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Header><t:Session s:mustUnderstand="1">AB</t:Session><h:Other xmlns:h="urn:h">AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8gISIjJCUmJygpKissLS4vMDEyMzQ1Njc4OTo7PD0+P0BBQkNERUZHSElKS0xNTk9QUVJTVFVWV1hZWltcXV5fYGFiYw==</h:Other></s:Header><s:Body>
<Root xmlns="urn:test" kind="S"><version>2</version><price unit="AB-1">1.50</price><price i:nil="true"/>
<sizes>1 L</sizes><thing i:type="Box" id="9007199254740993" e:x="1"><name i:nil="1"/><inner i:type="t:Box"><name>é&amp;</name></inner></thing>
<prose>a<i>b</i><b>c<![CDATA[<d>]]></b>e</prose><steps><y>1</y><z>2024-02-29Z</z><x>1</x><x>2</x></steps><twice><a>1</a><a>2</a></twice>
<all><q>t:a</q><when>2024-01-01T00:00:00.5+01:00</when><bytes>AAECAwQFBgcICQoLDA0O&#13;
DxAREhMUFRYXGBkaGxwd&#13;
Hh8gISIjJCUmJygpKiss&#13;
LS4vMDEyMzQ1Njc4OTo7&#13;
PD0+P0BBQkNERUZHSElK&#13;
S0xNTk9QUVJTVFVWV1hZ&#13;
WltcXV5fYGFiYw==</bytes><ratio>1e-3</ratio></all>
<member>AB</member><head>AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8gISIjJCUmJygpKissLS4vMDEyMz a
 b</head><anything i:type="x:base64Binary"><![CDATA[AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8gISIjJCUmJygpKissLS4vMDEyMzQ1Njc4OTo7PD0+P0BBQkNERUZHSElKS0xNTk9QUVJTVFVWV1hZWltcXV5fYGFiYw==]]></anything><o xmlns="urn:o" k="x:int">t<p/></o></Root>
</s:Body></s:Envelope>
