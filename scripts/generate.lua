-- Writes the options' tables in the reference, and their annotations, from their declarations. See scripts/generate.
local groups = require("wsdl.base.option_table")
local sorted_keys = require("wsdl.base.sorted_keys")

local REFERENCE, ANNOTATIONS = "docs/reference.md", "lua/wsdl/objects/option_annotations.lua"

--- The class of each group, in the order in which they are written.
local CLASSES = {
  { "select", "wsdl.Select" },
  { "loading", "wsdl.LoadingOptions" },
  { "common", "wsdl.CommonOptions" },
  { "http", "wsdl.HttpOptions" },
  { "values", "wsdl.ValueOptions" },
  { "calling", "wsdl.CallingOptions" },
}

---@param rule wsdl.Rule
---@return wsdl.Declaration
local function declaration(rule)
  return type(rule) == "table" and rule or { types = rule }
end

--- The declaration that has the keys of a table, or of a list's items.
---@param rule wsdl.Declaration
---@return wsdl.Declaration?
local function record_of(rule)
  local each = rule.each and declaration(rule.each)
  return rule.keys and rule or each and each.keys and each or nil
end

---@param rule wsdl.Declaration
---@param key string
---@return boolean
local function is_needed(rule, key)
  for _, needed in ipairs(rule.needs or {}) do
    if needed == key then
      return true
    end
  end
  return false
end

--- A rule's type as LuaLS writes it.
---@param rule wsdl.Declaration
---@param class string the name of its record, if it has one
---@return string
local function type_of(rule, class)
  return rule.annotation
    or (
      rule.types:gsub("%a+", function(kind)
        if kind == "string" and rule.one_of then
          return '"' .. table.concat(rule.one_of, '"|"') .. '"'
        elseif kind == "table" and rule.each then
          return type_of(declaration(rule.each), class) .. "[]"
        end
        return kind == "table" and rule.keys and class or kind
      end)
    )
end

---@param rule wsdl.Declaration
---@return string? markdown
local function default_of(rule)
  local default = rule.default
  if type(default) == "number" and default >= 2 ^ 20 and default % 2 ^ 20 == 0 then
    return default % 2 ^ 30 == 0 and ("%d GiB"):format(default / 2 ^ 30) or ("%d MiB"):format(default / 2 ^ 20)
  end
  return default ~= nil and ("`%s`"):format(tostring(default)) or rule.shown_default
end

--- Appends a class, after the classes of its fields.
---@param lines string[]
---@param class string
---@param record { keys?: table<string, wsdl.Rule>, needs?: string[] }
local function add_class(lines, class, record)
  local own = { "", "---@class " .. class }
  for _, key in ipairs(sorted_keys(record.keys)) do
    local rule = declaration(record.keys[key])
    local inner = record_of(rule)
    local name = inner and inner.class or "wsdl." .. ("_" .. key):gsub("_(%w)", string.upper) .. "Options"
    if inner then
      add_class(lines, name, inner)
    end
    local default = default_of(rule)
    local text = assert(rule.doc, key .. " has no doc") .. (default and " Default: " .. default .. "." or "")
    for line in (text .. " "):gsub(("."):rep(90) .. "%S* ", "%0\n"):gmatch("[^\n]+") do
      own[#own + 1] = "--- " .. line:gsub(" $", "")
    end
    own[#own + 1] = ("---@field %s%s %s"):format(key, is_needed(record, key) and "" or "?", type_of(rule, name))
  end
  for _, line in ipairs(own) do
    lines[#lines + 1] = line
  end
end

---@return string
local function annotations()
  local lines =
    { "---@meta", "-- Written by scripts/generate from wsdl.base.option_table, for editors. Don't edit it." }
  for _, entry in ipairs(CLASSES) do
    add_class(lines, entry[2], { keys = groups[entry[1]] })
  end
  return table.concat(lines, "\n") .. "\n"
end

--- A rule's type for a reader.
---@param rule wsdl.Declaration
---@return string
local function shown_type(rule)
  local signature = rule.types == "function" and (rule.annotation or ""):match("^fun%b()")
  if rule.shown_type then
    return rule.shown_type
  elseif signature then
    local parameters = signature:sub(5, -2):gsub("%b<>", ""):gsub("%??: [^,]+", "")
    return ("`function(%s)`"):format(parameters)
  end
  local shown = rule.types:gsub("%a+", function(kind)
    if kind == "string" and rule.one_of then
      return '`"' .. table.concat(rule.one_of, '"`|`"') .. '"`'
    elseif kind == "table" and rule.each and not (rule.annotation or ""):find("table<", 1, true) then
      return "list of " .. declaration(rule.each).types:gsub("|", "s or ") .. "s"
    end
  end)
  return (shown:gsub("|([^|]*)$", " or %1"):gsub("|", ", "))
end

---@param rows string[]
---@param record { keys?: table<string, wsdl.Rule>, needs?: string[] }
---@param prefix string
local function add_rows(rows, record, prefix)
  for _, key in ipairs(sorted_keys(record.keys)) do
    local rule, name = declaration(record.keys[key]), prefix .. key
    local meaning = assert(rule.doc, name .. " has no doc") .. (rule.page and (" [More](%s)"):format(rule.page) or "")
    local default = is_needed(record, key) and "required" or default_of(rule) or ""
    rows[#rows + 1] = ("| `%s` | %s | %s | %s |"):format(name, shown_type(rule), default, meaning)
    local inner = record_of(rule)
    if inner then
      add_rows(rows, inner, name .. ".")
    end
  end
end

--- The rules that a marker names: a group, or "MODULE FIELD [PREFIX]" for the rules of one function or stage.
---@param source string
---@return table<string, wsdl.Rule> rules, string prefix
local function rules_named(source)
  if groups[source] then
    return groups[source], ""
  end
  local module, field, prefix = source:match("^(%S+) (%S+) ?(%S*)$")
  local own = {}
  for key, rule in pairs(assert(require(module)[field], source)) do
    own[key] = rule
    for _, group in pairs(groups) do
      if group[key] == rule then
        own[key] = nil
      end
    end
  end
  return own, prefix
end

--- Replaces the table after each `<!-- options: SOURCE -->`.
---@param text string
---@return string
local function reference(text)
  return (
    text:gsub("(<!%-%- options: ([^\n]-) %-%->\n).-\n\n", function(marker, source)
      local rules, prefix = rules_named(source)
      local rows = { "| Option | Type | Default | Meaning |", "|---|---|---|---|" }
      add_rows(rows, { keys = rules }, prefix)
      return marker .. table.concat(rows, "\n") .. "\n\n"
    end)
  )
end

local is_stale = false
for path, write in pairs({ [REFERENCE] = reference, [ANNOTATIONS] = annotations }) do
  local file = assert(io.open(path, "rb"))
  local old = file:read("*a")
  file:close()
  local new = write(old)
  if new ~= old and arg[1] == "--check" then
    io.stderr:write(path, " is out of date; run scripts/generate\n")
    is_stale = true
  elseif new ~= old then
    file = assert(io.open(path, "wb"))
    assert(file:write(new))
    assert(file:close())
  end
end
os.exit(is_stale and 1 or 0)
