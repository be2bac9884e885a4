-- Usage: check.lua LUALS
--
-- Opens the tutorial's programs and spec/editor/programs.lua in lua-language-server as a user would: with its default
-- settings, the library, and the output of `wsdl types`. Fails unless it flags just the lines marked "-- wrong".
local cjson = require("cjson")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local page = require("spec.docs.page")
local process = require("spec.support.process")

local CRM = "examples/crm/crm.wsdl"

local tutorial = page.split(files.read("docs/tutorial.md"))
local programs = tutorial.files
programs["tutorial.lua"] = tutorial.code:gsub("__shell%(%d+%)", "")
programs["programs.lua"] = files.read("spec/editor/programs.lua")

local folder, work = files.tempdir(programs), files.tempdir()
for name, words in pairs({
  Crm = { CRM, "--plain" },
  ExactCrm = { CRM },
  Shop = { "examples/values/shop.wsdl" },
  Large = { command.file(require("spec.editor.large")) },
}) do
  command.output({ "types", "--name", name, "--output", folder .. "/types", table.unpack(words) })
end
files.write(
  folder .. "/busted.lua",
  "---@meta\n---@type any\ndescribe, it = nil, nil\n---@class luassert\n---@field [string] function\nassert = {}\n"
)
files.write(folder .. "/.luarc.json", cjson.encode({ ["workspace.library"] = { files.root .. "/lua" } }))

local report = work .. "/report.json"
local result = process.run({
  arg[1],
  "--check=" .. folder,
  "--checklevel=Warning",
  "--check_format=json",
  "--check_out_path=" .. report,
  "--logpath=" .. work,
  "--metapath=" .. work .. "/meta",
}, { timeout = 600 })
assert(files.exists(report), result.stdout .. result.stderr)

local flagged, problems = {}, {}
for uri, warnings in pairs(cjson.decode(files.read(report))) do
  for _, warning in ipairs(warnings) do
    flagged[("%s:%d"):format(uri:match("[^/]*$"), warning.range.start.line + 1)] = warning.message:match("[^\n]*")
  end
end
for name, text in pairs(programs) do
  local number = 0
  for line in text:gmatch("([^\n]*)\n") do
    number = number + 1
    local place = name .. ":" .. number
    if line:find("%-%- wrong$") then
      problems[#problems + 1] = not flagged[place] and place .. ": this mistake is not flagged" or nil
      flagged[place] = nil
    end
  end
end
for place, message in pairs(flagged) do
  problems[#problems + 1] = place .. ": " .. message
end
table.sort(problems)
files.remove_temporaries()
io.stderr:write(table.concat(problems, "\n"), problems[1] and "\n" or "")
os.exit(problems[1] and 1 or 0)
