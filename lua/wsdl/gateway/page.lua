-- The page at a gateway's root, which lists the operations and tries them.
--
-- What the WSDL says is escaped here, and what a reply says is only ever set as an element's text. Should either fail,
-- the page's Content-Security-Policy lets nothing run but its own script, and nothing load from anywhere.
local assets = require("wsdl.gateway.page_assets")
local core = require("wsdl.core")
local failures = require("wsdl.gateway.failures")
local host = require("wsdl.server.host")
local percent = require("wsdl.base.percent")

local page = {}

local POLICY = "default-src 'none'; script-src 'nonce-%s'; style-src 'nonce-%s'; img-src data:; connect-src 'self'; "
  .. "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }

---@param text string
---@return string
local function escape(text)
  return (text:gsub("[&<>\"']", ESCAPES))
end

---@param routes wsdl.Routes
---@return string
local function list_operations(routes)
  local items = {}
  for at, route in ipairs(routes:list()) do
    local name, documentation = escape(route.id), escape(route.operations[1].documentation or "")
    local item = '<li><a href="#%s" data-method="%s" data-path="%s"><b>%s</b><span>%s</span></a></li>'
    items[at] = item:format(percent.encode(route.id), route.method, escape(route.path:sub(2)), name, documentation)
  end
  return table.concat(items, "\n")
end

---@param site wsdl.GatewaySite
---@return wsdl.ServerResponse
local function answer_page(site)
  local port, nonce = site.routes.port, core.base64(core.random(18))
  local title = site.options.openapi and site.options.openapi.title or port.service or port.binding.name
  local html = assets.HTML:gsub("{{(%l+)}}", {
    title = escape(title),
    operations = list_operations(site.routes),
    nonce = nonce,
    style = assets.STYLE,
    script = assets.SCRIPT,
  })
  local response = host.response(200, "text/html; charset=utf-8", html)
  response.headers["content-security-policy"] = POLICY:format(nonce, nonce)
  response.headers.vary = "accept"
  return response
end

--- The page asks for one sample at a time, since those of a large service come to megabytes.
---@param site wsdl.GatewaySite
---@param route wsdl.Route
---@param only_required boolean
---@return wsdl.ServerResponse
local function answer_sample(site, route, only_required)
  local operation, text = route.operations[1], nil
  local sample, err = site.routes:sample(route, only_required)
  if sample then
    text, err = operation:to_json(sample, { message = "request", indent = true, plain = site.options.plain })
  end
  return text and host.response(200, "application/json", text) or failures.behind(operation.name, err)
end

--- Answers a GET of the root, if that is for the page or by it.
---@param site wsdl.GatewaySite
---@param request wsdl.ServerRequest
---@param query string
---@return wsdl.ServerResponse?
function page.answer(site, request, query)
  local name, rest = query:match("^sample=([^&]*)(.*)")
  if name then
    local route = site.routes:find(percent.decode(name))
    return route and answer_sample(site, route, rest == "&required")
  elseif (request.headers.accept or ""):lower():find("text/html", 1, true) then
    return answer_page(site)
  end
end

return page
