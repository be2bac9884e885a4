-- wsdl diff: what a new version of a WSDL changes for a client.
local changes = require("wsdl_cli.diff.changes")
local exit = require("wsdl_cli.exit")
local json = require("wsdl_cli.json")
local lists = require("wsdl_cli.lists")
local names = require("wsdl_cli.names")
local new_type_comparison = require("wsdl_cli.diff.types")
local operations = require("wsdl_cli.diff.operations")
local ports = require("wsdl_cli.ports")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local MAX_OTHERS_SHOWN = 3

local diff = { summary = "List what a newer WSDL changes for a client, breaking changes first." }

---@param command table
function diff.declare(command)
  command:argument("new", "The newer WSDL's URL or path.")
  settings.declare_patterns(command)
  command:group("Options", command:flag("--json", "Print the changes as a JSON list."))
  command:epilog("The exit code is 1 if there is a breaking change.")
  settings.declare_selection(command)
end

--- One of the two WSDLs.
---@class wsdl_cli.Version
---@field types table<string, table>
---@field bindings table[]
---@field offers wsdl_cli.Offer[] each operation once, on the first port that has it
---@field by_key table<string, wsdl_cli.Offer[]> each operation on all its ports

---@alias wsdl_cli.Offer { key: string, operation: table, port: wsdl_cli.Port }

--- Loads a WSDL, and lists the operations of the ports that the flags allow. The port that a client uses comes first.
---@param args table
---@param location string
---@return wsdl_cli.Version
local function load_version(args, location)
  local definitions = service.load(args, location)
  local description, selection = service.describe(definitions), settings.selection(args)
  local allowed = ports.allowed(description, selection)
  table.insert(allowed, 1, (exit.on_error(exit.LOAD, ports.selected(definitions, description, selection))))
  local version = { types = description.types, bindings = ports.bindings(allowed), offers = {}, by_key = {} }
  for _, port in ipairs(allowed) do
    local keys = names.callable(port.binding)
    for _, operation in ipairs(port.binding.operations) do
      local offer = { key = keys[operation], operation = operation, port = port }
      if not version.by_key[offer.key] then
        version.offers[#version.offers + 1], version.by_key[offer.key] = offer, {}
      end
      table.insert(version.by_key[offer.key], offer)
    end
  end
  return version
end

--- Makes the test for the operations that the patterns ask for. Each must match one, in either version.
---@param words string[]
---@param old wsdl_cli.Version
---@param new wsdl_cli.Version
---@return fun(offer: wsdl_cli.Offer): boolean
local function wanted_by(words, old, new)
  local wanted, bindings = {}, {}
  for _, version in ipairs({ old, new }) do
    for _, binding in ipairs(version.bindings) do
      bindings[#bindings + 1] = binding
    end
  end
  for _, word in ipairs(words) do
    local test, is_found = names.operation_test(word, bindings), false
    for _, binding in ipairs(bindings) do
      for _, operation in ipairs(lists.only(binding.operations, test)) do
        wanted[operation], is_found = true, true
      end
    end
    if not is_found then
      exit.stop(exit.LOAD, "no operation of either WSDL matches \"%s\"; 'wsdl describe --names' lists them", word)
    end
  end
  return function(offer)
    return not words[1] or wanted[offer.operation] == true
  end
end

---@param old wsdl_cli.Version
---@param new wsdl_cli.Version
---@param is_wanted fun(offer: wsdl_cli.Offer): boolean
---@return wsdl_cli.Changes
local function compare(old, new, is_wanted)
  local found = changes.new()
  local types = new_type_comparison(old.types, new.types, found)
  for _, offer in ipairs(lists.only(old.offers, is_wanted)) do
    local successor = (new.by_key[offer.key] or {})[1]
    if successor then
      operations.compare_ports(found, offer.port, successor.port)
      operations.compare(
        types,
        offer.key,
        offer.operation,
        successor.operation,
        successor.port.binding.addressing ~= nil
      )
      types:finish()
    else
      found:add({ operation = offer.key, path = "", users = {} }, "operation was removed", true)
    end
  end
  for _, offer in ipairs(lists.only(new.offers, is_wanted)) do
    if not old.by_key[offer.key] then
      found:add({ operation = offer.key, path = "", users = {} }, "operation was added", false)
    end
  end
  return found
end

---@param change wsdl_cli.Change
---@return table
local function as_json(change)
  local others = changes.other_operations(change)
  return {
    breaking = change.breaking,
    operation = change.place.operation,
    message = change.place.message,
    header = change.place.header,
    path = change.path,
    change = change.change,
    type = change.type,
    other_operations = others[1] and others,
  }
end

---@param change wsdl_cli.Change
---@return string
local function as_line(change)
  local place, others = change.place, changes.other_operations(change)
  local words, notes = { place.operation or "port" }, { change.type and "in " .. change.type }
  words[#words + 1] = place.message and place.message .. (place.header and " header" or "")
  if change.path ~= "" then
    words[#words + 1] = change.path
  end
  if others[1] then
    notes[#notes + 1] = "also "
      .. (#others > MAX_OTHERS_SHOWN and text.count(#others, "other operation") or table.concat(others, ", "))
  end
  local note = notes[1] and " (" .. table.concat(notes, "; ") .. ")" or ""
  return "  " .. text.line(table.concat(words, " ") .. ": " .. change.change .. note)
end

---@param args table
---@return integer
function diff.run(args)
  local old, new = load_version(args, args.wsdl), load_version(args, args.new)
  local found = compare(old, new, wanted_by(args.pattern, old, new))
  for _, line in ipairs(found.versions) do
    terminal.note(text.line("wsdl: the " .. line .. ", which counts as a new version of the same one"))
  end
  local breaking = lists.only(found.list, function(change)
    return change.breaking
  end)
  local groups = { { "breaking change", breaking }, { "other change", lists.without(found.list, breaking) } }
  local output = {}
  for _, group in ipairs(groups) do
    if group[2][1] and not args.json then
      output[#output + 1] = (output[1] and "\n" or "") .. text.count(#group[2], group[1]) .. ":"
    end
    for _, change in ipairs(group[2]) do
      output[#output + 1] = (args.json and as_json or as_line)(change)
    end
  end
  terminal.print(args.json and json.of_value(output) or output[1] and table.concat(output, "\n") or "No changes.")
  return breaking[1] and exit.WARNINGS or exit.OK
end

return diff
