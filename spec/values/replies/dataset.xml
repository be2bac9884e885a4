<t:Set>
  <xs:schema id="Shop" xmlns="" xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:msdata="urn:schemas-microsoft-com:xml-msdata">
    <xs:element name="Shop" msdata:IsDataSet="true" msdata:UseCurrentLocale="true">
      <xs:complexType>
        <xs:choice minOccurs="0" maxOccurs="unbounded">
          <xs:element name="Order_x0020_Head">
            <xs:complexType>
              <xs:sequence>
                <xs:element name="Id" type="xs:int" minOccurs="0" msdata:Ordinal="0" />
                <xs:element name="Total_x0020__x20AC_" type="xs:decimal" minOccurs="0" msdata:Ordinal="1" />
                <xs:element name="Big" type="xs:long" minOccurs="0" msdata:Ordinal="2" />
                <xs:element name="Code" minOccurs="0" msdata:Ordinal="3">
                  <xs:simpleType>
                    <xs:restriction base="xs:string">
                      <xs:maxLength value="5" />
                    </xs:restriction>
                  </xs:simpleType>
                </xs:element>
                <xs:element name="At" msdata:DateTimeMode="Utc" type="xs:dateTime" minOccurs="0" msdata:Ordinal="4" />
                <xs:element name="Blob" type="xs:base64Binary" minOccurs="0" msdata:Ordinal="5" />
                <xs:element name="Any" msdata:DataType="System.Object, mscorlib, Version=4.0.0.0, Culture=neutral, PublicKeyToken=b77a5c561934e089" type="xs:anyType" minOccurs="0" msdata:Ordinal="6" />
                <xs:element name="Line" minOccurs="0" maxOccurs="unbounded">
                  <xs:annotation>
                    <xs:appinfo>
                      <msdata:Relationship name="r" msdata:parent="Order_x0020_Head" msdata:child="Line" msdata:parentkey="Id" msdata:childkey="Owner" />
                    </xs:appinfo>
                  </xs:annotation>
                  <xs:complexType>
                    <xs:sequence>
                      <xs:element name="_x0031_st" type="xs:double" minOccurs="0" msdata:Ordinal="0" />
                    </xs:sequence>
                    <xs:attribute name="Owner" type="xs:int" use="prohibited" />
                  </xs:complexType>
                </xs:element>
              </xs:sequence>
              <xs:attribute name="Paid" type="xs:boolean" />
            </xs:complexType>
          </xs:element>
          <xs:element name="Note" nillable="true">
            <xs:complexType>
              <xs:simpleContent msdata:ColumnName="Stars" msdata:Ordinal="0">
                <xs:extension base="xs:short">
                </xs:extension>
              </xs:simpleContent>
            </xs:complexType>
          </xs:element>
          <xs:element name="Empty">
            <xs:complexType>
              <xs:sequence>
                <xs:element name="x" type="xs:string" minOccurs="0" />
              </xs:sequence>
            </xs:complexType>
          </xs:element>
        </xs:choice>
      </xs:complexType>
    </xs:element>
  </xs:schema>
  <diffgr:diffgram xmlns:msdata="urn:schemas-microsoft-com:xml-msdata" xmlns:diffgr="urn:schemas-microsoft-com:xml-diffgram-v1">
    <Shop>
      <Order_x0020_Head diffgr:id="Order Head1" msdata:rowOrder="0" Paid="true">
        <Id>1</Id>
        <Total_x0020__x20AC_>19.90</Total_x0020__x20AC_>
        <Big>9007199254740993</Big>
        <Code xml:space="preserve"> </Code>
        <At>2024-02-29T00:00:00Z</At>
        <Blob>AP8=</Blob>
        <Any xsi:type="xs:int" xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">7</Any>
        <Line diffgr:id="Line1" msdata:rowOrder="0" msdata:hiddenOwner="1">
          <_x0031_st>1.5</_x0031_st>
        </Line>
      </Order_x0020_Head>
      <Order_x0020_Head diffgr:id="Order Head2" msdata:rowOrder="1" diffgr:hasChanges="modified" diffgr:hasErrors="true">
        <Id>2</Id>
        <Total_x0020__x20AC_>5</Total_x0020__x20AC_>
        <Code />
        <Any xsi:type="xs:string" xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">seven</Any>
        <Line diffgr:id="Line2" msdata:rowOrder="1" msdata:hiddenOwner="2">
          <_x0031_st>2.5</_x0031_st>
        </Line>
      </Order_x0020_Head>
      <Note diffgr:id="Note1" msdata:rowOrder="0">4</Note>
    </Shop>
    <diffgr:before>
      <Order_x0020_Head diffgr:id="Order Head2" msdata:rowOrder="1">
        <Id>2</Id>
        <Code />
        <Any xsi:type="xs:string" xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">seven</Any>
      </Order_x0020_Head>
      <Order_x0020_Head diffgr:id="Order Head3" msdata:rowOrder="2">
        <Id>3</Id>
      </Order_x0020_Head>
    </diffgr:before>
    <diffgr:errors>
      <Order_x0020_Head diffgr:id="Order Head2" diffgr:Error="Late">
        <Total_x0020__x20AC_ diffgr:Error="Too low" />
      </Order_x0020_Head>
    </diffgr:errors>
  </diffgr:diffgram>
</t:Set>
