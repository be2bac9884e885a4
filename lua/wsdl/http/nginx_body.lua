-- The body of the request that nginx is serving, from memory or from the file that nginx has spooled it to.
local core = require("wsdl.core")

local UNREACHABLE = "wsdl: nginx has spooled the request's body to a file that can't be opened (%s); "
  .. "set client_body_in_file_only to clean, or raise client_body_buffer_size"

---@param path string
---@return file*, string path by which it opens
local function open_spool(path)
  local file, cause = io.open(path, "rb")
  -- Where another module has read the body first, as `mirror` does, nginx unlinks the file as soon as it has made it.
  local other_path = not file and core.http_find_unlinked(path)
  return file or other_path and io.open(other_path, "rb") or error(UNREACHABLE:format(cause), 0), other_path or path
end

---Gives the body, or nil if it is over `most` bytes.
---@param length? string its Content-Length
---@param most number
---@param in_pieces? boolean a body that is on disk stays there, to be read piece by piece
---@return string|wsdl.Body|nil
return function(length, most, in_pieces)
  if (tonumber(length) or 0) > most then
    return nil
  end
  ngx.req.read_body()
  local body = ngx.req.get_body_data()
  local path = not body and ngx.req.get_body_file()
  if not path then
    return body or ""
  end
  local file, open_path = open_spool(path)
  local size = file:seek("end")
  if size <= most and in_pieces then
    body = core.body({ { path = open_path, size = size } })
  elseif size <= most then
    body = file:seek("set") and assert(file:read("*a"))
  end
  file:close()
  return body
end
