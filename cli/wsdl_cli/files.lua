-- The files of `wsdl call`: those that --file sends, and those that --save keeps.
--
-- JSON can't name a file. So each file is stood in for by a few random bytes while its message is JSON.
local exit = require("wsdl_cli.exit")
local json = require("wsdl_cli.json")
local lfs = require("lfs")
local mime = require("mime")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local LONGEST_NAME = 200

local files = {}

--- Bytes that no value has by chance.
---@return string
local function new_stand_in()
  local source = exit.on_error(exit.SYSTEM, io.open("/dev/urandom", "rb"))
  local bytes = source:read(18)
  source:close()
  return bytes
end

--- Replaces values inside a table, in the order of their keys.
---@param holder table
---@param replace fun(value: any, name: string): any gives nil to leave a value as it is
---@param name string of the table: the keys that lead to it, joined by hyphens
---@param seen table<table, true>
local function replace_in(holder, replace, name, seen)
  local keys = {}
  for key in pairs(holder) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(one, other)
    return tostring(one) < tostring(other)
  end)
  seen[holder] = true
  for _, key in ipairs(keys) do
    local value = holder[key]
    local own_name = key == "_value" and name or (name == "" and "" or name .. "-") .. tostring(key)
    if type(value) ~= "table" then
      holder[key] = replace(value, own_name) or value
    elseif not seen[value] then
      replace_in(value, replace, own_name:sub(-LONGEST_NAME), seen)
    end
  end
end

--- Adds the fields of --file to a call's words.
---@param words string[] which are not changed
---@param given string[] each as `name=path`
---@return string[] words
---@return fun(arguments: table) put_in gives the files their places in the arguments that the words make
function files.to_send(words, given)
  local all, by_stand_in = {}, {}
  for at, word in ipairs(words) do
    all[at] = word
  end
  for _, word in ipairs(given) do
    local name, path = word:match("^(.-[^:])=(.+)$")
    if not name then
      exit.stop(exit.USAGE, "--file takes name=path, not '%s'", word)
    end
    local stand_in = new_stand_in()
    all[#all + 1], by_stand_in[stand_in] = name .. "=" .. mime.b64(stand_in), { name = name, path = path }
  end
  local function put_in(arguments)
    replace_in(arguments, function(value)
      local file = by_stand_in[value]
      if file then
        by_stand_in[value] = nil
        return wsdl.file(file.path)
      end
    end, "", {})
    for _, file in pairs(by_stand_in) do
      exit.stop(exit.ARGUMENTS, "%s: --file is for a binary field or an attachment", file.name)
    end
  end
  return all, given[1] and put_in or function() end
end

--- Moves a received file to a name that is free. A key may come from the wire, so only its letters and digits are used.
---@param file wsdl.File
---@param folder string
---@param name string
local function save(file, folder, name)
  local base = folder:gsub("/*$", "/", 1) .. name:sub(-LONGEST_NAME):gsub("[^A-Za-z0-9_-]", "_"):gsub("^%-", "_")
  local path, count = base, 1
  while lfs.symlinkattributes(path) do
    count = count + 1
    path = ("%s.%d"):format(base, count)
  end
  exit.on_error(exit.SYSTEM, file:save(path))
end

--- Saves the files of a result and of its reply, and puts stand-ins in their places.
---@param result table
---@param reply wsdl.Reply
---@param folder string
---@return fun(written: string): string with_paths makes the result's JSON have each file's path
function files.save_all(result, reply, folder)
  local stand_ins, paths = {}, {}
  replace_in(result, function(value, name)
    if getmetatable(value) == "wsdl.file" and not stand_ins[value] then
      save(value, folder, name == "" and "result" or name)
      stand_ins[value] = new_stand_in()
      paths['"' .. mime.b64(stand_ins[value]) .. '"'] = json.encode(json.string(value.path))
    end
    return stand_ins[value]
  end, "", {})
  for at, attachment in ipairs(reply.attachments) do
    local file = attachment.data
    if type(file) ~= "string" and not stand_ins[file] then
      save(file, folder, "attachment-" .. at)
      terminal.note(text.line(("wsdl: saved %s as %s"):format(attachment.filename or "an attachment", file.path)))
    end
  end
  return function(written)
    return (written:gsub('"' .. ("[%w+/]"):rep(24) .. '"', paths))
  end
end

return files
