-- JSON in and out, on the library's own exact reader and writer.
local exit = require("wsdl_cli.exit")
local library = require("wsdl.json")
local text = require("wsdl_cli.text")

-- What is printed is bounded by what was loaded or received already.
local LIMITS = { message = 2 ^ 31 - 1, depth = 2000 }

local json = {}

---@param bytes string
---@param code? integer
---@return string
local function escape(bytes, code)
  return code and ("\\u%04x"):format(code) or text.hex_escapes(bytes)
end

--- Escapes the control characters that JSON allows to stand as they are.
---@param written string
---@return string
function json.harmless(written)
  return text.escape(written, escape)
end

---@param tree any
---@param empty? "array"
---@return string
function json.encode(tree, empty)
  return json.harmless(
    exit.unless(exit.BAD_ANSWER, library.encode(tree, { indent = true, empty = empty, limits = LIMITS }))
  )
end

---@param description table
---@return string
function json.of_description(description)
  -- Every other table that may be empty is a list.
  description.types = next(description.types) and description.types or library.members({})
  return json.encode(description, "array")
end

---@param written string
---@param source string where it comes from, for the error
---@return any
function json.decode(written, source)
  local tree, err = library.decode(written)
  if tree == nil then
    exit.stop(exit.ARGUMENTS, "%s: %s", source, err.message)
  end
  return tree
end

return json
