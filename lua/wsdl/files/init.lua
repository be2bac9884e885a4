-- The value that stands for a file: what wsdl.file gives, and what the option `files` makes of large received bytes.
--
-- It is a userdata, so nothing that was decoded from XML or JSON can pass for one and so name a local file.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local options = require("wsdl.base.options")
local wait = require("wsdl.http.wait")

--- How many bytes of a file are in memory at a time.
local PIECE = 64 * 1024
local RULES = { content_type = "string", filename = "string" }

local files = {}

---@class wsdl.FileFields
---@field content_type? string its media type
---@field filename? string the name that it has in a MIME part's Content-Disposition

--- A file on disk, as a value wherever bytes go.
---@class wsdl.File: userdata, wsdl.FileFields
---@field path string
---@field size? integer in bytes; nil if it can't be read
local File = core.file_methods

--- A list of strings and files that is read piece by piece. `#` gives its size.
---@class wsdl.Body
---@operator len: integer
---@field read fun(self: wsdl.Body, size: integer): string?, string?
---@field rewind fun(self: wsdl.Body): string?
---@field segments fun(self: wsdl.Body): (string|wsdl.FileSegment)[]

--- A file's place in a body.
---@class wsdl.FileSegment
---@field file wsdl.File keeps a received file from being collected, and so removed
---@field path string
---@field size integer which it must keep while it is read
---@field rendering? "base64"|"hex"

---@param path any
local function check_path(path)
  if type(path) ~= "string" or path == "" or path:find("\0", 1, true) then
    errors.misuse("a file's path must be a string that is not empty and has no NUL byte")
  end
end

--- A missing file is an error of the call that sends it. A nil from here would silently leave out an optional field.
---@param path string
---@param given? wsdl.FileFields
---@return wsdl.File
function files.new(path, given)
  check_path(path)
  options.check(given, RULES)
  return core.file(path, options.copy(given or {}))
end

---@param file wsdl.File
---@return wsdl.FileSegment? segment
---@return string? reason why it can't be read
function files.segment(file)
  local size, cause = core.file_size(file)
  if not size then
    return nil, ("cannot read %s: %s"):format(file.path, cause)
  end
  return { file = file, path = file.path, size = size }
end

--- Hands each piece of a body to a function, until that gives a reason to stop. In nginx, other requests run between
--- the pieces.
---@generic T
---@param body wsdl.Body
---@param take fun(piece: string): T?
---@return string|T|nil reason from `take`, or why the body can't be read
function files.each_piece(body, take)
  local in_nginx = wait.mode() == "nginx"
  local piece, reason
  repeat
    piece, reason = body:read(PIECE)
    if piece and piece ~= "" then
      reason = take(piece)
    end
    if in_nginx then
      wait.give_way()
    end
  until reason or piece == ""
  body:rewind()
  return reason
end

--- All the bytes of some segments.
---@param segments (string|wsdl.FileSegment)[]
---@return string? bytes
---@return string? reason
function files.read(segments)
  local body = core.body(segments)
  -- Asking for one byte more makes it look at an empty file too.
  local bytes, reason = body:read(#body + 1)
  body:rewind()
  return bytes, reason
end

--- Whether two files are known to have the same bytes.
---@param one wsdl.File
---@param other wsdl.File
---@return boolean
function files.are_equal(one, other)
  local first, second = files.segment(one), files.segment(other)
  if not (first and second and first.size == second.size) then
    return false
  end
  local counterpart = core.body({ second })
  local difference = files.each_piece(core.body({ first }), function(piece)
    return piece ~= counterpart:read(#piece) or nil
  end)
  counterpart:rewind()
  return not difference
end

---@param self any
---@param method string
local function check_self(self, method)
  if not core.is_file(self) then
    errors.misuse("call it as file:%s(...), with a colon", method)
  end
end

--- The whole file, as a string.
---@return string?, wsdl.Error?
function File:read()
  check_self(self, "read")
  local segment, reason = files.segment(self)
  local bytes
  if segment then
    bytes, reason = files.read({ segment })
  end
  if not bytes then
    return nil, errors.new("file", tostring(reason))
  end
  return bytes
end

--- Moves a file to another file system. The copy takes the name only when it is whole.
---@param file wsdl.File
---@param path string
---@return string? reason
local function move_by_copying(file, path)
  local segment, reason = files.segment(file)
  if not segment then
    return reason
  end
  local copy, cause = core.file_create(path:match("^.*/") or ".", {})
  if not copy then
    return cause
  end
  reason = files.each_piece(core.body({ segment }), function(piece)
    return (select(2, core.file_write(copy, piece)))
  end) or select(2, core.file_close(copy)) or select(2, core.file_move(file, copy, path)) or nil
  core.file_discard(copy)
  return reason
end

--- Moves the file to `path`, where it stays. A file that is there already is replaced.
---@param path string
---@return true?, wsdl.Error?
function File:save(path)
  check_self(self, "save")
  check_path(path)
  local is_moved, reason, needs_copy = core.file_move(self, self, path)
  if is_moved then
    return true
  elseif needs_copy then
    reason = move_by_copying(self, path)
  end
  if reason then
    return nil, errors.new("file", ("cannot move %s to %s: %s"):format(self.path, path, reason))
  end
  return true
end

return files
