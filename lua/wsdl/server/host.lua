-- What a server, a mock and a gateway share: the object that takes requests, from a caller or from nginx.
local errors = require("wsdl.base.errors")
local read_nginx_body = require("wsdl.http.nginx_body")

local SLASH = ("/"):byte()

local host = {}

---@class wsdl.ServerRequest
---@field method string
---@field url string absolute, or a path
---@field headers table<string, string> by lower-case name
---@field body string none, for a handler, if some of it went to files
---@field _size? integer of such a body
---@field _streams? boolean the host can send a response's body piece by piece

---@class wsdl.ServerResponse
---@field status integer
---@field headers table<string, string>
---@field body string
---@field error? string what was logged, which is not for the caller's eyes
---@field reply? wsdl.Reply for a gateway, that of its call, if the service answered

--- What makes one kind of server.
---@class wsdl.Site
---@field options { limits: table, log?: fun(message: string) }
---@field answer fun(site: wsdl.Site, request: wsdl.ServerRequest, given?: table): wsdl.ServerResponse
---@field ignores_origin? boolean it reads only the path and query of a request's URL
---@field takes_options? boolean one request may have options of its own, which `answer` checks
---@field takes_pieces? fun(site: wsdl.Site, request: wsdl.ServerRequest): boolean its body may be a wsdl.Body
---@field refuse fun(site: wsdl.Site, request: wsdl.ServerRequest, status: integer, why: string): wsdl.ServerResponse

---@class wsdl.Server
---@field _site wsdl.Site
local Server = {}
local metatable = { __index = Server }

---@param site wsdl.Site
---@return wsdl.Server
function host.new(site)
  return setmetatable({ _site = site }, metatable)
end

---@param status integer
---@param content_type? string
---@param body? string
---@return wsdl.ServerResponse
function host.response(status, content_type, body)
  local headers = { ["content-type"] = content_type, ["x-content-type-options"] = "nosniff" }
  return { status = status, headers = headers, body = body }
end

---@param status integer
---@param message string
---@return wsdl.ServerResponse
function host.text(status, message)
  return host.response(status, "text/plain; charset=utf-8", message .. "\n")
end

--- The path and the query of a request's URL, still escaped.
---@param request wsdl.ServerRequest
---@return string path, string query
function host.target(request)
  -- LuaJIT compiles no pattern, so a bare path is spared them.
  local url = request.url
  if url:byte() == SLASH and not (url:find("?", 1, true) or url:find("#", 1, true)) then
    return url, ""
  end
  return url:gsub("^%a[%w+.-]*://[^/?#]*", ""):match("^([^?#]*)%??([^#]*)")
end

--- Whether a fault blames the sender.
---@param fault wsdl.Error
---@return boolean
function host.blames_sender(fault)
  local code = (fault.code or ""):match("^[^.]*")
  return code == "Client" or code == "Sender"
end

--- Text from a request, made fit to be quoted in an answer.
---@param text string
---@return string
function host.excerpt(text)
  return (text:sub(1, 300):gsub("[%c\128-\255]", function(byte)
    return ("%%%02X"):format(byte:byte())
  end))
end

---@param self any
---@param method string
---@return wsdl.Site
local function site_of(self, method)
  if getmetatable(self) ~= metatable then
    errors.misuse("call it as server:%s(...), with a colon", method)
  end
  return self._site
end

---@param given table<string, any>
---@return table<string, string>
local function plain_headers(given)
  local headers = {}
  for name, value in pairs(given) do
    headers[tostring(name):lower()] = type(value) == "table" and table.concat(value, ", ") or tostring(value)
  end
  return headers
end

---@param site wsdl.Site
---@param request wsdl.ServerRequest
---@param most number
---@param names string of the limits
---@return wsdl.ServerResponse
local function refuse_size(site, request, most, names)
  return site:refuse(request, 413, ("the request is over %.0f bytes (%s)"):format(most, names))
end

---@param site wsdl.Site
---@param message string
local function log(site, message)
  if site.options.log then
    site.options.log(message)
  elseif ngx then
    ngx.log(ngx.ERR, "wsdl: ", message)
  end
end

---@param site wsdl.Site
---@param request wsdl.ServerRequest
---@param given? table options for this request
---@return wsdl.ServerResponse
local function answer(site, request, given)
  local coding = request.headers["content-encoding"]
  if #request.body > site.options.limits.message and type(request.body) == "string" then
    return refuse_size(site, request, site.options.limits.message, "limits.message")
  elseif coding and coding ~= "" and coding:lower() ~= "identity" then
    return site:refuse(request, 415, "a request can't be compressed; send it with no Content-Encoding")
  end
  local response = site:answer(request, site.takes_options and given or nil)
  if response.error then
    log(site, response.error)
  end
  return response
end

---@param request { method?: string, url?: string, headers?: table, body?: string }
---@param given? wsdl.CallOptions for a gateway, a client's options for this request alone
---@return wsdl.ServerResponse
function Server:handle(request, given)
  local site = site_of(self, "handle")
  if type(request) ~= "table" then
    errors.misuse("the request must be a table, not a %s", type(request))
  end
  local method, url, body = request.method or "POST", request.url or "/", request.body or ""
  local headers = request.headers or {}
  if type(method) ~= "string" or type(url) ~= "string" or type(body) ~= "string" or type(headers) ~= "table" then
    errors.misuse("a request's method, url and body must be strings, and its headers a table")
  end
  return answer(site, { method = method:upper(), url = url, headers = plain_headers(headers), body = body }, given)
end

--- Sends a body that has files, as fast as the caller reads it. If a file fails, the status has gone out already, so
--- the connection is closed, which the caller tells by the Content-Length.
---@param site wsdl.Site
---@param body wsdl.Body
local function stream_to_nginx(site, body)
  local reason = require("wsdl.files").each_piece(body, function(piece)
    return not (ngx.print(piece) and ngx.flush(true)) or nil
  end)
  if type(reason) == "string" then
    log(site, "the response was broken off: " .. reason)
    ngx.exit(ngx.ERROR)
  end
end

--- nginx's current request, without its body.
---@param site wsdl.Site
---@return wsdl.ServerRequest
local function nginx_request(site)
  local variables, headers = ngx.var, setmetatable(ngx.req.get_headers(0), nil)
  for name, value in pairs(headers) do
    if type(value) == "table" then
      headers[name] = table.concat(value, ", ")
    end
  end
  local url = variables.request_uri
  if not site.ignores_origin then
    local authority = variables.http_host or variables.server_addr .. ":" .. variables.server_port
    url = variables.scheme .. "://" .. authority:match("^[^/?#]*") .. url
  end
  return { method = ngx.req.get_method(), url = url, headers = headers, body = "", _streams = true }
end

--- Answers nginx's current request.
---@param given? wsdl.CallOptions for a gateway, a client's options for this request alone
function Server:serve_nginx(given)
  local site = site_of(self, "serve_nginx")
  if not ngx then
    errors.misuse("serve_nginx runs only inside nginx, from content_by_lua; elsewhere use server:handle(request)")
  end
  local request = nginx_request(site)
  local limits, in_pieces = site.options.limits, site.takes_pieces and site:takes_pieces(request)
  -- Base64 in lines takes less than one and a half times the room of its bytes.
  local most = in_pieces and limits.message + 1.5 * limits.files or limits.message
  request.body = read_nginx_body(request.headers["content-length"], most, in_pieces)
  local response = request.body and answer(site, request, given)
    or refuse_size(site, request, most, in_pieces and "limits.message and limits.files" or "limits.message")
  ngx.status = response.status
  for name, value in pairs(response.headers) do
    ngx.header[name] = value
  end
  ngx.header["content-length"] = #response.body
  if type(response.body) == "string" then
    ngx.print(response.body)
  else
    stream_to_nginx(site, response.body)
  end
end

--- Serves on a port, outside nginx, for development and tests. It needs LuaSocket, and returns only if it can't listen.
---@param given? wsdl.ListenOptions
---@return nil, wsdl.Error
function Server:listen(given)
  site_of(self, "listen")
  return require("wsdl.server.listener").serve(self, given)
end

return host
