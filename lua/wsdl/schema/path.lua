-- Resolves a path such as `order.line[2].sku` against a type. wsdl.schema.edit applies the result to values.
local suggest = require("wsdl.base.suggest")

local paths = {}

local MAX_STEPS = 64

--- A step into a table of fields has `key`. A step into a list has `is_item`, and without `index` means every item.
---@class wsdl.PathStep
---@field key? string
---@field name? string the local name of the element or attribute
---@field field? table from the description
---@field owner? table the type that has the field
---@field is_item? boolean
---@field index? integer
---@field is_array? boolean the list is a SOAP-encoded array, so that one bare item can't stand for it
---@field is_required? boolean every valid value has this field, or at least one item

---@class wsdl.Path
---@field [integer] wsdl.PathStep
---@field text string as it was written
---@field type table of the value, or of its items if `repeats`
---@field repeats? boolean it ends at a field that may repeat
---@field field? table the last field that it leads through

--- Whether `text` has this key at `at`, and the key ends there.
---@param text string
---@param at integer
---@param key string
---@return boolean
local function has_key_at(text, at, key)
  local after = at + #key
  return text:sub(at, after - 1) == key and (after > #text or text:find("^[.[]", after) ~= nil)
end

--- The field that a path names at `at`, and the length of that name. XML names may contain dots, so the longest
--- match wins. Open content has keys only in the plain form, and none at the top, where it would match every typo.
---@param owner table a type
---@param text string
---@param at integer
---@param plain? boolean
---@return table? field, integer length
local function field_at(owner, text, at, plain)
  local found, length = nil, 0
  for _, field in ipairs(owner.fields or {}) do
    if #field.key >= length and has_key_at(text, at, field.key) then
      found, length = field, #field.key
    elseif field.attribute and #field.name >= length and has_key_at(text, at, "@" .. field.name) then
      found, length = field, #field.name + 1
    elseif field.alias and #field.alias > length and has_key_at(text, at, field.alias) then
      found, length = field, #field.alias
    end
  end
  local rest = text:sub(at)
  if found then
    return found, length
  elseif rest == "_value" and owner.text and (owner.fields[1] or owner.any_attributes) then
    return { key = rest, name = rest, type = owner.text, min = 1 }, #rest
  elseif plain and at > 1 and owner.any and rest:find("^[%a\128-\255][%w_\128-\255-]*$") then
    return { key = rest, name = rest, min = 0 }, #rest
  end
  return nil, 0
end

---@param catalog wsdl.Catalog
---@param path wsdl.Path
---@param field table of `path.type`
local function enter_field(catalog, path, field)
  path[#path + 1] =
    { key = field.key, name = field.name, field = field, owner = path.type, is_required = field.min > 0 }
  path.type, path.repeats, path.field = catalog:type(field.type), field.repeats, field
end

--- Steps into the list that the path has reached, if it is at one.
---@param catalog wsdl.Catalog
---@param path wsdl.Path
---@param index? integer
---@return boolean
local function enter_list(catalog, path, index)
  if path.repeats then
    path[#path + 1], path.repeats = { is_item = true, index = index, is_required = path[#path].is_required }, nil
  elseif path.type.kind == "array" then
    path[#path + 1], path.type = { is_item = true, index = index, is_array = true }, catalog:type(path.type.item)
  else
    return false
  end
  return true
end

---@param owner table a type
---@param word string
---@param place string the path to the owner
---@return string
local function no_such_field(owner, word, place)
  local keys = {}
  for _, field in ipairs(owner.fields or {}) do
    keys[field.key] = true
  end
  return "there is no such field" .. (place == "" and "" or " in " .. place) .. suggest.hint(word:sub(1, 200), keys)
end

--- On failure, gives the reason and how many bytes of the text did resolve.
---@param catalog wsdl.Catalog
---@param root table the type in which the path starts
---@param text string
---@param plain? boolean values are in the plain form
---@return wsdl.Path?, string?, integer?
function paths.resolve(catalog, root, text, plain)
  ---@type wsdl.Path
  local path, at = { text = text, type = root }, 1
  repeat
    local index, after = text:match("^%[([1-9]%d?%d?%d?%d?%d?)%]()", at)
    if #path >= MAX_STEPS then
      return nil, "the path is too long", at - 1
    elseif index and at > 1 then
      if path.type.wrapper and not path.repeats then
        enter_field(catalog, path, path.type.fields[#path.type.fields])
      end
      if not enter_list(catalog, path, math.floor(tonumber(index) or 1)) then
        return nil, "only a list has numbered items", at - 1
      end
      at = after
    elseif at == 1 or text:sub(at, at) == "." then
      local start = at == 1 and 1 or at + 1
      enter_list(catalog, path)
      local field, length = field_at(path.type, text, start, plain)
      if not field then
        return nil, no_such_field(path.type, text:match("^[^.[]*", start), text:sub(1, at - 1)), at - 1
      elseif path.type.dictionary and at > 1 then
        return nil, "a path can't lead into a dictionary", at - 1
      end
      enter_field(catalog, path, field)
      at = start + length
    else
      return nil, "expected a path such as order.line[2].sku, whose lists count from 1", at - 1
    end
  until at > #text
  return path
end

--- A type whose fields are the SOAP headers of a message. A header goes by its key or by its element's local name.
---@param message? table an operation's `request` or `response` in a description
---@return table
function paths.headers_type(message)
  local fields = {}
  for at, block in ipairs(message and message.headers or {}) do
    local name = block.element:match("[^}]*$")
    fields[at] = { key = block.key, name = name, alias = name, type = block.type, min = 0 }
  end
  return { kind = "complex", fields = fields }
end

--- The type of the text that stands for a value in a URL or an HTTP header, and whether the value is a list of such
--- texts. Gives nil if the value has fields.
---@param catalog wsdl.Catalog
---@param described table a type
---@param repeats? boolean
---@return table? type, boolean? is_list
function paths.text_type(catalog, described, repeats)
  if not repeats and described.wrapper and not described.fields[2] then
    described, repeats = catalog:type(described.fields[1].type), true
  elseif not repeats and described.item then
    described, repeats = catalog:type(described.item), true
  end
  described = described.text and catalog:type(described.text) or described
  local kind = described.kind
  return (kind == "simple" or kind == "union" or kind == "any") and described or nil, repeats
end

--- Whether a path leads through every item of a list, and so names several values.
---@param path wsdl.Path
---@return boolean
function paths.is_plural(path)
  for _, step in ipairs(path) do
    if step.is_item and not step.index then
      return true
    end
  end
  return false
end

--- A path as errors write it, however it was spelled.
---@param path wsdl.Path
---@return string
function paths.place(path)
  local pieces = {}
  for at, step in ipairs(path) do
    pieces[at] = step.key and (at > 1 and "." or "") .. step.key or step.index and ("[%d]"):format(step.index) or ""
  end
  return table.concat(pieces)
end

--- Whether a place, written as errors write it, is the path's value or lies inside it.
---@param path wsdl.Path
---@param place string
---@return boolean
function paths.covers(path, place)
  local rest = "." .. place
  for _, step in ipairs(path) do
    if step.key and rest:sub(1, 1) == "." and has_key_at(rest, 2, step.key) then
      rest = rest:sub(#step.key + 2)
    elseif step.is_item and (not step.index or step.index == tonumber(rest:match("^%[(%d+)%]") or "1")) then
      rest = rest:gsub("^%[%d+%]", "")
    elseif not (step.key and step.owner.wrapper and rest:sub(1, 1) == "[") then
      return false
    end
  end
  return true
end

return paths
