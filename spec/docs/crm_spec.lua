local wsdl = require("wsdl")

local SERVER_URL = "http://eu1.crm.invalid/soap"

-- A CRM with three pages of one record each, which serves a session only at the address that its login gave.
local function mock_crm(definitions, created)
  local function in_session(handler)
    return function(arguments, context)
      assert.same({ SERVER_URL, { id = "S-1" } }, { context.request.url, context.soap_headers.Session })
      return handler(arguments)
    end
  end
  return wsdl.assert(definitions:mock({
    login = function(arguments)
      assert.same({ username = "ada", password = "secret" }, arguments)
      return { sessionId = "S-1", serverUrl = SERVER_URL }
    end,
    -- It works on the exact form, so that the client's plain form is not checked against itself.
    query = in_session(function(arguments)
      local page = tonumber(arguments.locator or 1)
      local name = wsdl.xml(('<Name xmlns="urn:example:crm">Shop %d</Name>'):format(page))
      local locator = page < 3 and tostring(page + 1) or wsdl.null
      return { locator = locator, records = { { type = arguments.type, _any = { name } } } }
    end),
    create = in_session(function(arguments)
      for _, node in ipairs(arguments.record._any) do
        created[("{%s}%s"):format(node.ns, node.tag)] = node[1]
      end
      return { id = "R4" }
    end),
  }))
end

describe("a whole job on a CRM", function()
  it("takes a few plain lines: log in, page through open records, and create one", function()
    local definitions, created = wsdl.assert(wsdl.load("examples/crm/crm.wsdl")), {}
    local mock = mock_crm(definitions, created)

    local login = wsdl.assert(definitions:client({ transport = mock }):login("ada", "secret"))
    local session = { Session = { id = login.sessionId } }
    local crm =
      definitions:client({ transport = mock, endpoint = login.serverUrl, soap_headers = session, plain = true })
    local names, page = {}, {}
    repeat
      page = wsdl.assert(crm:query({ type = "Account", locator = page.locator }))
      names[#names + 1] = page.records[1].Name
    until not page.locator
    local result = wsdl.assert(crm:create({ record = { type = "Account", Name = "Dune", Tier__c = "gold" } }))

    assert.same({ "Shop 1", "Shop 2", "Shop 3" }, names)
    assert.same({ ["{urn:example:crm}Name"] = "Dune", ["{urn:example:crm}Tier__c"] = "gold" }, created)
    assert.equal("R4", result.id)
  end)
end)
