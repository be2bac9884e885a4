-- wsdl.indent_xml: XML for people to read. Only the white space between elements changes.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local options = require("wsdl.base.options")

--- Whether nothing but white space stands between an element's children. Among text, a line break would be text too.
---@param xml string
---@param element wsdl.Span
---@return boolean
local function holds_only_elements(xml, element)
  local gap_start = element.tag_end + 1
  for _, child in ipairs(element) do
    if xml:find("[^ \t\r\n]", gap_start) ~= child.first then
      return false
    end
    gap_start = child.last + 1
  end
  return element[1] ~= nil and xml:find("[^ \t\r\n]", gap_start) == element.end_tag
end

---@param lines string[]
---@param xml string
---@param element wsdl.Span
---@param indent string
local function add_lines(lines, xml, element, indent)
  if not holds_only_elements(xml, element) then
    lines[#lines + 1] = indent .. xml:sub(element.first, element.last)
    return
  end
  lines[#lines + 1] = indent .. xml:sub(element.first, element.tag_end)
  for _, child in ipairs(element) do
    add_lines(lines, xml, child, indent .. "  ")
  end
  lines[#lines + 1] = indent .. xml:sub(element.end_tag, element.last)
end

--- Puts each element on a line of its own, except among text or comments.
---@param xml string in UTF-8
---@return string?, wsdl.Error?
return function(xml)
  local root, record = core.spans(xml, options.DEFAULTS.limits, math.huge)
  if not root then
    return nil, errors.adopt(record)
  end
  local lines = { xml:sub(1, root.first - 1):match("^.*[^ \t\r\n]") }
  add_lines(lines, xml, root, "")
  lines[#lines + 1] = xml:sub(root.last + 1):match("[^ \t\r\n].*")
  return table.concat(lines, "\n")
end
