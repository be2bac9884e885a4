-- Runs the same cases, from spec/http/cases/, in every place and on every transport.
local new_context = require("spec.http.support.context")
local nginx = require("spec.support.nginx")
local peer = require("spec.http.support.peer")

local TOPICS = {
  "exchange",
  "failures",
  "connections",
  "credentials",
  "tls",
  "redirects",
  "stream",
  "parallel",
  "proxies",
  "hooks",
  "retry",
  "sessions",
  "files",
}

local function describe_cases(run)
  for _, topic in ipairs(TOPICS) do
    local module = "spec.http.cases." .. topic
    require(module)(function(name)
      it(topic .. ": " .. name, function()
        run(module, name)
      end)
    end)
  end
end

local function run_case(module, wanted, ...)
  local context = require("spec.http.support.context")(...)
  require(module)(function(name, case)
    if name == wanted then
      case(context)
    end
  end)
end

describe("HTTP on libcurl", function()
  describe_cases(function(module, name)
    run_case(module, name, peer.folder(), "127.0.0.1")
  end)
end)

local function describe_in_nginx(title, host, on_cosockets)
  describe(title .. " #luajit", function()
    local server

    lazy_setup(function()
      local directives = ([[
        lua_ssl_trusted_certificate %s/ca.pem;
        lua_ssl_protocols TLSv1.2 TLSv1.3;
        resolver 127.0.0.1:%d ipv6=off;
      ]]):format(peer.folder(), new_context(peer.folder()).ports.dns)
      -- LuaFileSystem sets a global, which nginx allows only at start-up.
      server = nginx.start({ http = 'init_by_lua_block { require("lfs") }' .. (on_cosockets and directives or "") })
    end)

    lazy_teardown(function()
      server:stop()
    end)

    describe_cases(function(module, name)
      server:run(run_case, module, name, peer.folder(), host, on_cosockets)
    end)
  end)
end

describe_in_nginx("HTTP on cosockets", "127.0.0.1", true)
describe_in_nginx("HTTP on libcurl in an nginx that has no resolver", "localhost", false)
