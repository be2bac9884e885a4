-- The public interface. Every other module of this library is private.
local core = require("wsdl.core")
local definitions = require("wsdl.objects.definitions")
local errors = require("wsdl.base.errors")
local load = require("wsdl.loading")
local options = require("wsdl.base.options")

local LOAD_RULES = options.rules({ "loading", "common", "http" })
local CLIENT_RULES = options.rules({ "loading", "common", "http", "select", "values", "calling" })

---@class wsdl
local wsdl = {
  _VERSION = "1.2.0",
  --- xsi:nil. It equals cjson.null and ngx.null.
  ---@type any
  null = core.null,
  --- Leaves out a field that the schema requires.
  ---@type any
  omit = core.omit,
  --- Runs functions with their calls overlapping, and gives each one's returns as a list.
  ---@type fun(functions: function[], options?: wsdl.ParallelOptions): any[][]
  parallel = require("wsdl.call.parallel"),
}

---@param value any
---@param what string
local function expect_string(value, what)
  if type(value) ~= "string" then
    errors.misuse("%s must be a string, not a %s", what, type(value))
  end
end

---@param read fun(source: string, options: table): table?, wsdl.Error?
---@param source string
---@param given? table
---@return wsdl.Definitions?, wsdl.Error?
local function define(read, source, given)
  local loaded, err = read(source, options.merge(options.DEFAULTS, given))
  if not loaded then
    return nil, err
  end
  return definitions.new(loaded)
end

--- Loads a WSDL and all that it imports.
---@param url_or_path string
---@param given? wsdl.LoadOptions
---@return wsdl.Definitions?, wsdl.Error?
function wsdl.load(url_or_path, given)
  expect_string(url_or_path, "the URL or path")
  options.check(given, LOAD_RULES)
  return define(load.load, url_or_path, given)
end

--- Loads a WSDL from its text. Relative imports start at the option `base`.
---@param xml string
---@param given? wsdl.LoadOptions
---@return wsdl.Definitions?, wsdl.Error?
function wsdl.parse(xml, given)
  expect_string(xml, "the WSDL")
  options.check(given, LOAD_RULES)
  return define(load.parse, xml, given)
end

--- Loads a WSDL and gives a proxy whose keys are its operations.
---@param url_or_path string
---@param given? wsdl.ConnectOptions
---@return wsdl.Proxy?, wsdl.Error?
function wsdl.client(url_or_path, given)
  expect_string(url_or_path, "the URL or path")
  options.check(given, CLIENT_RULES)
  local loaded, err = define(load.load, url_or_path, given)
  if not loaded then
    return nil, err
  end
  local for_calls = options.copy(given or {})
  for key in pairs(options.rules({ "loading" })) do
    for_calls[key] = nil
  end
  return loaded:client(for_calls)
end

--- A string that is written as a CDATA section.
---@param text string
---@return any
function wsdl.cdata(text)
  expect_string(text, "the text")
  return core.cdata(text)
end

--- A raw node: elements that are checked to be well-formed, and then written byte for byte.
---@param text string
---@return any, wsdl.Error?
function wsdl.xml(text)
  expect_string(text, "the XML")
  return errors.from_core(core.xml(text))
end

--- A file on disk, as a value wherever bytes go. It is read while it is sent.
---@param path string
---@param fields? wsdl.FileFields
---@return wsdl.File
function wsdl.file(path, fields)
  return require("wsdl.files").new(path, fields)
end

--- Reads XML from a string, such as a document that a service has put into one.
---@param text string
---@param given? wsdl.ReadXmlOptions
---@return wsdl.Node|table|nil value the root; with `plain`, its content
---@return wsdl.Error?
function wsdl.read_xml(text, given)
  expect_string(text, "the XML")
  return require("wsdl.objects.read_xml")(text, given)
end

--- The document with an enveloped XML Signature of all of it, or of the element with `sign.id`. It may yield.
---@param text string
---@param sign wsdl.SignXmlOptions
---@return string?, wsdl.Error?
function wsdl.sign_xml(text, sign)
  expect_string(text, "the XML")
  return require("wsdl.security.enveloped").sign(text, sign)
end

--- Verifies an enveloped XML Signature, and gives the text that was signed, in canonical form.
---@param text string
---@param verify wsdl.VerifyXmlOptions
---@return string?, wsdl.Error?
function wsdl.verify_xml(text, verify)
  expect_string(text, "the XML")
  return require("wsdl.security.enveloped").verify(text, verify)
end

--- The Unix seconds of a date or dateTime, or the seconds of a duration.
---@param text string
---@return number?, wsdl.Error?
function wsdl.epoch(text)
  expect_string(text, "the date")
  return errors.from_core(core.epoch(text))
end

--- Gives its arguments back if the first is true. Else it raises a string, which nginx can log as it can't a table: the
--- caller's file and line, the operation, and the error.
---@generic T
---@param result T?
---@param ... any the error, and whatever follows it
---@return T, any ...
function wsdl.assert(result, ...)
  if result then
    return result, ...
  end
  local err = ...
  local known = errors.of(err)
  local text = err == nil and "assertion failed!" or errors.text_of(err)
  errors.raise(known and known.operation and known.operation .. ": " .. text or text)
end

--- Lua source for a value: indented, with sorted keys, and safe for binary strings and cycles.
---@param value any
---@return string
function wsdl.dump(value)
  return require("wsdl.objects.dump")(value)
end

--- XML for people to read: each element on a line of its own, except among text. Only white space changes.
---@param xml string in UTF-8
---@return string?, wsdl.Error?
function wsdl.indent_xml(xml)
  expect_string(xml, "the XML")
  return require("wsdl.objects.indent")(xml)
end

--- A URL that is fit for a log: its password, and secrets in its query, are hidden.
---@param url string
---@return string
function wsdl.mask_url(url)
  expect_string(url, "the URL")
  return require("wsdl.http.url").mask(url)
end

--- The fault that a server's handler returns after nil.
---@param fields wsdl.FaultFields
---@return wsdl.Error
function wsdl.fault(fields)
  return require("wsdl.server").fault(fields)
end

return wsdl
