-- The timed rows of the benchmark. A row's `prepare` writes its inputs and gives the contenders' arguments and a check
-- of their reports. A row may have one of two targets:
--   target   how many times as fast as a peer the library is to be
--   beside   other work, which the library and `beside.peers` do in the same race, and how many times as long as that
--            the row's own work may take
-- `is_new` marks what a --baseline may not be able to do.
local files = require("spec.support.files")
local mime = require("mime")
local process = require("spec.support.process")
local workload = require("bench.workload")
local xml = require("spec.support.xml")

local ORDERS, TICKETS, PAYLOAD_BYTES = 2000, 2000, 10 * 1000 * 1000
local ORDERS_WSDL = files.root .. "/bench/workload/orders.wsdl"
local FILES_WSDL = files.root .. "/bench/workload/files.wsdl"
local ADD_REPLY = workload.reply("AddResponse", "urn:example:orders", "<sum>42</sum>")

local NGINX_CONF = [[
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
  access_log off; keepalive_requests 100000000;
  client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
  uwsgi_temp_path uwsgi; scgi_temp_path scgi;
  server { listen 127.0.0.1:%d; default_type "text/xml; charset=utf-8"; location / { return 200 '%s'; } }
}]]

local function input(content)
  return files.write(files.tempdir() .. "/input", content)
end

-- The bare parser reports how many elements it saw in the document; the others' reports go to `check`.
local function or_sax(document, check)
  local markup = document:gsub("<!%-%-.-%-%->", ""):gsub("<!%[CDATA%[.-%]%]>", "")
  local elements = select(2, markup:gsub("<[%a_]", ""))
  return function(report, name)
    if name == "sax" then
      return tonumber(report) == elements
    end
    return check(report)
  end
end

local function equal_to(expected)
  return function(report)
    return report == expected
  end
end

local function map(list, transform)
  return workload.each(#list, function(index)
    return transform(list[index])
  end)
end

local function orders_in(envelope)
  return xml.find(envelope, "Body")[1]
end

local function order_report(order)
  local quantity = xml.find(order[#order], "quantity").text
  return ("%s %s %s %s\n"):format(order.attr.id, order[1].text, xml.find(order, "city").text, quantity)
end

-- All that an element says, in one spelling of each number and time.
local function content(node)
  local text = node.text:gsub("%+00:00$", "Z"):gsub("%.000Z$", "Z")
  local is_number = node.tag == "weight" or node.tag == "price"
  local value = is_number and ("%.12g"):format(tonumber(text)) or #node == 0 and text or map(node, content)
  return ("<%s %s>%s</>"):format(node.name, node.attr.id, value)
end

local function file_reply(base64)
  return workload.reply("SwapResponse", "urn:example:files", "<name>file</name><data>" .. base64 .. "</data>")
end

local function loading(name, times)
  return {
    name = "load-" .. name,
    title = ("load %s.wsdl, up to a client that is ready to call"):format(name),
    peers = { "php", "node-soap", "zeep", "sax" },
    target = { peer = "php", times = times },
    prepare = function(options)
      local path = ("%s/wsdl/%s.wsdl"):format(options.corpus, name)
      if not files.exists(path) then
        return nil, path .. " is not there; see --corpus"
      end
      local document = files.read(path)
      local port_type = document:match("portType name.-portType>")
      local function has_every_operation(report)
        local words = {}
        for word in report:gmatch("[%w_]+") do
          words[word] = true
        end
        local _, count = port_type:gsub('operation name="([%w_]+)"', function(operation)
          words.missing = words.missing or not words[operation]
        end)
        return count > 0 and not words.missing
      end
      return { arguments = { "load", path }, check = or_sax(document, has_every_operation) }
    end,
  }
end

-- Each of these three gives a `prepare` for one of the contenders' tasks.

local function decoding(task)
  return function()
    local reply = workload.orders(ORDERS)
    local check = or_sax(reply, equal_to(map(orders_in(reply), order_report)))
    return { arguments = { task, ORDERS_WSDL, input(reply) }, check = check }
  end
end

local function encoding(task)
  return function()
    local orders = workload.orders(ORDERS)
    local reply = workload.reply("PutOrdersResponse", "urn:example:orders", "<count>2000</count>")
    local expected = map(orders_in(orders), content)
    local function check(request)
      return map(orders_in(request), content) == expected
    end
    return { arguments = { task, ORDERS_WSDL, input(orders), input(reply) }, check = check }
  end
end

local function adding(task)
  return function()
    return { arguments = { task, ORDERS_WSDL, input(ADD_REPLY) }, check = equal_to("42") }
  end
end

return {
  {
    name = "decode",
    title = "decode a reply of 2,000 orders, 975 KB",
    peers = { "gsoap", "php", "node-soap", "zeep", "sax" },
    prepare = decoding("decode"),
    beside = { name = "floor", prepare = decoding("floor"), times = 1.4 },
  },
  {
    name = "encode",
    title = "encode a request of 2,000 orders",
    peers = { "gsoap", "php", "node-soap", "zeep" },
    prepare = encoding("encode"),
  },
  {
    name = "small",
    title = "a small call, with no network",
    peers = { "gsoap", "php", "node-soap", "zeep" },
    prepare = adding("small"),
  },
  {
    name = "plain-decode",
    title = "decode the 2,000 orders with plain = true",
    is_new = true,
    prepare = decoding("plain_decode"),
    beside = { name = "exact", prepare = decoding("decode"), times = 1.1 },
  },
  {
    name = "plain-encode",
    title = "encode the 2,000 orders with plain = true",
    is_new = true,
    prepare = encoding("plain_encode"),
    beside = { name = "exact", prepare = encoding("encode"), times = 1.1 },
  },
  {
    name = "own-timeout",
    title = "a small call with a timeout of its own",
    prepare = adding("own_timeout"),
    beside = { name = "small", prepare = adding("small"), times = 1.4 },
  },
  {
    name = "own-header",
    title = "a small call with an HTTP header of its own",
    prepare = adding("own_header"),
    beside = { name = "small", prepare = adding("small"), times = 1.4 },
  },
  {
    name = "to-json",
    title = "the gateway turns the reply of 2,000 orders into JSON",
    peers = { "php", "node-soap" },
    prepare = decoding("to_json"),
    beside = { name = "decode", peers = { "gsoap" }, prepare = decoding("decode"), times = 1.5 },
  },
  {
    name = "from-json",
    title = "the gateway turns that JSON into a request",
    peers = { "php", "node-soap" },
    prepare = encoding("from_json"),
    beside = { name = "decode", peers = { "gsoap" }, prepare = decoding("decode"), times = 1.5 },
  },
  {
    name = "small-json",
    title = "a small call through the gateway, with no network",
    peers = { "php", "node-soap" },
    prepare = adding("small_json"),
    beside = { name = "small", prepare = adding("small"), times = 2 },
  },
  loading("economic", 5),
  loading("workday", 3),
  {
    name = "loopback",
    title = "small calls to nginx over loopback",
    peers = { "curl" },
    clock = "wall",
    prepare = function()
      local port = process.free_port()
      local folder = files.tempdir({ ["nginx.conf"] = NGINX_CONF:format(port, ADD_REPLY) })
      local options = { port = port, env = { PATH = os.getenv("PATH") .. ":/usr/sbin" } }
      local nginx = process.start({ "nginx", "-e", "stderr", "-p", folder, "-c", "nginx.conf" }, options)
      local add = assert(assert(require("wsdl").load(ORDERS_WSDL)):operation("Add"))
      local request = assert(add:encode_request({ a = 20, b = 22 }))
      return { arguments = { "loopback", ORDERS_WSDL, nginx.url .. "/", input(request) }, check = equal_to("42") }
    end,
  },
  {
    name = "multiref",
    title = "decode an rpc/encoded reply of 2,050 multiRefs",
    peers = { "gsoap", "php", "node-soap", "zeep", "sax" },
    prepare = function()
      local reply = workload.tickets(TICKETS)
      local arguments = { "multiref", files.root .. "/bench/workload/encoded.wsdl", input(reply) }
      return { arguments = arguments, check = or_sax(reply, equal_to(workload.tickets_report(TICKETS))) }
    end,
  },
  {
    name = "base64-decode",
    title = "decode 10 MB from base64",
    peers = { "gsoap", "php", "node-soap", "zeep", "sax" },
    prepare = function()
      local bytes = workload.bytes(PAYLOAD_BYTES)
      local reply = file_reply((mime.b64(bytes)))
      return { arguments = { "download", FILES_WSDL, input(reply) }, check = or_sax(reply, equal_to(bytes)) }
    end,
  },
  {
    name = "base64-encode",
    title = "encode 10 MB as base64",
    peers = { "gsoap", "php", "node-soap", "zeep" },
    prepare = function()
      local bytes = workload.bytes(PAYLOAD_BYTES)
      local function check(request)
        return mime.unb64(xml.find(request, "data").text) == bytes
      end
      return { arguments = { "upload", FILES_WSDL, input(bytes), input(file_reply("AAAA")) }, check = check }
    end,
  },
}
