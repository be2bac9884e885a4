-- The LuaLS annotations, held against the code.
local files = require("spec.support.files")
local options = require("wsdl.base.options")
local process = require("spec.support.process")
local sorted_keys = require("spec.support.keys")
local wsdl = require("wsdl")

-- The classes and aliases of the library by name, and the text of all its annotations.
local function read_annotations()
  local classes, aliases, all = {}, {}, {}
  for path in process.output({ "find", "lua", "-name", "*.lua" }):gmatch("[^\n]+") do
    local class
    for line in files.read(path):gmatch("%-%-%-[@|][^\n]*") do
      local name, parents = line:match("^%-%-%-@class ([%w._]+):?(.*)")
      local key, written = line:match("^%-%-%-@field ([%w_]+)%?? (.*)")
      local alias, meaning = line:match("^%-%-%-@alias ([%w._]+) ?(.*)")
      if name then
        classes[name] = classes[name] or { parents = parents, fields = {} }
        class = classes[name]
      elseif key then
        class.fields[key] = written
      elseif alias then
        aliases[alias] = meaning
      end
      all[#all + 1] = line
    end
  end
  return classes, aliases, table.concat(all, "\n")
end

-- A parameter that the comment above a function says nothing of.
local function bare_parameter(func)
  local info, lines = debug.getinfo(func, "S"), {}
  for line in io.lines(info.source:sub(2)) do
    lines[#lines + 1] = line
  end
  local first = info.linedefined
  while lines[first - 1]:find("^%-%-%-") do
    first = first - 1
  end
  local comment = table.concat(lines, "\n", first, info.linedefined - 1)
  for parameter in lines[info.linedefined]:match("%((.*)%)"):gmatch("[%w_.]+") do
    if not comment:find("@param " .. parameter, 1, true) then
      return parameter
    end
  end
end

describe("the annotations #once", function()
  local classes, aliases, text, definitions, add

  local function fields_of(name, fields)
    for parent in classes[name].parents:gmatch("[%w._]+") do
      fields_of(parent, fields)
    end
    for key, written in pairs(classes[name].fields) do
      fields[key] = written
    end
    return fields
  end

  -- The Lua types that a written type allows, the words among them, and the class of a table or of its items.
  local function read_type(written, found)
    written = written:find("^fun%(") and "function" or written:gsub(", ", ","):match("^%S+")
    -- A list of a union is still a list, and its first choice is the class of its items.
    written = written:gsub("^%(([%w.]+)|[%w.|]+%)%[%]$", "%1[]")
    for choice in written:gsub(",string|(wsdl[%w.]+>)", ",%1"):gmatch("[^|]+") do
      local item = choice:match("^table<.-,(.*)>$") or choice:match("^(.*)%[%]$")
      if aliases[choice] then
        read_type(aliases[choice], found)
      elseif classes[choice] and classes[choice].parents:find("userdata") then
        found.types.userdata = true
      elseif item or classes[choice] or choice:find("^table") or choice:find(">$") then
        found.types.table, found.class = true, classes[item or choice] and (item or choice) or found.class
      elseif choice:find('^"') then
        found.types.string, found.words[choice:sub(2, -2)] = true, true
      else
        found.types[({ integer = "number", ["false"] = "boolean" })[choice] or choice] = true
      end
    end
    return found
  end

  local function assert_agree(name, rules)
    local fields = fields_of(name, {})
    assert.same(sorted_keys(rules), sorted_keys(fields), name)
    for key, rule in pairs(rules) do
      local place, found = name .. "." .. key, read_type(fields[key], { types = {}, words = {} })
      local types = {}
      for each in (rule.types or rule):gmatch("%a+") do
        types[each] = true
      end
      assert.same(found.types.any and types or found.types, types, place)
      if rule.one_of then
        assert.same(#rule.one_of, #sorted_keys(found.words), place)
        for _, word in ipairs(rule.one_of) do
          assert.is_true(found.words[word], place)
        end
      end
      local inner = rule.keys or rule.each and rule.each.keys
      if inner then
        assert_agree(assert(found.class, place .. " has no class"), inner)
      end
    end
  end

  -- All that a function's checks accept at this prefix.
  local function rules_of(work, wanted_prefix)
    local found, check = nil, options.check
    function options.check(given, rules, prefix)
      found = found or prefix == wanted_prefix and rules
      return check(given, rules, prefix)
    end
    pcall(work)
    options.check = check
    return assert(found)
  end

  lazy_setup(function()
    classes, aliases, text = read_annotations()
    definitions = assert(wsdl.load("examples/calculator/calculator.wsdl"))
    add = assert(definitions:operation("Add"))
  end)

  it("name just the options that the code accepts, with their types and words", function()
    local gateway, mock = definitions:gateway(), definitions:mock()
    local client = definitions:client({ transport = mock })
    -- Each is a method, its first argument, and any that come before the options.
    for name, call in pairs({
      LoadOptions = { wsdl.parse, "" },
      ConnectOptions = { wsdl.client, "" },
      ClientOptions = { definitions.client, definitions },
      CallOptions = { client.Add, client, {} },
      Select = { definitions.operations, definitions },
      ServerOptions = { definitions.server, definitions, {} },
      GatewayOptions = { definitions.gateway, definitions },
      OpenApiOptions = { definitions.openapi, definitions },
      SampleOptions = { add.sample_request, add },
      JsonOptions = { add.to_json, add, {} },
      ListenOptions = { gateway.listen, gateway },
      ReadXmlOptions = { wsdl.read_xml, "" },
      ParallelOptions = { wsdl.parallel, {} },
      FaultFields = { wsdl.fault },
    }) do
      call[#call + 1] = { unknown = true }
      local rules = options.copy(rules_of(function()
        call[1](table.unpack(call, 2))
      end))
      -- It has one more word for from_json.
      rules.message = name == "JsonOptions" and require("wsdl.json.messages").FROM_RULES.message or rules.message
      assert_agree("wsdl." .. name, rules)
    end
    assert_agree("wsdl.AddressingOptions", require("wsdl.message.addressing").RULES)
    assert_agree("wsdl.SecurityOptions", require("wsdl.security.options").CLIENT_RULES)
    assert_agree("wsdl.ServerSecurityOptions", require("wsdl.security.options").SERVER_RULES)
    assert_agree("wsdl.SignXmlOptions", require("wsdl.security.options").SIGN_XML_RULES)
    assert_agree("wsdl.VerifyXmlOptions", require("wsdl.security.options").VERIFY_XML_RULES)
  end)

  it("refer to no type that is not defined", function()
    local undefined = {}
    for name in text:gmatch("wsdl%.%u%w*") do
      undefined[name] = not (classes[name] or aliases[name]) or nil
    end
    assert.same({}, sorted_keys(undefined))
  end)

  it("cover every parameter of every public function", function()
    local bare = {}
    for _, functions in ipairs({
      wsdl,
      getmetatable(definitions).__index,
      getmetatable(add).__index,
      getmetatable(definitions:mock()).__index,
    }) do
      for name, value in pairs(functions) do
        bare[name] = type(value) == "function" and bare_parameter(value) or nil
      end
    end
    assert.same({}, bare)
  end)
end)
