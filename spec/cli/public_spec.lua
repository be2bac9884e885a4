local files = require("spec.support.files")
local process = require("spec.support.process")

-- The keys that docs/values.md reserves in values, and the library's version.
local PUBLIC_KEYS = { _any = true, _attrs = true, _order = true, _text = true, _type = true, _value = true }
PUBLIC_KEYS._VERSION = true

-- Each use of an inner module of the library, or of a field that starts with "_".
local function private_uses(source)
  local uses = {}
  for module in source:gmatch("require%s*%(?%s*[\"'](wsdl%.[%w_.]*)") do
    uses[#uses + 1] = module
  end
  for _, pattern in ipairs({ "[%w_%])][.:](_[%w_]*)", "%[[\"'](_[%w_]*)[\"']%]" }) do
    for key in source:gmatch(pattern) do
      uses[#uses + 1] = not PUBLIC_KEYS[key] and key or nil
    end
  end
  return uses
end

describe("the public interface #once", function()
  it("is told from the private one", function()
    local source = 'require("wsdl.core") require "wsdl" f(a)._info = b.c._type, d["_id"], e._VERSION, __index'
    assert.same({ "wsdl.core", "_info", "_id" }, private_uses(source))
  end)

  it("is all that the command, the examples and the manual use", function()
    local listing = "find cli examples integrations docs README.md -type f ! -name '*.wsdl' ! -path 'docs/images/*' "
      .. "! -name architecture.md"
    local found, count = {}, 0
    for path in process.output(listing):gmatch("[^\n]+") do
      local source = files.read(path)
      local uses = private_uses(source)
      -- The command's own modules are private to it.
      uses[#uses + 1] = not path:find("^cli/") and source:match('require%("(wsdl_cli[%w_.]*)') or nil
      found[path], count = uses[1] and uses, count + 1
    end
    assert.same({}, found)
    assert.is_true(count > 50)
  end)
end)
