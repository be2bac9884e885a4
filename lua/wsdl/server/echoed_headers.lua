-- Header blocks that a handler copies from a request to its answer, as exchange layers such as X-Road demand.
local addressing = require("wsdl.message.addressing")
local envelope = require("wsdl.message.envelope")
local messages = require("wsdl.message")
local names = require("wsdl.security.names")

local echoed_headers = {}

--- Takes out the request's WS-Addressing and Security blocks where the server deals with those itself. An answer with
--- two of each would be refused, and the request's Security block may hold a password.
---@param answer wsdl.Message
function echoed_headers.drop_servers_own(answer)
  local given, request = answer.context.soap_headers, answer.request
  if not (given and given[1] and request) then
    return
  end
  local is_servers, kept = {}, {}
  for _, node in ipairs(request.soap_headers or {}) do
    is_servers[node] = request.addressing and addressing.owns(node)
      or request.pipeline.options.security and node.ns == names.WSSE and node.tag == "Security"
  end
  for _, node in ipairs(given) do
    if not is_servers[node] then
      kept[#kept + 1] = node
    end
  end
  for key, value in pairs(given) do
    if type(key) ~= "number" or key > #given then
      kept[key] = value
    end
  end
  answer.context.soap_headers = kept
end

--- The places that the request's blocks of each name had, with the first place last.
---@param blocks table[]
---@return table<string, integer[]>
local function places_by_name(blocks)
  local places = {}
  for at = #blocks, 1, -1 do
    if not addressing.owns(blocks[at]) then
      local name = envelope.name_of(blocks[at])
      places[name] = places[name] or {}
      table.insert(places[name], at)
    end
  end
  return places
end

--- Gives the blocks that an encoded answer shares with its request the request's order, since a handler's table of
--- headers has no order to give. The other blocks stay where they are.
---@param answer wsdl.Message
---@return wsdl.Error?
function echoed_headers.keep_order(answer)
  local given = answer.context.soap_headers
  local first = given and next(given)
  local outline = first and next(given, first) and messages.outline(answer.request)
  if not (outline and outline.headers[2]) then
    return nil
  end
  local layout, err = envelope.layout(answer)
  if not layout then
    return err
  end
  local places, slots, sorted = places_by_name(outline.headers), {}, {}
  for _, block in ipairs(layout.blocks) do
    local place = table.remove(places[envelope.name_of(block)] or {})
    if place then
      slots[#slots + 1] = block
      sorted[#slots] = { place = place, text = layout.text:sub(block.first, block.last) }
    end
  end
  table.sort(sorted, function(one, other)
    return one.place < other.place
  end)
  local pieces, rest = {}, 1
  for at, slot in ipairs(slots) do
    pieces[at], rest = layout.text:sub(rest, slot.first - 1) .. sorted[at].text, slot.last + 1
  end
  return envelope.replace(answer, table.concat(pieces) .. layout.text:sub(rest))
end

return echoed_headers
