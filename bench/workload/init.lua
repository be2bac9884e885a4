-- The messages of the benchmark, written without the library.
local workload = {}

workload.HEAD = '<?xml version="1.0" encoding="UTF-8"?>'
  .. '<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>'
workload.TAIL = "</s:Body></s:Envelope>"

local CITIES = { "Lisbon", "Zürich", "Osaka", "São Paulo", "Leeds" }
local OWNERS = 50

--- The texts that `piece` gives for 1 to `count`, joined.
function workload.each(count, piece)
  local pieces = {}
  for i = 1, count do
    pieces[i] = piece(i)
  end
  return table.concat(pieces)
end

function workload.reply(name, namespace, content)
  return ('%s<%s xmlns="%s">'):format(workload.HEAD, name, namespace)
    .. content
    .. ("</%s>"):format(name)
    .. workload.TAIL
end

function workload.order(i)
  return table.concat({
    ('<order id="%d"><customer>Customer %d &amp; Sons</customer>'):format(4000000000 + i, i),
    ("<placed>2024-%02d-%02dT10:%02d:00Z</placed>"):format(i % 12 + 1, i % 28 + 1, i % 60),
    ("<paid>%s</paid><weight>%.3f</weight>"):format(tostring(i % 3 == 0), i * 0.137 % 90),
    i % 4 == 0 and "<note>Leave the parcel at the side door and ring twice.</note>" or "",
    ("<address><street>%d Harbour Road</street><city>%s</city>"):format(i, CITIES[i % 5 + 1]),
    ("<zip>%05d</zip></address>"):format(i * 7 % 100000),
    workload.each(3, function(j)
      local line = "<line><sku>SKU-%06d</sku><quantity>%d</quantity><price>%d.%02d</price></line>"
      return line:format(i * j % 1000000, j + i % 9, i % 500, j * 33)
    end),
    "</order>",
  })
end

--- A ListOrders reply: 975 KB for 2,000 orders.
function workload.orders(count)
  return workload.reply("ListOrdersResponse", "urn:example:orders", workload.each(count, workload.order))
end

--- A ListTickets reply in Axis's manner: each ticket is a multiRef, and refers to one of 50 shared owners.
function workload.tickets(count)
  local multiref = '<multiRef id="%s%d" c:root="0" xsi:type="e:%s">%s</multiRef>'
  local fields = '<number xsi:type="xsd:int">%d</number><summary xsi:type="xsd:string">Ticket %d is late</summary>'
    .. '<open xsi:type="xsd:boolean">%s</open><owner href="#o%d"/>'
  local declarations = ' xmlns:c="http://schemas.xmlsoap.org/soap/encoding/" xmlns:e="urn:example:encoded"'
    .. ' xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    .. ' s:encodingStyle="http://schemas.xmlsoap.org/soap/encoding/"'
  return table.concat({
    (workload.HEAD:gsub("><s:Body>", declarations .. "%0")),
    ('<e:ListTicketsResponse><tickets xsi:type="c:Array" c:arrayType="e:Ticket[%d]">'):format(count),
    workload.each(count, function(i)
      return ('<item href="#t%d"/>'):format(i)
    end),
    "</tickets></e:ListTicketsResponse>",
    workload.each(count, function(i)
      return multiref:format("t", i, "Ticket", fields:format(i, i, tostring(i % 2 == 0), i % OWNERS + 1))
    end),
    workload.each(OWNERS, function(i)
      return multiref:format("o", i, "Owner", ('<name xsi:type="xsd:string">Owner %d</name>'):format(i))
    end),
    workload.TAIL,
  })
end

--- What a contender must report for `workload.tickets(count)`: each ticket's number and owner.
function workload.tickets_report(count)
  return workload.each(count, function(i)
    return ("%d Owner %d\n"):format(i, i % OWNERS + 1)
  end)
end

--- Bytes of every value, the same on each run.
function workload.bytes(size)
  local state = 1
  local block = workload.each(4099, function()
    state = state * 16807 % 2147483647
    return string.char(state % 256)
  end)
  return block:rep(math.ceil(size / #block)):sub(1, size)
end

return workload
