<t:Root xmlns:t="urn:test" xmlns:o="urn:other" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:xsd="http://www.w3.org/2001/XMLSchema" channel="web" revision="2" t:trace="9">
  <t:id>AB12</t:id>
  <t:placed>2024-05-01T10:00:00Z</t:placed>
  <t:due xsi:nil="true"/>
  <t:version>1.0</t:version>
  <t:priority/>
  <local>here</local>
  <t:phone>555</t:phone>
  <t:extension>12</t:extension>
  <t:party xsi:type="t:Person"><t:name>Ada</t:name><t:born>1990-12-10</t:born></t:party>
  <t:party xsi:type="t:Company" listed="true"><t:name>Acme</t:name><t:register>0A1B</t:register></t:party>
  <t:line><t:quantity>1</t:quantity><t:sizes>1 2</t:sizes><t:limit>web</t:limit><t:lasts>P1D</t:lasts></t:line>
  <t:line><t:quantity>2</t:quantity><t:weight>1.5E3</t:weight><t:kind>o:box</t:kind><t:at>10:00:00</t:at></t:line>
  <t:cash><t:amount currency="EUR">10.50</t:amount></t:cash>
  <t:card><t:amount currency="EUR">1</t:amount><t:expires>2030-01</t:expires></t:card>
  <t:address><t:city>Oslo</t:city><t:street>Main</t:street></t:address>
  <t:note>Ring <t:b>twice</t:b><t:br/></t:note>
  <t:gift wrapped="1"/>
  <t:key>a</t:key>
  <t:value xsi:type="xsd:int">5</t:value>
  <t:key>b</t:key>
  <t:value><o:free><t:count>3</t:count></o:free></t:value>
  <t:strict t:trace="1"><t:count>1</t:count></t:strict>
  <t:lax t:trace="2" o:flag="x"><t:count>2</t:count><o:thing>any</o:thing></t:lax>
  <t:skip t:trace="many"><t:count>none</t:count></t:skip>
  <t:exact><t:street>Side</t:street><t:city>Bergen</t:city></t:exact>
  <o:extra>1</o:extra>
</t:Root>
