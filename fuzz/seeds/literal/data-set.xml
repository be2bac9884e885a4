<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:e="http://schemas.xmlsoap.org/soap/encoding/"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Body><Root xmlns="urn:test"><version>2</version><shelf><set>
<x:schema id="Set" xmlns="" xmlns:m="urn:schemas-microsoft-com:xml-msdata"><x:element name="Set" m:IsDataSet="true"><x:complexType><x:choice maxOccurs="unbounded">
<x:element name="Room"><x:complexType><x:sequence><x:element name="No_x0020_1" type="x:int" minOccurs="0"/>
<x:element name="Name"><x:simpleType><x:restriction base="x:string"/></x:simpleType></x:element></x:sequence><x:attribute name="a" type="x:boolean"/></x:complexType></x:element>
</x:choice></x:complexType></x:element></x:schema>
<d:diffgram xmlns:d="urn:schemas-microsoft-com:xml-diffgram-v1"><Set xmlns=""><Room d:id="Room1" a="true"><No_x0020_1>7</No_x0020_1><Name>n</Name></Room></Set></d:diffgram>
</set></shelf></Root></s:Body></s:Envelope>	
