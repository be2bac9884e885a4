-- Every spelling of a value, under every type, by every route: whatever reaches the handler, its type allows.
local build = require("spec.support.build")
local service = require("fuzz.strict.service")
local types = require("fuzz.strict.types")

local INCLUDE = '><xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:%s"/>'
local MAP = ' xmlns:m="http://xml.apache.org/xml-soap" xsi:type="m:Map">'
local CARD = ' xsi:type="t:card"' .. types.card.example
local ATTACHMENTS = { binary = "\0\255", words = "lots of text", none = "" }

-- stylua: ignore
local TEXTS = {
  "", " ", "0", "-1", "256", "2147483648", "99999999999999999999", "1.5", "1.505", "1e2", "1e-3", "NaN", "INF", "lots",
  "ab", "A B", "1 7", "2023-02-29", "2024-02-29T00:00:00", "a:b:c", "none:a", "AAAA", "00", "True", "ééé",
}

-- An element's attributes, ">" and content.
local SPELLINGS = {
  ' xsi:nil="true">',
  ' xsi:nil="true">lots',
  ' xsi:nil="true" unit="1">',
  ' xsi:nil="false">',
  ' xsi:null="1">',
  ' xml:lang="en">1',
  ' other="1">1',
  ' unit="">1',
  ' unit="1">',
  ' unit="1" version="3">1',
  ' unit="1" version="">1',
  ' xsi:type="t:price" unit="1">1',
  "><amount/>",
  '><amount xsi:nil="true"/>',
  '><amount xsi:type="xsd:string">lots</amount>',
  "><amount>7</amount><amount>7</amount>",
  "><amount>7</amount><other>7</other>",
  "><amount>7</amount>text",
  "><other>7</other>",
  "><n>1</n><s>a</s>",
  "><n>1</n><n>1</n><n>1</n><n>1</n>",
  "><n>1</n><n/>",
  "><n>1</n><next><n>7</n></next>",
  "><t:int>1</t:int>",
  '><o xmlns="urn:other"/><o xmlns="urn:other"/>',
  ' xsi:type="t:card"><amount>7</amount>',
  ' xsi:type="t:shape">',
  ' xsi:type="t:unknown"><amount>7</amount>',
  ' xsi:type="soapenc:Struct"><amount>lots</amount>',
  ' xsi:type="soapenc:Array"><i>lots</i>',
  ' xsi:type="xsd:base64Binary">AP8=',
  MAP,
  MAP .. "<item><key>amount</key><value>lots</value></item>",
  MAP .. '<item><key>amount</key><value xsi:type="xsd:int">7</value></item><item><key>other</key></item>',
  MAP .. '<item><key xsi:type="xsd:int">1</key><value>lots</value></item>',
  MAP .. '<item><key xsi:type="xsd:int">2</key><value xsi:type="xsd:int">1</value></item>',
  MAP .. "<item><key>_type</key><value>card</value></item><item><key>amount</key><value>7</value></item>",
  ' soapenc:arrayType="xsd:string[1]"><i>lots</i>',
  ' soapenc:arrayType="xsd:anyType[1]"><i xsi:type="xsd:int">7</i>',
  ' soapenc:arrayType="t:dice[1,1,1]"><i>1</i>',
  ' soapenc:arrayType="t:dice[][1]"><i soapenc:arrayType="t:dice[1]"><i>1</i></i>',
  ' soapenc:arrayType="t:dice[3]" soapenc:offset="[1]"><i>1</i>',
  "><soapenc:string>lots</soapenc:string>",
}
for _, text in ipairs(TEXTS) do
  SPELLINGS[#SPELLINGS + 1] = ">" .. text
end
for id in pairs(ATTACHMENTS) do
  SPELLINGS[#SPELLINGS + 1] = INCLUDE:format(id)
  SPELLINGS[#SPELLINGS + 1] = (' href="cid:%s">'):format(id)
  SPELLINGS[#SPELLINGS + 1] = "><amount" .. INCLUDE:format(id) .. "</amount>"
end
for _, type in ipairs(types) do
  SPELLINGS[#SPELLINGS + 1] = type.example
  if not type.example:find("xsi:type") and type.name ~= "map" then
    SPELLINGS[#SPELLINGS + 1] = (' xsi:type="%s"%s'):format(type.reference:gsub("^xs:", "xsd:"), type.example)
  end
end

local function element(name, spelling)
  return ("<%s%s</%s>"):format(name, spelling, name)
end

local function post(body, header)
  local envelope = build.envelope(body, { header = header })
  if not envelope:find("cid:", 1, true) then
    return { headers = { ["content-type"] = "text/xml" }, body = envelope }
  end
  local parts = { "--b\r\nContent-Type: text/xml\r\n\r\n" .. envelope }
  for id, data in pairs(ATTACHMENTS) do
    parts[#parts + 1] = ("Content-ID: <%s>\r\n\r\n%s"):format(id, data)
  end
  local multipart = table.concat(parts, "\r\n--b\r\n") .. "\r\n--b--"
  return { headers = { ["content-type"] = "multipart/related; boundary=b" }, body = multipart }
end

local function rpc(fields, rest, header)
  return post("<t:Rpc><fields>" .. fields .. "</fields></t:Rpc>" .. (rest or ""), header)
end

local function text_in(spelling)
  return spelling:match("^>([^<]*)$")
end

-- Each gives a request with a spelling in a place of a type, or nothing if it has no such place.
local ROUTES = {
  ["a literal element"] = function(type, spelling)
    return not type.is_encoded and post("<t:Document>" .. element(type.name, spelling) .. "</t:Document>")
  end,
  ["a nillable literal element"] = function(type, spelling)
    return not type.is_encoded and post("<t:Document>" .. element("nil-" .. type.name, spelling) .. "</t:Document>")
  end,
  ["an attribute"] = function(type, spelling)
    local text = type.is_simple and text_in(spelling)
    return text and post(('<t:Document at-%s="%s"/>'):format(type.name, text))
  end,
  ["a literal header"] = function(type, spelling)
    return not type.is_encoded and post("<t:Document/>", element("t:" .. type.name, spelling))
  end,
  ["an encoded header"] = function(type, spelling)
    return rpc("", nil, element("t:" .. type.name, spelling))
  end,
  ["an encoded field"] = function(type, spelling)
    return rpc(element(type.name, spelling))
  end,
  ["an encoded part"] = function(type, spelling)
    return post(element("t:Parts-" .. type.name, ">" .. element("value", spelling)))
  end,
  ["a reference"] = function(type, spelling)
    return rpc(('<%s href="#a"/>'):format(type.name), element("m", ' id="a"' .. spelling))
  end,
  ["the query of a GET"] = function(type, spelling)
    local text = type.is_simple and text_in(spelling)
    return text and { method = "GET", url = ("/%s?value=%s"):format(type.name, (text:gsub(" ", "+"))) }
  end,
}

describe("no value reaches a strict server's handler that its type forbids,", function()
  local judge = service.judge()

  --- Serves the requests that `each` offers, and fails with those that got a forbidden value through.
  local function check(each)
    local places, lines = {}, {}
    each(function(request, description)
      local place = request and select(2, judge(request))
      places[description] = place and (places[description] or "") .. " " .. place or places[description]
    end)
    for description, names in pairs(places) do
      lines[#lines + 1] = description .. " passes for" .. names
    end
    table.sort(lines)
    assert.equal("", table.concat(lines, "\n"))
  end

  for name, route in pairs(ROUTES) do
    it("by " .. name, function()
      for _, type in ipairs(types) do
        local valid = route(type, type.example)
        assert(not valid or judge(valid), "a valid value is refused: " .. type.name)
      end
      check(function(offer)
        for _, type in ipairs(types) do
          for _, spelling in ipairs(SPELLINGS) do
            offer(route(type, spelling), element("v", spelling))
          end
        end
      end)
    end)
  end

  -- The first place reads the value, and the second is offered it by reference.
  for name, share in pairs({
    ["SOAP encoding's href"] = function(first, second, spelling)
      local fields = ('<%s href="#a"/><%s href="#a"/>'):format("nil-" .. first.name, second.name)
      return rpc(fields, element("m", ' id="a"' .. spelling))
    end,
    ["a header's href"] = function(first, second, spelling)
      local header = ('<t:%s href="#a"/>'):format(second.name)
      return rpc(element("nil-" .. first.name, ' id="a"' .. spelling), nil, header)
    end,
    ["href in a literal message"] = function(first, second, spelling)
      local fields = element("nil-" .. first.name, ' id="a"' .. spelling) .. ('<%s href="#a"/>'):format(second.name)
      return post("<t:Document>" .. fields .. "</t:Document>")
    end,
    ["WCF's z:Ref"] = function(first, second, spelling)
      local fields = element("nil-" .. first.name, ' z:Id="a"' .. spelling) .. ('<%s z:Ref="a"/>'):format(second.name)
      return post(
        '<t:Document xmlns:z="http://schemas.microsoft.com/2003/10/Serialization/">' .. fields .. "</t:Document>"
      )
    end,
  }) do
    it("when two types share it by " .. name, function()
      check(function(offer)
        for _, first in ipairs(types) do
          for _, second in ipairs(types) do
            for _, spelling in ipairs({ first.example, ' xsi:nil="true">', CARD }) do
              offer(share(first, second, spelling), element(first.name, spelling))
            end
          end
        end
      end)
    end)
  end

  it("when a header comes twice, or a parameter twice or not at all", function()
    check(function(offer)
      for _, type in ipairs(types) do
        local name = "t:" .. type.name
        offer(rpc("", nil, element(name, type.example) .. element(name, "><other/>")), "two of " .. name)
        for _, query in ipairs(type.is_simple and { "", "value", "value=1&value=1", "value=%00%FF" } or {}) do
          offer({ method = "GET", url = "/" .. type.name .. "?" .. query }, type.name .. "?" .. query)
        end
      end
    end)
  end)

  it("when the whole request is nil, empty or of another type", function()
    check(function(offer)
      for _, spelling in ipairs(SPELLINGS) do
        offer(post(element("t:Document", spelling)), element("t:Document", spelling))
        offer(post(element("t:Rpc", spelling)), element("t:Rpc", spelling))
        offer(post("<t:Rpc>" .. element("fields", spelling) .. "</t:Rpc>"), element("fields", spelling))
      end
    end)
  end)

  it("and the oracle does see what a server that is not strict lets through", function()
    local lenient = service.judge({ strict = false })
    for name, spelling in pairs({
      dice = ">7",
      pay = ">",
      int = ">",
      throws = "><n>1</n>",
      key = INCLUDE:format("words"),
    }) do
      assert.same({ true, name }, { lenient(ROUTES["a literal element"](types[name], spelling)) })
    end
  end)
end)
