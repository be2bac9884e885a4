-- A WSDL of a vendor's size: 300 operations with credentials in the Body and faults of their own, and 1,800 types
-- that derive from one another and refer to each other in cycles.
local COUNT = 300

local function repeated(template)
  local pieces = {}
  for number = 1, COUNT do
    pieces[number] = template
      :gsub("%$NEXT", number % 10 == 0 and number - 9 or number + 1)
      :gsub("%$N", number)
      :gsub("%$GROUP", number % 20 + 1)
  end
  return table.concat(pieces, "\n")
end

local TYPES = repeated([[
  <simpleType name="State$N"><restriction base="string"><enumeration value="on$N"/><enumeration value="off"/>
  </restriction></simpleType>
  <complexType name="Entity$N"><complexContent><extension base="t:Entity"><sequence>
    <element name="state$N" type="t:State$N"/>
    <element name="next" type="t:Entity$NEXT" minOccurs="0" nillable="true"/>
    <element name="related" type="t:Entity" minOccurs="0" maxOccurs="unbounded"/>
    <element name="price" type="t:Price$N" minOccurs="0"/>
  </sequence></extension></complexContent></complexType>
  <complexType name="Price$N"><simpleContent><extension base="decimal"><attribute name="currency" type="string"/>
  </extension></simpleContent></complexType>
  <element name="Save$N"><complexType><sequence>
    <element name="Key" type="string"/><element name="entity" type="t:Entity$N"/>
  </sequence></complexType></element>
  <element name="Saved$N"><complexType><sequence>
    <element name="entity" type="t:Entity" minOccurs="0" maxOccurs="unbounded"/>
  </sequence></complexType></element>
  <element name="Refusal$N"><complexType><sequence><element name="reason$N" type="int"/></sequence></complexType>
  </element>]])

local MESSAGES = repeated([[
  <w:message name="Save$N"><w:part name="body" element="t:Save$N"/></w:message>
  <w:message name="Saved$N"><w:part name="body" element="t:Saved$N"/></w:message>
  <w:message name="Refusal$N"><w:part name="fault" element="t:Refusal$N"/></w:message>]])

local ABSTRACT = repeated([[
  <w:operation name="Save$N"><w:input message="t:Save$N"/><w:output message="t:Saved$N"/>
    <w:fault name="Refusal$GROUP" message="t:Refusal$GROUP"/><w:fault name="Busy" message="t:Refusal300"/>
  </w:operation>]])

return ([[
<w:definitions name="Vendor" xmlns:w="http://schemas.xmlsoap.org/wsdl/" xmlns:s="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:t="urn:vendor" targetNamespace="urn:vendor">
  <w:types><schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:vendor">
    <complexType name="Entity" abstract="true"><sequence>
      <element name="id" type="long"/>
      <element name="audit" minOccurs="0"><complexType><attribute name="by" type="string"/></complexType></element>
    </sequence></complexType>
    %s
  </schema></w:types>
  %s
  <w:portType name="Vendor">%s</w:portType>
  <w:binding name="Vendor" type="t:Vendor"><s:binding/>%s</w:binding>
</w:definitions>]]):format(TYPES, MESSAGES, ABSTRACT, repeated('<w:operation name="Save$N"/>'))
