<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" xmlns:e="http://www.w3.org/2003/05/soap-encoding"
 xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test">
<s:Body>
<s:Fault><s:Code><s:Value>s:Sender</s:Value><s:Subcode><s:Value>t:A</s:Value></s:Subcode></s:Code>
<s:Reason><s:Text xml:lang="en">No</s:Text></s:Reason><s:Detail><d href="#a" i:type="t:Price"/></s:Detail></s:Fault>
</s:Body></s:Envelope>
