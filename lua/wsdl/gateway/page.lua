-- The page at a gateway's root, on which one learns and tries the routes. Its files are in the folder `page`.
--
-- What the WSDL says is escaped here, and the script only ever sets an element's text. Should either fail, the page's
-- Content-Security-Policy lets nothing run but its own script, and nothing load from anywhere.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local failures = require("wsdl.gateway.failures")
local host = require("wsdl.server.host")
local percent = require("wsdl.base.percent")
local wait = require("wsdl.http.wait")

local page = {}

local FOLDER = debug.getinfo(1, "S").source:match("^@?(.-)[^/]*$") .. "page/"
--- Each script comes after those that it imports.
local SCRIPTS =
  { "dom", "json", "schema", "skeleton", "tree", "editor", "drafts", "request", "answer", "search", "main" }
local POLICY = "default-src 'none'; script-src 'nonce-%s'; style-src 'nonce-%s'; img-src data:; connect-src 'self'; "
  .. "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
local LINK = '<a role="option" tabindex="-1" href="#%s" data-method="%s" data-path="%s"><b>%s</b>%s<span>%s</span></a>'
local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }

---@type { html: string, style: string, script: string }?
local assets

--- The scripts are joined into one module, so that the page is one request. So their top-level names must differ.
---@return { html: string, style: string, script: string }?, string? problem
local function read_assets()
  local problem
  local function read(name)
    local file, why = io.open(FOLDER .. name, "rb")
    local text = file and file:read("*a")
    if file then
      file:close()
    end
    problem = problem or not text and (why or name) or nil
    return text or ""
  end
  local scripts = {}
  for at, name in ipairs(SCRIPTS) do
    scripts[at] = read(name .. ".js"):gsub("\nimport [^;]*;", "")
  end
  local found = { html = read("page.html"), style = read("page.css"), script = table.concat(scripts, "\n") }
  return not problem and found or nil, problem
end

---@param text string
---@return string
local function escape(text)
  return (text:gsub("[&<>\"']", ESCAPES))
end

--- A route of the option `routes` shows its method and path. The others are all `POST /Name`.
---@param routes wsdl.Routes
---@return string
local function list_routes(routes)
  local items = {}
  for at, route in ipairs(routes:list()) do
    items[at] = LINK:format(
      percent.encode(route.id),
      route.method,
      escape(route.path:sub(2)),
      escape(route.id),
      route.segments and ("<code>%s %s</code>"):format(route.method, escape(route.path)) or "",
      escape(route.operations[1].documentation or "")
    )
  end
  return table.concat(items, "\n")
end

---@param site wsdl.GatewaySite
---@return wsdl.ServerResponse
local function answer_page(site)
  local problem
  if not assets then
    assets, problem = read_assets()
  end
  if not assets then
    return failures.behind("the page", errors.new("load", "a file of it can't be read: " .. problem))
  end
  local port, nonce = site.routes.port, core.base64(core.random(18))
  local html = assets.html:gsub("@(%l+)@", {
    title = escape(site.options.openapi and site.options.openapi.title or port.service or port.binding.name),
    routes = list_routes(site.routes),
    style = ('<style nonce="%s">%s</style>'):format(nonce, assets.style),
    script = ('<script type="module" nonce="%s">%s</script>'):format(nonce, assets.script),
  })
  local response = host.response(200, "text/html; charset=utf-8", html)
  response.headers["content-security-policy"] = POLICY:format(nonce, nonce)
  response.headers.vary = "accept"
  return response
end

--- What the page asks about one route at a time, since the whole of a large service comes to megabytes.
---@type table<string, fun(site: wsdl.GatewaySite, route: wsdl.Route, rest: string): string?, wsdl.Error?>
local QUESTIONS = {}

function QUESTIONS.sample(site, route, rest)
  local sample, err = site.routes:sample(route, rest == "&required")
  if not sample then
    return nil, err
  end
  return route.operations[1]:to_json(sample, { message = "request", indent = true, plain = site.options.plain })
end

function QUESTIONS.describe(site, route)
  local writer = require("wsdl.openapi").writer(site.routes, site.options.openapi or {}, route)
  local gives_way = wait.mode() == "nginx"
  while not writer:step() do
    if gives_way then
      wait.give_way()
    end
  end
  return writer.text, writer.err
end

--- Answers a GET of the root, if that is for the page or by it.
---@param site wsdl.GatewaySite
---@param request wsdl.ServerRequest
---@param query string
---@return wsdl.ServerResponse?
function page.answer(site, request, query)
  local question, id, rest = query:match("^(%l+)=([^&]*)(.*)")
  if QUESTIONS[question] then
    local route = site.routes:find(percent.decode(id))
    if not route then
      return nil
    end
    local text, err = QUESTIONS[question](site, route, rest)
    return text and host.response(200, "application/json", text) or failures.behind(route.id, assert(err))
  elseif (request.headers.accept or ""):lower():find("text/html", 1, true) then
    return answer_page(site)
  end
end

return page
