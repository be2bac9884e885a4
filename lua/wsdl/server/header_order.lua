-- Header blocks that an answer shares with its request keep the request's order. Exchange layers such as X-Road demand
-- that, and a handler's table of headers has no order to give.
local addressing = require("wsdl.message.addressing")
local envelope = require("wsdl.message.envelope")
local messages = require("wsdl.message")

local header_order = {}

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

--- Sorts the shared blocks of an answer that has been encoded. The others stay where they are.
---@param answer wsdl.Message
---@return wsdl.Error?
function header_order.follow_request(answer)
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

return header_order
