-- Brings a policy expression into normal form: a list of alternatives, each a list of assertions (WS-Policy 1.5, 4.3).
-- Operators are known by their local names, so every version of WS-Policy is read.
local normalize = {}

-- References and choices multiply. Dropping the later alternatives only makes us stricter.
local MAX_ALTERNATIVES, MAX_WORK, MAX_DEPTH = 32, 20000, 64

--- An element of a policy as it was written. Its children are in the list part.
---@class wsdl.PolicyNode
---@field tag string
---@field ns? string
---@field attr table<string, string> by local name
---@field attr_ns table<string, string> the namespaces of those attributes that have one
---@field text? string if it has no children
---@field prefixes table<string, string> the namespaces of the prefixes in `text`
---@field refers_to? integer for a PolicyReference, the number of its tree

---@class wsdl.Assertion
---@field tag string
---@field ns? string
---@field attr table<string, string> by local name
---@field nested wsdl.Assertion[] one alternative of its nested policy, and its parameters
---@field node? wsdl.PolicyNode
---@field problem? string why a part of the policy could not be read

---@param value? string
---@return boolean
function normalize.is_true(value)
  return value == "true" or value == "1"
end

--- An assertion that stands for what could not be read, so that it is refused like any that we lack.
---@param problem string
---@return wsdl.Assertion
function normalize.unreadable(problem)
  return { tag = "", attr = {}, nested = {}, problem = problem }
end

---@class wsdl.Expansion
---@field trees wsdl.PolicyNode[]
---@field work number
---@field is_dropped fun(node: wsdl.PolicyNode, is_optional: boolean): boolean

---@param state wsdl.Expansion
---@param firsts wsdl.Assertion[][]
---@param seconds wsdl.Assertion[][]
---@return wsdl.Assertion[][]
local function cross_product(state, firsts, seconds)
  local all = {}
  for _, first in ipairs(firsts) do
    for at = 1, math.min(#seconds, MAX_ALTERNATIVES - #all) do
      local both = {}
      for _, half in ipairs({ first, seconds[at] }) do
        for _, assertion in ipairs(half) do
          both[#both + 1] = assertion
        end
      end
      all[#all + 1], state.work = both, state.work + #both / 8
    end
  end
  return all
end

local expand

---@param state wsdl.Expansion
---@param nodes wsdl.PolicyNode[]
---@param depth integer
---@return wsdl.Assertion[][]
local function expand_all(state, nodes, depth)
  local alternatives = { {} }
  for _, node in ipairs(nodes) do
    if state.work < MAX_WORK then
      alternatives = cross_product(state, alternatives, expand(state, node, depth))
    end
  end
  return alternatives
end

---@param state wsdl.Expansion
---@param nodes wsdl.PolicyNode[]
---@param depth integer
---@return wsdl.Assertion[][]
local function expand_exactly_one(state, nodes, depth)
  local alternatives = {}
  for _, node in ipairs(nodes) do
    if state.work < MAX_WORK then
      local more = expand(state, node, depth)
      for at = 1, math.min(#more, MAX_ALTERNATIVES - #alternatives) do
        alternatives[#alternatives + 1] = more[at]
      end
    end
  end
  return alternatives
end

--- Of an optional assertion's two alternatives, the one that has it comes first.
---@param state wsdl.Expansion
---@param node wsdl.PolicyNode
---@param depth integer
---@return wsdl.Assertion[][]
function expand(state, node, depth)
  local tag, is_optional = node.tag, normalize.is_true(node.attr.Optional)
  state.work = state.work + 1
  if depth > MAX_DEPTH then
    state.work = MAX_WORK
    return {}
  elseif normalize.is_true(node.attr.Ignorable) or state.is_dropped(node, is_optional) then
    return { {} }
  end
  local alternatives = {}
  if tag == "PolicyReference" and node.refers_to then
    alternatives = expand(state, state.trees[node.refers_to], depth + 1)
  elseif tag == "PolicyReference" then
    local problem = ("the policy %s, which is in no document that was loaded"):format(node.attr.URI)
    alternatives = { { normalize.unreadable(problem) } }
  elseif tag == "ExactlyOne" or tag == "OneOrMore" then
    alternatives = expand_exactly_one(state, node, depth + 1)
  elseif tag == "Policy" or tag == "All" then
    alternatives = expand_all(state, node, depth + 1)
  else
    for at, nested in ipairs(expand_all(state, node, depth + 1)) do
      alternatives[at] = { { tag = tag, ns = node.ns, attr = node.attr, nested = nested, node = node } }
    end
  end
  if is_optional then
    alternatives[#alternatives + 1] = {}
  end
  return alternatives
end

--- The alternatives of the merge of some policies. There is always one, if only to say what is wrong.
---@param trees wsdl.PolicyNode[] all the policies of the WSDL
---@param roots wsdl.PolicyNode[] those to merge
---@param is_dropped fun(node: wsdl.PolicyNode, is_optional: boolean): boolean true leaves it out of every alternative
---@return wsdl.Assertion[][]
function normalize.alternatives(trees, roots, is_dropped)
  local state = { trees = trees, work = 0, is_dropped = is_dropped }
  local alternatives = expand_all(state, roots, 0)
  if state.work >= MAX_WORK then
    return { { normalize.unreadable("a policy that refers to itself, or is too large to work out") } }
  elseif not alternatives[1] then
    return { { normalize.unreadable("a choice among no alternatives, which nothing can meet") } }
  end
  return alternatives
end

return normalize
