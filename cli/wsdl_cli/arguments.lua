-- The words of a call, as one JSON object.
local exit = require("wsdl_cli.exit")
local json = require("wsdl_cli.json")
local text = require("wsdl_cli.text")

local arguments = {}

---@param path string "-" for standard input
---@return string
local function read_file(path)
  local file, why = io.input(), nil
  if path ~= "-" then
    file, why = io.open(path, "rb")
  end
  local content, read_error = exit.on_error(exit.SYSTEM, file, why):read("*a")
  if path ~= "-" then
    file:close()
  end
  return content or exit.stop(exit.SYSTEM, "%s: %s", path, read_error)
end

---@param written string
---@param source string where it comes from, for the error
local function expect_utf8(written, source)
  text.escape(written, function(_, code)
    return not code and exit.stop(exit.ARGUMENTS, "%s: this is not UTF-8", source)
  end)
end

--- Reads a word that is JSON, or names a file of it.
---@param word string
---@return table? nil if the word is neither
local function object_of(word)
  local path = word == "-" and word or word:match("^@([^=]+)$")
  if not (path or word:find('^%s*{%s*["}]')) then
    return nil
  end
  local source = path == "-" and "standard input" or path or "the JSON argument"
  local written = path and read_file(path):gsub("^\239\187\191", "") or word
  expect_utf8(written, source)
  local tree = json.decode(written, source)
  return json.is_object(tree) and tree or exit.stop(exit.ARGUMENTS, "%s must be a JSON object", source)
end

--- Splits `order.line[2].id=7` into its steps, which are keys and positions, and its value.
---@param word string
---@return (string|integer)[] steps, wsdl_cli.Json value
local function parse(word)
  local steps, at = {}, 1
  repeat
    -- A key may hold a namespace in braces, and that any mark.
    local key, after = word:match("^(@?%b{}[^.:=[]+)()", at)
    if not key then
      key, after = word:match("^([^.:=[{]+)()", at)
    end
    steps[#steps + 1], at = key, after or 1
    while key and word:find("^%[[1-9]%d*%]", at) do
      local position
      position, at = word:match("^%[(%d+)%]()", at)
      steps[#steps + 1] = tonumber(position)
    end
    local sign, value = word:match("^(:?=)(.*)$", at)
    if key and sign then
      expect_utf8(word, word:sub(1, at - 1))
      return steps, sign == "=" and json.string(value) or json.decode(value, word:sub(1, at - 1))
    end
    local goes_on = key and word:sub(at, at) == "."
    at = at + 1
  until not goes_on
  -- The value may be a secret.
  return exit.stop(exit.USAGE, "'%s' is not name=text, name:=JSON, a JSON object or @file", word:match("^[^=]*=?"))
end

---@param steps (string|integer)[]
---@param count integer
---@return string
local function path_of(steps, count)
  local path = ""
  for at = 1, count do
    path = path .. (type(steps[at]) == "number" and "[%.0f]" or at > 1 and ".%s" or "%s"):format(steps[at])
  end
  return path
end

--- The table in which the last step goes, with any that are missing on the way made.
---@param tree table
---@param steps (string|integer)[]
---@return table
local function holder_of(tree, steps)
  for at = 2, #steps do
    local step, is_position = steps[at - 1], type(steps[at]) == "number"
    if tree[step] == nil then
      tree[step] = is_position and json.array({}) or {}
    end
    tree = tree[step]
    if not (is_position and json.is_array or json.is_object)(tree) then
      exit.stop(
        exit.ARGUMENTS,
        "%s: it already has a value that is no %s",
        path_of(steps, at - 1),
        is_position and "list" or "object"
      )
    elseif is_position and steps[at] > #tree + 1 then
      exit.stop(exit.ARGUMENTS, "%s: give item %d first", path_of(steps, at), #tree + 1)
    end
  end
  return tree
end

--- Later words are laid over earlier JSON. A name that is given several times makes a list.
---@param words string[]
---@return string a JSON object
function arguments.json(words)
  local tree, given = {}, {}
  for _, word in ipairs(words) do
    local object = object_of(word)
    for key, value in pairs(object or {}) do
      tree[key] = value
    end
    if not object then
      local steps, value = parse(word)
      local holder, path = holder_of(tree, steps), path_of(steps, #steps)
      given[path] = given[path] or json.array({})
      table.insert(given[path], value)
      holder[steps[#steps]] = #given[path] > 1 and given[path] or value
    end
  end
  return json.encode(tree)
end

return arguments
