-- Messages in the shapes that real services send, each with its WSDL, written without the library.
--
-- Each WSDL has the operations Get, whose reply has the shape, and Put, whose request has it.
local mime = require("mime")
local workload = require("bench.workload")

local XSD, XSI = "http://www.w3.org/2001/XMLSchema", "http://www.w3.org/2001/XMLSchema-instance"
local ENCODING = "http://schemas.xmlsoap.org/soap/encoding/"
local NAMESPACE = "urn:example:shapes"

---@class wsdl_bench.Shape
---@field name string
---@field title string
---@field types string the schema's definitions
---@field result string the elements of the message, or under SOAP encoding the type of its one part
---@field record fun(i: integer): string holds a mark such as "ref-12", which must be in each contender's result
---@field frame? string what stands around the records, which go at its "%s"
---@field text? string a value that each record has, which must be in the result too
---@field is_encoded? boolean
---@field is_reply_only? boolean a request can't have this shape

local OCCURRENCES = {
  [""] = "",
  optional = ' minOccurs="0"',
  nillable = ' minOccurs="0" nillable="true"',
  list = ' minOccurs="0" maxOccurs="unbounded"',
}

-- Declares elements, from "name type [optional|nillable|list], ...".
local function elements(list)
  return (
    list:gsub("(%w+) ([%w:]+) ?(%l*),?%s*", function(name, type_name, occurrence)
      return ('<xs:element name="%s" type="%s"%s/>'):format(name, type_name, OCCURRENCES[occurrence])
    end)
  )
end

local function attributes(list)
  return (list:gsub("(%w+) ([%w:]+),?%s*", '<xs:attribute name="%1" type="%2"/>'))
end

local function sequence(content)
  return "<xs:sequence>" .. content .. "</xs:sequence>"
end

local function complex_type(name, content)
  return ('<xs:complexType name="%s">%s</xs:complexType>'):format(name, content)
end

local function record_type(name, element_list, attribute_list)
  return complex_type(name, sequence(elements(element_list)) .. attributes(attribute_list or ""))
end

-- `kind` is "simple" or "complex".
local function extension(name, kind, base, content)
  local form = '<xs:%sContent><xs:extension base="%s">%s</xs:extension></xs:%sContent>'
  return complex_type(name, form:format(kind, base, content, kind))
end

-- `facets` is "name=value name=value ...".
local function restriction(name, base, facets)
  local form = '<xs:simpleType name="%s"><xs:restriction base="%s">%s</xs:restriction></xs:simpleType>'
  return form:format(name, base, (facets:gsub("(%a+)=(%S+)", '<xs:%1 value="%2"/>')))
end

-- A record from a template, in which "#" is its number. The template's line breaks and indentation are left out.
local function numbered(template)
  template = template:gsub("\n%s*", ""):gsub("^%s+", "")
  return function(i)
    return (template:gsub("#", i))
  end
end

local function escaped(text)
  return (text:gsub("&", "&amp;"):gsub("<", "&lt;"):gsub(">", "&gt;"))
end

local ORDER_TYPES = record_type("Address", "street xs:string, city xs:string, zip xs:string")
  .. record_type("Line", "sku xs:string, quantity xs:int, price xs:decimal")
  .. record_type(
    "Order",
    "customer xs:string, placed xs:dateTime, paid xs:boolean, weight xs:double, note xs:string optional,"
      .. "address t:Address, line t:Line list",
    "id xs:long"
  )

local function order(i)
  return (workload.order(i):gsub("Customer ", "ref-"))
end

local PROSE = "Η παραγγελία σας στάλθηκε σήμερα. Ваш заказ отправлен сегодня. ご注文の品は本日発送されました。"
  .. "Votre commande a été expédiée aujourd’hui 📦\n"
local PAGE = '<p class="note">Your <b>invoice</b> is ready. See <a href="/bills?a=1&b=2">your account</a>.</p>\n'
local SCAN = workload.bytes(57 * 500)

---@type wsdl_bench.Shape[]
local shapes = {
  {
    name = "orders",
    title = "records that fit their schema",
    types = ORDER_TYPES,
    result = "order t:Order list",
    record = order,
  },
  {
    name = "newer",
    title = "orders with two fields that are newer than the WSDL",
    types = ORDER_TYPES,
    result = "order t:Order list",
    record = function(i)
      return (order(i):gsub("<address>", "<channel>web</channel>%0"):gsub("</zip>", "%0<country>PT</country>"))
    end,
    is_reply_only = true,
  },
  {
    name = "inventory",
    title = "xsi:type and anyType, as from vSphere",
    types = extension("Handle", "simple", "xs:string", attributes("kind xs:string"))
      .. record_type("Part", "slot xs:int, caption xs:string optional")
      .. extension("Adapter", "complex", "t:Part", sequence(elements("mac xs:string, connected xs:boolean")))
      .. extension("Volume", "complex", "t:Part", sequence(elements("bytes xs:long, store t:Handle")))
      .. record_type("Parts", "part t:Part list")
      .. record_type("Property", "path xs:string, value xs:anyType")
      .. record_type("Machine", "self t:Handle, property t:Property list"),
    result = "machine t:Machine list",
    record = numbered([[
      <machine><self kind="Machine">ref-#</self>
        <property><path>guest.hostName</path><value xsi:type="xs:string">node#.example.org</value></property>
        <property><path>summary.uptime</path><value xsi:type="xs:int">#</value></property>
        <property><path>config.template</path><value xsi:type="xs:boolean">false</value></property>
        <property><path>parent</path><value xsi:type="Handle" kind="Folder">group-7</value></property>
        <property><path>config.hardware</path><value xsi:type="Parts">
          <part xsi:type="Adapter"><slot>4000</slot><mac>00:50:56:aa:10:0f</mac><connected>true</connected></part>
          <part xsi:type="Volume"><slot>2000</slot><caption>System disk</caption><bytes>#000000</bytes>
            <store kind="Store">store-12</store></part>
        </value></property>
      </machine>]]),
  },
  {
    name = "contacts",
    title = "fields under a wildcard, as from Salesforce's partner API",
    types = complex_type(
      "Row",
      sequence(
        elements("kind xs:string, key xs:string nillable")
          .. '<xs:any namespace="##targetNamespace" processContents="lax"'
          .. OCCURRENCES.list
          .. "/>"
      )
    ),
    result = "row t:Row list",
    record = numbered([[
      <row xsi:type="t:Row"><t:kind>Contact</t:kind><t:key>ref-#</t:key><t:FirstName>Ada</t:FirstName>
        <t:LastName>Marsh #</t:LastName><t:Email>ada#@example.org</t:Email><t:MobilePhone xsi:nil="true"/>
        <t:DoNotCall>false</t:DoNotCall><t:LastModifiedDate>2025-03-09T17:20:41.000Z</t:LastModifiedDate>
        <t:Owner xsi:type="t:Row"><t:kind>User</t:kind><t:key xsi:nil="true"/><t:Alias>jlee</t:Alias></t:Owner>
      </row>]]),
  },
  {
    name = "contracts",
    title = "nil, enumerations, lists and dictionaries, as from WCF",
    types = restriction("State", "xs:string", "enumeration=Draft enumeration=Signed enumeration=Ended")
      .. record_type("Pair", "Key xs:string, Value xs:string")
      .. record_type("Pairs", "KeyValueOfstringstring t:Pair list")
      .. record_type("ArrayOfint", "int xs:int list")
      .. record_type(
        "Contract",
        "Ends xs:dateTime nillable, Extras t:Pairs nillable, Fee xs:decimal optional, Number xs:string nillable,"
          .. "Remark xs:string nillable, Sites t:ArrayOfint nillable, Starts xs:dateTime optional, State t:State"
      ),
    result = "Contract t:Contract list",
    record = numbered([[
      <Contract xmlns:i="http://www.w3.org/2001/XMLSchema-instance"><Ends i:nil="true"/>
        <Extras xmlns:d="urn:example:shapes"><d:KeyValueOfstringstring><d:Key>region</d:Key><d:Value>north</d:Value>
          </d:KeyValueOfstringstring></Extras>
        <Fee>#.9000</Fee><Number>ref-#</Number><Remark i:nil="true"/>
        <Sites xmlns:d="urn:example:shapes"><d:int>#</d:int><d:int>17</d:int></Sites>
        <Starts>2025-06-01T08:30:00.1234567+02:00</Starts><State>Signed</State>
      </Contract>]]),
  },
  {
    name = "dataset",
    title = "a .NET DataSet",
    types = complex_type("Data", sequence(('<xs:any processContents="lax"/>'):rep(2))),
    result = "data t:Data",
    frame = '<data xmlns:m="urn:schemas-microsoft-com:xml-msdata"><xs:schema id="Stock" xmlns="">'
      .. '<xs:element name="Stock" m:IsDataSet="true"><xs:complexType><xs:choice maxOccurs="unbounded">'
      .. '<xs:element name="Bin"><xs:complexType>'
      .. sequence(
        elements("Code xs:string, Article xs:string optional, OnHand xs:int, Cost xs:decimal, At xs:dateTime")
      )
      .. "</xs:complexType></xs:element></xs:choice></xs:complexType></xs:element></xs:schema>"
      .. '<g:diffgram xmlns:g="urn:schemas-microsoft-com:xml-diffgram-v1"><Stock xmlns="">%s</Stock></g:diffgram>'
      .. "</data>",
    record = numbered([[
      <Bin g:id="Bin#" m:rowOrder="#"><Code>ref-#</Code><Article>Hex bolt M8, zinc</Article><OnHand>#</OnHand>
        <Cost>0.1250</Cost><At>2025-01-31T23:00:00-05:00</At></Bin>]]),
  },
  {
    name = "encoded",
    title = "an array of structs in rpc/encoded, as from PHP or Axis",
    types = record_type("Issue", "key xs:string, votes xs:int, summary xs:string, due xs:date, hours xs:float")
      .. complex_type(
        "Issues",
        '<xs:complexContent><xs:restriction base="enc:Array">'
          .. '<xs:attribute ref="enc:arrayType" w:arrayType="t:Issue[]"/>'
          .. "</xs:restriction></xs:complexContent>"
      ),
    result = "t:Issues",
    is_encoded = true,
    frame = '<result xsi:type="enc:Array" enc:arrayType="t:Issue[]">%s</result>',
    record = numbered([[
      <item xsi:type="t:Issue"><key xsi:type="xs:string">ref-#</key><votes xsi:type="xs:int">#</votes>
        <summary xsi:type="xs:string">The export stops at page #</summary><due xsi:type="xs:date">2025-11-30</due>
        <hours xsi:type="xs:float">2.5</hours></item>]]),
  },
  {
    name = "sparse",
    title = "8 of 240 optional fields, as from NetSuite or Exchange",
    types = record_type("Link", "name xs:string optional", "internalId xs:string") .. record_type(
      "Entity",
      workload.each(240, function(i)
        return ("property%d %s optional,"):format(i, i % 60 == 0 and "t:Link" or "xs:string")
      end),
      "internalId xs:string"
    ),
    result = "entity t:Entity list",
    record = numbered([[
      <entity internalId="#"><property3>ref-#</property3><property41>Net 30</property41>
        <property60 internalId="5"><name>Head office</name></property60><property97>EUR</property97>
        <property133>+44 113 496 0000</property133><property180 internalId="#"><name>Retail</name></property180>
        <property201>_closedWon</property201><property239>Imported</property239></entity>]]),
  },
  {
    name = "payments",
    title = "choices, patterns and lengths, indented with CR LF, as in ISO 20022",
    types = restriction("Text35", "xs:string", "minLength=1 maxLength=35")
      .. restriction("Iban", "xs:string", "pattern=[A-Z]{2}[0-9]{2}[a-zA-Z0-9]{1,30}")
      .. restriction("Currency", "xs:string", "pattern=[A-Z]{3}")
      .. restriction("Sum", "xs:decimal", "minInclusive=0 fractionDigits=5 totalDigits=18")
      .. restriction("Side", "xs:string", "enumeration=CRDT enumeration=DBIT")
      .. extension("Amount", "simple", "t:Sum", attributes("Ccy t:Currency"))
      .. complex_type("Account", "<xs:choice>" .. elements("IBAN t:Iban, Othr t:Text35") .. "</xs:choice>")
      .. complex_type("Day", "<xs:choice>" .. elements("Dt xs:date, DtTm xs:dateTime") .. "</xs:choice>")
      .. record_type("Party", "Nm t:Text35, Acct t:Account")
      .. record_type("Entry", "Ref t:Text35, Amt t:Amount, Side t:Side, Booked t:Day, Party t:Party optional"),
    result = "Ntry t:Entry list",
    record = function(i)
      local entry = [[

  <Ntry>
    <Ref>ref-#</Ref>
    <Amt Ccy="EUR">#.40</Amt>
    <Side>DBIT</Side>
    <Booked>
      <Dt>2025-04-17</Dt>
    </Booked>
    <Party>
      <Nm>Nordlicht Energie GmbH</Nm>
      <Acct>
        <IBAN>DE0010020030000#</IBAN>
      </Acct>
    </Party>
  </Ntry>]]
      return (entry:gsub("^%s*", "\n  "):gsub("\n", "\r\n"):gsub("#", i))
    end,
  },
  {
    name = "flights",
    title = "values in attributes, as in OpenTravel",
    types = record_type("Airport", "", "Code xs:string, Terminal xs:string")
      .. record_type("Fare", "", "Class xs:string, Seats xs:int, Amount xs:decimal, Refundable xs:boolean")
      .. record_type(
        "Flight",
        "From t:Airport, To t:Airport, Fare t:Fare list",
        "Id xs:string, Departs xs:dateTime, Arrives xs:dateTime, Stops xs:int"
      ),
    result = "Flight t:Flight list",
    record = numbered([[
      <Flight Id="ref-#" Departs="2025-08-02T06:55:00" Arrives="2025-08-02T09:40:00" Stops="0">
        <From Code="LIS" Terminal="1"/><To Code="ZRH"/>
        <Fare Class="Y" Seats="9" Amount="#.00" Refundable="false"/>
        <Fare Class="C" Seats="2" Amount="1#.50" Refundable="true"/></Flight>]]),
  },
  {
    name = "readings",
    title = "long lists of numbers",
    types = record_type("Series", "meter xs:string, value xs:double list"),
    result = "series t:Series list",
    record = function(i)
      return ("<series><meter>ref-%d</meter>%s</series>"):format(
        i,
        workload.each(96, function(j)
          return ("<value>%.3f</value>"):format(i * j * 0.731 % 500)
        end)
      )
    end,
  },
  {
    name = "escaped",
    title = "one string that holds an XML document",
    types = "",
    result = "document xs:string",
    frame = "<document>%s</document>",
    record = function(i)
      return escaped(order(i))
    end,
    text = " &amp; Sons</customer>",
  },
  {
    name = "pages",
    title = "HTML in CDATA sections",
    types = record_type("Mail", "subject xs:string, html xs:string"),
    result = "mail t:Mail list",
    record = function(i)
      return ("<mail><subject>ref-%d</subject><html><![CDATA[%s]]></html></mail>"):format(i, PAGE:rep(20))
    end,
    text = PAGE:rep(20),
  },
  {
    name = "prose",
    title = "text in Greek, Russian, Japanese and French",
    types = record_type("Notice", "subject xs:string, text xs:string"),
    result = "notice t:Notice list",
    record = function(i)
      return ("<notice><subject>ref-%d</subject><text>%s</text></notice>"):format(i, PROSE:rep(3))
    end,
    text = PROSE:rep(3),
  },
  {
    name = "scans",
    title = "files in base64, in lines of 76 characters",
    types = record_type("Scan", "name xs:string, bytes xs:base64Binary"),
    result = "scan t:Scan list",
    record = function(i)
      local lines = mime.b64(SCAN):gsub(("."):rep(76), "%0\n")
      return ("<scan><name>ref-%d</name><bytes>%s</bytes></scan>"):format(i, lines)
    end,
    text = SCAN,
  },
}

local WSDL = [[
<w:definitions targetNamespace="$namespace" xmlns:t="$namespace" xmlns:xs="$xsd" xmlns:enc="$encoding"
    xmlns:w="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/">
  <w:types><xs:schema targetNamespace="$namespace" elementFormDefault="$form">$types</xs:schema></w:types>
  $messages
  <w:portType name="Shapes">
    <w:operation name="Get"><w:input message="t:Get"/><w:output message="t:GetResponse"/></w:operation>
    <w:operation name="Put"><w:input message="t:Put"/><w:output message="t:PutResponse"/></w:operation>
  </w:portType>
  <w:binding name="Shapes" type="t:Shapes">
    <soap:binding style="$style" transport="http://schemas.xmlsoap.org/soap/http"/>
    <w:operation name="Get"><soap:operation soapAction="Get"/>$bodies</w:operation>
    <w:operation name="Put"><soap:operation soapAction="Put"/>$bodies</w:operation>
  </w:binding>
  <w:service name="Shapes">
    <w:port name="Shapes" binding="t:Shapes"><soap:address location="http://127.0.0.1/"/></w:port>
  </w:service>
</w:definitions>]]

local function wsdl_of(shape)
  local types, messages = shape.types, ""
  for _, name in ipairs({ "Get", "GetResponse", "Put", "PutResponse" }) do
    local has_shape, part = name == "GetResponse" or name == "Put", ""
    if not shape.is_encoded then
      local content = sequence(has_shape and elements(shape.result) or "")
      types = types .. ('<xs:element name="%s"><xs:complexType>%s</xs:complexType></xs:element>'):format(name, content)
      part = ('<w:part name="parameters" element="t:%s"/>'):format(name)
    elseif has_shape then
      part = ('<w:part name="result" type="%s"/>'):format(shape.result)
    end
    messages = messages .. ('<w:message name="%s">%s</w:message>'):format(name, part)
  end
  local encoded_body = ('<soap:body use="encoded" namespace="%s" encodingStyle="%s"/>'):format(NAMESPACE, ENCODING)
  local body = shape.is_encoded and encoded_body or '<soap:body use="literal"/>'
  return (
    WSDL:gsub("%$(%l+)", {
      namespace = NAMESPACE,
      xsd = XSD,
      encoding = ENCODING,
      form = shape.is_encoded and "unqualified" or "qualified",
      style = shape.is_encoded and "rpc" or "document",
      types = types,
      messages = messages,
      bodies = ("<w:input>%s</w:input><w:output>%s</w:output>"):format(body, body),
    })
  )
end

local function reply_of(shape, name, content)
  local declarations = (' xmlns:t="%s" xmlns:xs="%s" xmlns:xsi="%s" xmlns:enc="%s"'):format(
    NAMESPACE,
    XSD,
    XSI,
    ENCODING
  )
  local own = shape.is_encoded and (' s:encodingStyle="%s"'):format(ENCODING) or (' xmlns="%s"'):format(NAMESPACE)
  return ("%s<t:%s%s%s>%s</t:%s>%s"):format(workload.HEAD, name, declarations, own, content, name, workload.TAIL)
end

--- The WSDL, the replies to Get and Put, and the number of records that make the first `size` bytes long.
---@param shape wsdl_bench.Shape
---@param size integer
local function make(shape, size)
  local records, length = {}, 0
  while length < size do
    records[#records + 1] = shape.record(#records + 1)
    length = length + #records[#records]
  end
  return {
    wsdl = wsdl_of(shape),
    reply = reply_of(shape, "GetResponse", (shape.frame or "%s"):format(table.concat(records))),
    receipt = reply_of(shape, "PutResponse", ""),
    count = #records,
  }
end

return { list = shapes, make = make }
