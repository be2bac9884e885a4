-- A diagram as a Mermaid classDiagram.
local ARROWS = {
  composition = "*--",
  association = "-->",
  dependency = "..>",
  realization = "..|>",
  generalization = "--|>",
}

--- Mermaid reads many marks as its own syntax, or as Markdown or HTML. All but a few become entity codes.
---@param line string
---@param marks string a pattern for those to replace
---@return string
local function escape(line, marks)
  local escaped = line:gsub(marks, function(mark)
    return ("#%d;"):format(mark:byte())
  end)
  -- An underscore at the edge of a word starts emphasis, and Mermaid finds "direction TB" anywhere in a line.
  return (
    escaped
      :gsub("%f[%w_]_+", function(run)
        return ("#95;"):rep(#run)
      end)
      :gsub("direction ", "direction#32;")
  )
end

---@param line string
---@return string
local function label(line)
  return escape(line, "[^%w_ .\128-\255]")
end

---@param line string
---@return string
local function member(line)
  -- Square brackets are harmless with nothing between them.
  return (escape(line, "[^%w_ .,:/?\128-\255]"):gsub("#91;#93;", "[]"):gsub(":(%S)", "#58;%1"))
end

---@param diagram wsdl_cli.Diagram
---@return string
return function(diagram)
  local lines = { "classDiagram" }
  local function add(format, ...)
    lines[#lines + 1] = format:format(...)
  end
  for _, class in ipairs(diagram.classes) do
    add('  class %s["%s"] {\n    <<%s>>', class.id, label(class.name), class.stereotype)
    for _, attribute in ipairs(class.attributes) do
      add("    %s", member(attribute))
    end
    for _, operation in ipairs(class.operations) do
      local output = operation.output and " " .. label(operation.output) or ""
      add("    %s(%s)%s", label(operation.name), label(operation.input), output)
    end
    add("  }")
  end
  for _, relation in ipairs(diagram.relations) do
    local multiplicity = relation.multiplicity and (' "%s"'):format(relation.multiplicity) or ""
    local name = relation.label and " : " .. label(relation.label) or ""
    add("  %s %s%s %s%s", relation.from, ARROWS[relation.kind], multiplicity, relation.to, name)
  end
  -- Boxes are much wider than an edge is long, so levels side by side make the smaller picture.
  add("  direction LR")
  return table.concat(lines, "\n")
end
