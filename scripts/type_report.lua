-- Usage: lua5.4 scripts/type_report.lua REPORT EXEMPT
--
-- Prints the warnings of lua-language-server's JSON report, except those in the files that EXEMPT lists, and fails if
-- there are any. A listed file that no longer exists fails too, so that a new file can't inherit its place.
local cjson = require("cjson")
local lfs = require("lfs")

local exempt, findings = {}, {}
for path in io.lines(arg[2]) do
  exempt[path] = true
  if not (path:find("^#") or lfs.attributes(path)) then
    findings[#findings + 1] = ("%s: %s is gone; take it off the list"):format(arg[2], path)
  end
end

local root = "file://" .. lfs.currentdir() .. "/"
for uri, warnings in pairs(cjson.decode(assert(io.open(arg[1], "rb")):read("*a"))) do
  local path = uri:gsub("%%(%x%x)", function(hex)
    return string.char(tonumber(hex, 16))
  end)
  path = (path:sub(1, #root) == root and path:sub(#root + 1) or path):gsub("^%./", "")
  for _, warning in ipairs(exempt[path] and {} or warnings) do
    local line, message = warning.range.start.line + 1, warning.message:match("[^\n]*")
    findings[#findings + 1] = ("%s:%d: %s (%s)"):format(path, line, message, warning.code)
  end
end

table.sort(findings)
for _, finding in ipairs(findings) do
  print(finding)
end
os.exit(findings[1] and 1 or 0)
