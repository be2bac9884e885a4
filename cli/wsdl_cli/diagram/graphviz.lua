-- A diagram in Graphviz's DOT language.
local HEAD = [=[
digraph wsdl {
  graph [rankdir=LR, nodesep=0.3, ranksep=0.45]
  node [shape=plain, fontname="Helvetica", fontsize=11]
  edge [fontname="Helvetica", fontsize=9, arrowsize=0.8, color="#444444"]]=]

local ENDPOINT_COLOUR, TYPE_COLOUR = "#dbe8f7", "#e6f2df"
local COLOURS = {
  service = ENDPOINT_COLOUR,
  port = ENDPOINT_COLOUR,
  binding = ENDPOINT_COLOUR,
  portType = ENDPOINT_COLOUR,
  message = "#fcf0d4",
}

local EDGES = {
  composition = "%s -> %s [dir=back, arrowtail=diamond",
  association = "%s -> %s [arrowhead=vee",
  dependency = "%s -> %s [arrowhead=vee, style=dashed",
  realization = "%s -> %s [arrowhead=empty, style=dashed",
  -- From the base, so that it is ranked first.
  generalization = "%s -> %s [dir=back, arrowtail=empty",
}

-- Graphviz reads \N and its like even in an HTML label.
local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["\\"] = "\\\\", ["]"] = "&#93;" }

---@param line string
---@return string
local function escape(line)
  return (line:gsub('[&<>"\\%]]', ESCAPES))
end

---@param lines string[]
---@return string
local function compartment(lines)
  local escaped = {}
  for at, line in ipairs(lines) do
    escaped[at] = escape(line) .. '<br align="left"/>'
  end
  return lines[1] and '<tr><td align="left">' .. table.concat(escaped) .. "</td></tr>" or ""
end

---@param class wsdl_cli.Class
---@return string
local function node(class)
  local operations = {}
  for at, operation in ipairs(class.operations) do
    operations[at] = ("%s(%s)%s"):format(
      operation.name,
      operation.input,
      operation.output and ": " .. operation.output or ""
    )
  end
  return table.concat({
    ('  %s [label=<<table border="0" cellborder="1" cellspacing="0" cellpadding="4">'):format(class.id),
    ('<tr><td bgcolor="%s">'):format(COLOURS[class.stereotype] or TYPE_COLOUR),
    ('<font point-size="9">&laquo;%s&raquo;</font><br/><b>%s </b></td></tr>'):format(
      class.stereotype,
      escape(class.name)
    ),
    compartment(class.attributes),
    compartment(operations),
    "</table>>]",
  })
end

---@param relation wsdl_cli.Relation
---@return string
local function edge(relation)
  local from, to = relation.from, relation.to
  if relation.kind == "generalization" then
    from, to = to, from
  end
  local label = relation.label and relation.label .. (relation.multiplicity and " " .. relation.multiplicity or "")
  return "  "
    .. EDGES[relation.kind]:format(from, to)
    .. (label and (", label=< %s>"):format(escape(label)) or "")
    .. "]"
end

--- Stacks the service, port, binding and port type in one column, if there is one of each. In a row they would take
--- half of the picture's width.
---@param classes wsdl_cli.Class[]
---@return string?
local function endpoint_column(classes)
  local ids, seen = {}, {}
  for _, class in ipairs(classes) do
    if COLOURS[class.stereotype] == ENDPOINT_COLOUR then
      if seen[class.stereotype] then
        return nil
      end
      ids[#ids + 1], seen[class.stereotype] = class.id, true
    end
  end
  return ("  { rank=same %s }"):format(table.concat(ids, " "))
end

---@param diagram wsdl_cli.Diagram
---@return string
return function(diagram)
  local lines = { HEAD }
  for _, class in ipairs(diagram.classes) do
    lines[#lines + 1] = node(class)
  end
  lines[#lines + 1] = endpoint_column(diagram.classes)
  for _, relation in ipairs(diagram.relations) do
    lines[#lines + 1] = edge(relation)
  end
  return table.concat(lines, "\n") .. "\n}"
end
