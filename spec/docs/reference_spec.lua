local files = require("spec.support.files")
local options = require("wsdl.base.options")
local sorted_keys = require("spec.support.keys")
local wsdl = require("wsdl")

-- The names in the first cells of the tables whose first column has this title. Each row must link to a page, or
-- give a type and so stand alone.
local function listed_under(title)
  local names, column, is_typed = {}, nil, false
  for line in files.read("docs/reference.md"):gmatch("([^\n]*)\n") do
    local cell = line:match("^| ([^|]+) |")
    column = line:find("^|") and (column or cell) or nil
    is_typed = column and (is_typed or line:find("| Type |", 1, true))
    if column == title and cell and cell ~= title then
      assert(is_typed or line:find("%]%([%w-]+%.md"), "no page is linked in: " .. line)
      for name in cell:gmatch("`([%w_.:]+)") do
        names[name] = true
      end
    end
  end
  return names
end

local function assert_same_names(in_code, in_reference)
  local missing, surplus = {}, {}
  for name in pairs(in_code) do
    missing[name] = not in_reference[name] or nil
  end
  for name in pairs(in_reference) do
    surplus[name] = not in_code[name] or nil
  end
  assert.same({ missing = {}, surplus = {} }, { missing = sorted_keys(missing), surplus = sorted_keys(surplus) })
end

-- Adds the options that some rules accept, such as "tls.verify". The keys of a list's items count as the list's own.
local function add_options(names, rules, prefix)
  for key, rule in pairs(rules) do
    names[prefix .. key] = true
    local inner = type(rule) == "table" and (rule.keys or type(rule.each) == "table" and rule.each.keys)
    add_options(names, inner or {}, prefix .. key .. ".")
  end
end

describe("docs/reference.md #once", function()
  local definitions, add

  lazy_setup(function()
    definitions = assert(wsdl.load("examples/calculator/calculator.wsdl"))
    add = assert(definitions:operation("Add"))
  end)

  it("has every public function and field, and no other", function()
    local objects =
      { definitions = definitions, operation = add, server = definitions:mock(), gateway = definitions:gateway() }
    objects.cassette = definitions:cassette("spec/cassette/version1.cassette")
    local names = { ["client:Name"] = true, ["operation.documentation"] = true }
    local file = wsdl.file("README.md", { content_type = "a/b", filename = "c" })
    for _, name in ipairs({ ".path", ".size", ".content_type", ".filename", ":read", ":save" }) do
      names["file" .. name] = file[name:sub(2)] ~= nil or nil
    end
    for key in pairs(wsdl) do
      names["wsdl." .. key] = true
    end
    for object_name, object in pairs(objects) do
      for separator, members in pairs({ ["."] = object, [":"] = getmetatable(object).__index }) do
        for key in pairs(members) do
          names[object_name .. separator .. key] = not key:find("^_") or nil
        end
      end
    end
    assert_same_names(names, listed_under("Name"))
  end)

  it("has every option that some function accepts, and no other", function()
    local names, check = {}, options.check
    finally(function()
      options.check = check
    end)
    function options.check(given, rules, prefix)
      add_options(names, rules, prefix or "")
      return check(given, rules, prefix)
    end

    local request = { method = "POST", url = "/Add", headers = {}, body = "{}" }
    local server = definitions:mock({}, { security = {} })
    wsdl.client("examples/calculator/calculator.wsdl", { addressing = {}, security = {} })
    wsdl.parallel({}, {})
    wsdl.read_xml("<a/>", {})
    wsdl.sign_xml("<a/>", { key = "" })
    wsdl.verify_xml("<a/>", { cert = "" })
    wsdl.fault({})
    definitions:openapi({})
    definitions:validate("<a/>", {})
    definitions:cassette("spec/cassette/version1.cassette", {})
    definitions:gateway({ transport = server }):handle(request, {})
    add:sample_request({})
    add:encode_request({ A = 1, B = 2 }, { addressing = {}, security = {} })
    add:to_json({ Result = 1 }, {})
    add:from_json("{}", {})
    assert.has_error(function()
      server:listen({ port = "none" })
    end)
    assert_same_names(names, listed_under("Option"))
  end)
end)
