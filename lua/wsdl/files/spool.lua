-- The files of one received message, and its account against limits.message (memory) and limits.files (disk).
--
-- The first failure is kept as `err`, after which nothing more is written. So callers check once, not at each step.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")

-- It gives files their methods.
require("wsdl.files")

local DEFAULT_THRESHOLD = 1024 * 1024
local MOST_COLLECTED_KIB = 1024 * 1024

local spools = {}

---@class wsdl.Spool
---@field dir string
---@field threshold number
---@field limits { message: number, files: number }
---@field in_memory number
---@field on_disk number
---@field files table<wsdl.File, true> weak, since a stream's records may be long gone
---@field has_files boolean whether any was made
---@field err? wsdl.Error
local Spool = {}
Spool.__index = Spool

local WEAK_KEYS = { __mode = "k" }

---@param options table with `files` and `limits`
---@return wsdl.Spool
function spools.new(options)
  local given = options.files
  return setmetatable({
    dir = given.dir or os.getenv("TMPDIR") or "/tmp",
    threshold = given.threshold or DEFAULT_THRESHOLD,
    limits = options.limits,
    in_memory = 0,
    on_disk = 0,
    files = setmetatable({}, WEAK_KEYS),
    has_files = false,
  }, Spool)
end

---@param kind wsdl.ErrorKind
---@param message string
---@return false
function Spool:fail(kind, message)
  self.err = self.err or errors.new(kind, message)
  return false
end

--- Whether this many more bytes may be in memory.
---@param size number
---@return boolean
function Spool:has_room(size)
  return self.in_memory + size <= self.limits.message
end

--- Counts bytes that stay in memory.
---@param size number
---@return boolean
function Spool:hold(size)
  self.in_memory = self.in_memory + size
  if not self:has_room(0) then
    local text = "the message is larger than limits.message (%.0f bytes), apart from what goes to files"
    return self:fail("limit", text:format(self.limits.message))
  end
  return not self.err
end

---@param succeeded any
---@param cause? string
---@return boolean
function Spool:check_disk(succeeded, cause)
  return succeeded and true or self:fail("file", ("cannot write a file in %s: %s"):format(self.dir, cause))
end

--- Whether files can be made in the folder.
---@return boolean
function Spool:try_folder()
  local file, cause = core.file_create(self.dir, {})
  if file then
    core.file_discard(file)
  end
  return self:check_disk(file, cause)
end

---@param fields? wsdl.FileFields from the wire. They are only labels, and have no say in the path
---@return wsdl.File?
function Spool:create(fields)
  if self.err then
    return nil
  end
  local file, cause = core.file_create(self.dir, fields or {})
  if self:check_disk(file, cause) and file then
    self.files[file], self.has_files = true, true
  end
  return file
end

---@param file? wsdl.File
---@param bytes string
function Spool:write(file, bytes)
  self.on_disk = self.on_disk + #bytes
  if self.on_disk > self.limits.files then
    self:fail("limit", ("the message's files are larger than limits.files (%.0f bytes)"):format(self.limits.files))
  elseif file and not self.err then
    self:check_disk(core.file_write(file, bytes))
  end
end

--- The collector removes the files that nobody holds, and must feel their weight to do so before the disk is full.
---@param file? wsdl.File
---@param size number
function Spool:close(file, size)
  if file and self:check_disk(core.file_close(file)) then
    collectgarbage("step", math.min(math.ceil(size / 1024), MOST_COLLECTED_KIB))
  end
end

--- Bytes as the caller is to get them: in a file, if there are enough.
---@param bytes string
---@return string|wsdl.File
function Spool:store(bytes)
  local file = #bytes >= self.threshold and self:create()
  if file then
    self:write(file, bytes)
    self:close(file, #bytes)
  end
  return file or bytes
end

--- `store` as a function, for the codec's context.
---@return fun(bytes: string): string|wsdl.File
function Spool:storer()
  return function(bytes)
    return self:store(bytes)
  end
end

--- Reads one of the files back, for what must be in memory after all.
---@param file wsdl.File
---@return string?
function Spool:load(file)
  if not self:hold(file.size or 0) then
    return nil
  end
  local bytes, err = file:read()
  self.err = err
  return bytes
end

--- Removes every file that has not been saved.
---@param kept? table<any, true> but for these
function Spool:discard(kept)
  for file in pairs(self.files) do
    if not (kept and kept[file]) then
      core.file_discard(file)
    end
  end
end

--- Takes in the bytes of one attachment: in memory at first, and in a file from the threshold on.
---@class wsdl.Collector
---@field spool wsdl.Spool
---@field fields? wsdl.FileFields
---@field pieces string[]
---@field size number
---@field file? wsdl.File
local Collector = {}
Collector.__index = Collector

---@param fields? wsdl.FileFields
---@return wsdl.Collector
function Spool:collector(fields)
  return setmetatable({ spool = self, fields = fields, pieces = {}, size = 0 }, Collector)
end

---@param bytes string
function Collector:add(bytes)
  local spool = self.spool
  self.size = self.size + #bytes
  if not self.file and self.size < spool.threshold and spool:has_room(self.size) then
    self.pieces[#self.pieces + 1] = tostring(bytes)
    return
  elseif not self.file then
    self.file = spool:create(self.fields)
    spool:write(self.file, core.join(self.pieces))
    self.pieces = {}
  end
  spool:write(self.file, bytes)
end

---@return string|wsdl.File
function Collector:finish()
  local spool = self.spool
  self:add("")
  spool:close(self.file, self.size)
  if self.size < spool.threshold then
    -- If it went to a file for lack of room, this fails.
    spool:hold(self.size)
  end
  return self.file or core.join(self.pieces)
end

return spools
