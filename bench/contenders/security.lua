-- The tasks of bench/security.lua, for bench/contenders/wsdl.lua. A floor is the unprotected call, and beside it the
-- work that no implementation on libxml2 and OpenSSL can leave out.
local core = require("wsdl.core")
local files = require("spec.support.files")
local xmlsec = require("wsdl.xmlsec")

local CIPHER, SECRET = "aes-256-gcm", ("k"):rep(32)

---@param task string such as "sign" or "sign_floor"
---@param wsdl_path string
---@param orders_path string
---@param key_path string of a private key with its certificate
---@return function work, fun(result: any): string report gives an envelope with the orders
return function(task, wsdl_path, orders_path, key_path)
  local definitions = assert(require("wsdl").load(wsdl_path))
  local list, put = assert(definitions:operation("ListOrders")), assert(definitions:operation("PutOrders"))
  local orders = assert(list:decode_response(files.read(orders_path)))
  local step, is_floor = task:match("^%l+"), task:find("_floor$")
  local is_signature, is_written = step == "sign" or step == "verify", step == "sign" or step == "encrypt"
  local own, other = { key_file = key_path }, { cert_file = key_path }
  local writing = is_signature and { sign = own, timestamp = 3600 } or { encrypt = other }
  local reading = is_signature and { verify = other } or { decrypt = { key_file = key_path, required = true } }

  local clear_reply = assert(list:encode_response(orders))
  local reply = is_floor and clear_reply or assert(list:encode_response(orders, { security = writing }))
  local empty_reply, request = assert(put:encode_response({ count = 1 })), ""
  local client = assert(definitions:client({
    security = not is_floor and (is_written and writing or reading) or nil,
    transport = function(sent)
      request = sent.body
      return { status = 200, headers = { ["content-type"] = "text/xml" }, body = is_written and empty_reply or reply }
    end,
  }))

  local path = ("%s/build/bench/%s/security_floor.so"):format(files.root, jit and "luajit" or "5.4")
  local canonical_digest = assert(package.loadlib(path, "luaopen_security_floor"))()
  local key = assert(xmlsec.key(nil, files.read(key_path))).handle
  local signature, wrapped = xmlsec.sign(key, "sha256", SECRET), xmlsec.wrap(key, SECRET, "sha1", "sha1", "")
  local encrypted = core.base64(assert(xmlsec.encrypt(CIPHER, SECRET, clear_reply)))
  local floors = {
    sign = function()
      return xmlsec.sign(key, "sha256", canonical_digest(request))
    end,
    verify = function()
      return canonical_digest(reply) and xmlsec.sign(key, "sha256", SECRET, signature)
    end,
    encrypt = function()
      return xmlsec.wrap(key, SECRET, "sha1", "sha1", "")
        and core.base64(assert(xmlsec.encrypt(CIPHER, SECRET, request)))
    end,
    decrypt = function()
      local secret = assert(xmlsec.unwrap(key, assert(wrapped), #SECRET, "sha1", "sha1", ""))
      return xmlsec.decrypt(CIPHER, secret, assert(core.from_base64(encrypted)))
    end,
  }

  local function work()
    local result = is_written and client:PutOrders(orders) or not is_written and client:ListOrders({ limit = 0 })
    return (not is_floor or floors[step]()) and result
  end
  return work,
    function(result)
      local value = is_written and put:decode_request(request, { security = not is_floor and reading or nil }) or result
      return assert(list:encode_response(value))
    end
end
