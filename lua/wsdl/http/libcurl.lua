-- Loads the C module wsdl.curl, and with it libcurl, when something first needs it. A host that bundles its own OpenSSL
-- may be unable to load the system's libcurl, and must still be able to make calls on cosockets.

local NOT_LOADED = "this needs libcurl, which could not be loaded (%s)"
local USES_IN_NGINX = "; in nginx, libcurl is used in init_by_lua, init_worker_by_lua and require, for a host name "
  .. "when there is no resolver, and for mail, proxies, Digest, NTLM, Negotiate and some tls options"

---@type table?
local module

---Gives the module, or nil and the reason.
---@return table? module
---@return string? reason
return function()
  if not module then
    local is_loaded, result = pcall(require, "wsdl.curl")
    if not is_loaded then
      -- The linker's reason is on the second line. For a missing module, every path that was tried follows.
      local reason = tostring(result):match("^[^\n]*\n?[^\n]*"):gsub("%s+", " ")
      return nil, NOT_LOADED:format(reason) .. (package.loaded.ngx and USES_IN_NGINX or "")
    end
    module = result
  end
  return module
end
