-- wsdl sample: calls to paste.
local exit = require("wsdl_cli.exit")
local json = require("wsdl_cli.json")
local program = require("wsdl_cli.program")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")
local xml = require("wsdl_cli.xml")

-- A longer sample comes with a word on how to get a shorter one.
local MANY_LINES = 100

---@class wsdl_cli.Sample: wsdl_cli.Choice
---@field message table the description of the request or response
---@field value table
---@field soap_headers table

local sample = { summary = "Print a program that makes a call, or the call's JSON or XML." }

---@param command table
function sample.declare(command)
  settings.declare_patterns(command)
  command:group(
    "Options",
    command:option("-f --format", "The sample's language.", "lua"):choices({ "lua", "json", "xml" }),
    command:flag("--required", "Fill in only what is required."),
    command:option("--type", "Use this derived type wherever it fits."):argname("<name>"):count("*"),
    command:flag("--response", "Print a response, not a request."),
    command:option("--endpoint", "Have the program call this, not the port's address."):argname("<url>")
  )
  settings.declare_selection(command)
end

---@param args table
---@return "request"|"response"
local function direction_of(args)
  return args.response and "response" or "request"
end

---@type table<string, fun(samples: wsdl_cli.Sample[], types: table, args: table, port: wsdl_cli.Port): string>
local WRITERS = {}

function WRITERS.lua(samples, types, args, port)
  return args.response and program.of_handlers(samples, types) or program.of_calls(samples, types, args, port)
end

function WRITERS.json(samples, _, args)
  local members, written = {}, nil
  for at, each in ipairs(samples) do
    written =
      exit.on_error(exit.LOAD, each.operation:to_json(each.value, { message = direction_of(args), indent = true }))
    members[at] = ("\n%s: %s"):format(json.string(each.key), written):gsub("\n", "\n  ")
  end
  return json.harmless(samples[2] and "{" .. table.concat(members, ",") .. "\n}" or written)
end

function WRITERS.xml(samples, _, args)
  local blocks = {}
  for at, each in ipairs(samples) do
    local encode = each.operation["encode_" .. direction_of(args)]
    local envelope = exit.on_error(exit.LOAD, encode(each.operation, each.value, { soap_headers = each.soap_headers }))
    -- An HTTP binding's request may be a form, which is shown as it is.
    blocks[at] = (samples[2] and xml.comment(each.key) .. "\n" or "")
      .. xml.harmless(wsdl.indent_xml(envelope) or envelope)
  end
  return table.concat(blocks, "\n\n")
end

--- Fills in each header that came out empty, as it requires nothing. A session's id or a password is often optional
--- by the WSDL, and an empty header would tell the reader nothing.
---@param each wsdl_cli.Sample
---@param direction string
local function fill_empty_headers(each, direction)
  local _, _, full = each.operation["sample_" .. direction](each.operation, { soap_headers = true })
  for key, header in pairs(full and each.soap_headers or {}) do
    if type(header) == "table" and next(header) == nil then
      each.soap_headers[key] = full.soap_headers[key]
    end
  end
end

--- The samples of those operations that have one. If only one is asked for, it must.
---@param choices wsdl_cli.Choice[]
---@param type_ids string[]
---@param args table
---@return wsdl_cli.Sample[]
local function make_samples(choices, type_ids, args)
  local samples, direction = {}, direction_of(args)
  local options = { required = args.required, types = type_ids, soap_headers = true }
  for _, each in ipairs(choices) do
    local value, err, extra = each.operation["sample_" .. direction](each.operation, options)
    if value then
      each.message, each.value, each.soap_headers = each.description[direction], value, extra.soap_headers
      samples[#samples + 1] = each
      if args.required then
        fill_empty_headers(each, direction)
      end
    elseif not choices[2] then
      exit.stop(exit.LOAD, "%s", err.message)
    elseif each.description[direction] then
      terminal.note(text.line(("wsdl: %s is left out: %s"):format(each.key, err.message)))
    end
  end
  return samples[1] and samples or exit.stop(exit.LOAD, "no operation has a %s to show", direction)
end

--- Adds each `_type` in a value to a set.
---@param value any
---@param found table<string, boolean>
local function collect_types(value, found)
  for key, item in pairs(type(value) == "table" and value or {}) do
    if key == "_type" then
      found[item] = true
    end
    collect_types(item, found)
  end
end

---@param samples wsdl_cli.Sample[]
---@param ids string[] of the types that were asked for
local function note_unused_types(samples, ids)
  local used = {}
  for _, each in ipairs(ids[1] and samples or {}) do
    collect_types({ each.value, each.soap_headers }, used)
  end
  for _, id in ipairs(ids) do
    if not used[id] then
      terminal.note(text.line(("wsdl: no field here takes %s as its _type"):format(id)))
    end
  end
end

---@param args table
function sample.run(args)
  local definitions = service.load(args)
  local description = service.describe(definitions)
  local type_ids = service.find_types(description, args.type)
  local choices, port = service.choose(definitions, description, args)
  local samples = make_samples(choices, type_ids, args)
  local written = WRITERS[args.format](samples, description.types, args, port)
  terminal.print(written)

  note_unused_types(samples, type_ids)
  local is_program = args.format == "lua" and not args.response
  if is_program and not args.endpoint and not (port.address or ""):find(":") then
    terminal.note("wsdl: the WSDL gives no URL to call; name one with --endpoint")
  end
  if not args.required and not samples[2] and select(2, written:gsub("\n", "")) > MANY_LINES then
    terminal.note("wsdl: --required leaves out what is optional")
  end
end

return sample
