local build = require("spec.support.build")
local cjson = require("cjson")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local wsdl = require("wsdl")

local function replace(text, old, new)
  local changed, count = text:gsub(old:gsub("%p", "%%%0"), (new:gsub("%%", "%%%%")))
  assert(count > 0, "no " .. old)
  return changed
end

local function run(old, new, ...)
  return command.run({ "diff", command.file(old), command.file(new), ... })
end

-- The changes as lines, with "!" before those that break.
local function changes(old, new, ...)
  local result, lines, breaks = run(old, new, "--json", ...), {}, false
  for at, change in ipairs(cjson.decode(result.stdout)) do
    local place = ("%s %s %s"):format(change.operation or "-", change.message or "-", change.path):gsub(" $", "")
    lines[at] = (change.breaking and "! " or "") .. place .. ": " .. change.change
    breaks = breaks or change.breaking
  end
  assert.equal(breaks and 1 or 0, result.status, result.stderr)
  return lines
end

local function element(attributes, content)
  return ('<element name="v" %s>%s</element>'):format(attributes, content or "")
end

local function typed(name, attributes)
  return element(('type="xs:%s" %s'):format(name, attributes or ""))
end

local function restricted(base, facets)
  return element("", ('<simpleType><restriction base="xs:%s">%s</restriction></simpleType>'):format(base, facets))
end

local A, B = '<element name="a" type="xs:int"/>', '<element name="b" type="xs:int"/>'
local OPTIONAL, LIST = 'minOccurs="0"', 'maxOccurs="unbounded"'
local ONE, TWO = '<enumeration value="x"/>', '<enumeration value="x"/><enumeration value="y"/>'
local WITH_ATTRIBUTE = element(
  "",
  '<complexType><simpleContent><extension base="xs:int"><attribute name="u"/></extension></simpleContent></complexType>'
)

-- Old content, new content, words of the change, and whether it breaks a request and a response.
local CASES = {
  { A, A .. typed("int"), "was added, and is required", true, false },
  { A, A .. typed("int", OPTIONAL), "was added", false, false },
  { A, A .. typed("int", 'nillable="true"'), "was added", false, false },
  { A .. typed("int", OPTIONAL), A, "was removed", true, true },
  { typed("int", OPTIONAL), typed("int"), "became required", true, false },
  { typed("int"), typed("int", OPTIONAL), "became optional", false, true },
  { typed("int"), typed("int", LIST), "became a list", false, true },
  { typed("int", LIST), typed("int"), "is no longer a list", true, true },
  { typed("int", LIST), typed("int", 'maxOccurs="5"'), "maxOccurs changed from unbounded to 5", true, false },
  { typed("int"), typed("int", 'nillable="true"'), "became nillable", false, true },
  { typed("int", 'fixed="1"'), typed("int", 'fixed="2"'), 'fixed value changed from "1" to "2"', true, false },
  { typed("int"), typed("long"), "type changed from int to long", false, true },
  { typed("long"), typed("int"), "type changed from long to int", true, false },
  { typed("int"), typed("unsignedLong"), "type changed", true, true },
  { typed("int"), typed("string"), "type changed", false, true },
  { typed("string"), typed("date"), "type changed", true, true },
  { typed("token"), typed("string"), "type changed", false, false },
  { typed("int"), element("", "<complexType/>"), "type changed from int to a structure", true, true },
  { typed("int"), WITH_ATTRIBUTE, "type changed", false, true },
  { restricted("string", TWO), restricted("string", ONE), 'enumeration lost "y"', true, false },
  { restricted("string", ONE), restricted("string", TWO), 'enumeration gained "y"', false, false },
  { typed("string"), restricted("string", ONE), "is now an enumeration", true, false },
  { typed("string"), restricted("string", '<pattern value="x+"/>'), "must now match", true, false },
  { typed("string"), restricted("string", '<maxLength value="3"/>'), "maxLength changed from none to 3", true, false },
  {
    restricted("int", '<minInclusive value="10"/>'),
    restricted("int", '<minInclusive value="9"/>'),
    "10 to 9",
    false,
    false,
  },
  {
    restricted("date", '<maxInclusive value="2030-01-01"/>'),
    restricted("date", '<maxInclusive value="2029-01-01"/>'),
    "maxInclusive",
    true,
    false,
  },
  { A .. B, B .. A, "order", true, false },
  { A, A .. "<choice>" .. B .. typed("int") .. "</choice>", "now requires a choice among b, v", true, false },
  { A .. '<any minOccurs="0"/>', A, "may no longer hold other elements", true, true },
}

-- A request and a response, each with a field of a type of its own for each case.
local function cases_wsdl(side)
  local fields = {}
  for at, case in ipairs(CASES) do
    fields[at] = ('<element name="c%d"><complexType><sequence>%s</sequence></complexType></element>'):format(
      at,
      case[side]
    )
  end
  local root = build.root(table.concat(fields))
  return build.wsdl(root .. root:gsub('"Root"', '"Answer"'), { output = '<part name="p" element="t:Answer"/>' })
end

describe("wsdl diff #once", function()
  local crm = files.read("examples/crm/crm.wsdl")

  it("judges each change of a field by its direction", function()
    local verdicts = {}
    for _, change in ipairs(cjson.decode(run(cases_wsdl(1), cases_wsdl(2), "--json").stdout)) do
      local at = tonumber(change.path:match("^c(%d+)"))
      if change.change:find(CASES[at][3], 1, true) then
        verdicts[at] = verdicts[at] or {}
        verdicts[at][change.message] = change.breaking
      else
        assert(not change.breaking, change.path .. ": " .. change.change)
      end
    end
    for at, case in ipairs(CASES) do
      assert.same({ request = case[4], response = case[5] }, verdicts[at], case[1] .. " to " .. case[2])
    end
  end)

  it("finds a break in each request that the new WSDL refuses", function()
    local old, new = wsdl.parse(cases_wsdl(1)):operation("Echo"), wsdl.parse(cases_wsdl(2)):operation("Echo")
    local refused = 0
    for _, required in ipairs({ true, false }) do
      for key, value in pairs(old:sample_request({ required = required })) do
        local request = new:sample_request()
        request[key] = value
        if not new:encode_request(request) then
          refused = refused + 1
          assert.is_true(CASES[tonumber(key:sub(2))][4], key)
        end
      end
    end
    assert.is_true(refused > 10)
  end)

  it("sees through renamed types and a namespace's new version", function()
    local old = replace(crm, "urn:example:crm", "http://example.com/crm/v1")
    local new = replace(
      replace(replace(crm, "urn:example:crm", "http://example.com/crm/v2.1"), ':Money"', ':Sum"'),
      '"Money"',
      '"Sum"'
    )
    local result = run(old, new)
    assert.same({ 0, "No changes.\n" }, { result.status, result.stdout })
    assert.matches('from "http://example.com/crm/v1" to "http://example.com/crm/v2.1"', result.stderr, 1, true)
    assert.equal("[]\n", run(old, new, "--json").stdout)
    local lines = changes(crm, replace(crm, '"urn:example:crm"', '"urn:example:sales"'), "getInvoice")
    assert.same({ '! getInvoice request: namespace changed from "urn:example:crm" to "urn:example:sales"' }, lines)
  end)

  it("reports a shared or inherited field once, and names the other operations", function()
    local new = replace(crm, '<xs:element name="type" type="xs:string"/>\n          <xs:any', "<xs:any")
    new = replace(new, '"note" type="xs:string" minOccurs="0"', '"note" type="xs:string"')
    assert.equal(
      "2 breaking changes:\n  query response records.type: was removed (in Record; also create)\n"
        .. "  logActivity request activity.note: became required (in Activity)\n",
      run(crm, new).stdout
    )
    assert.same({ "! create request record.type: was removed" }, changes(crm, new, "create"))
  end)

  it("ends on recursive types", function()
    local function tree(leaf)
      local node =
        '<complexType name="N"><sequence><element name="kid" type="t:N" minOccurs="0"/>%s</sequence></complexType>'
      return build.wsdl(node:format(leaf) .. build.root('<element name="top" type="t:N"/>'))
    end
    assert.same({ "! Echo response top.v: became a list" }, changes(tree(typed("int")), tree(typed("int", LIST))))
  end)

  it("compares operations, actions, headers, faults, derived types and addresses, breaking changes first", function()
    local new = replace(crm, '<operation name="getSales">', '<operation name="getReport">')
    new = replace(replace(new, '"PhoneCall"', '"Call"'), "127.0.0.1:8081", "127.0.0.1:8082")
    new = replace(
      replace(new, ':login"/>\n      <input>', ':signIn"/>\n      <input>'),
      '"key" type="xs:string"',
      '"key" type="xs:int"'
    )
    new = replace(
      new,
      '"Session">\n        <xs:complexType><xs:sequence>',
      '"Session"><xs:complexType><xs:sequence><xs:element name="t"/>'
    )
    assert.same({
      '! login -: action changed from "urn:example:crm:login" to "urn:example:crm:signIn"',
      "! getInvoice request Session.t: was added, and is required",
      "! getInvoice fault NotFound.key: type changed from string to int",
      "! logActivity request activity: derived type PhoneCall was removed",
      "! getSales -: operation was removed",
      '- -: address changed from "http://127.0.0.1:8081/crm" to "http://127.0.0.1:8082/crm"',
      "logActivity request activity: derived type Call was added",
      "getReport -: operation was added",
    }, changes(crm, new))
  end)

  it("compares security policies", function()
    local policy = [[<wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy"
      xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">
      <sp:SupportingTokens><wsp:Policy><sp:UsernameToken/></wsp:Policy></sp:SupportingTokens></wsp:Policy>]]
    local old = build.wsdl(build.root(A))
    local new = replace(old, "<soap:binding ", policy .. "<soap:binding ")
    assert.matches("^! %- %-: the security policy now says: .*password", table.concat(changes(old, new), "\n"))
    assert.matches("^%- %-: the security policy no longer says", changes(new, old)[1])
  end)

  it("ends with 3 for a pattern or a WSDL that it can't use", function()
    assert.equal(3, run(crm, crm, "nothing").status)
    assert.equal(3, run(crm, "<html/>").status)
  end)
end)
