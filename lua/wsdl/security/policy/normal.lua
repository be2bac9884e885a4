-- Brings a policy expression into normal form: a list of alternatives, each a list of assertions (WS-Policy 1.5, 4.3).
-- Operators are known by their local names, so each version of WS-Policy is read.
local normal = {}

-- References and choices multiply. Leaving out the later alternatives only makes us stricter.
local MOST_ALTERNATIVES, MOST_WORK, DEEPEST = 32, 20000, 64

---@class wsdl.Assertion
---@field tag string
---@field ns? string
---@field attr table<string, string> by local name
---@field nested wsdl.Assertion[] one alternative of its own policy, with its parameters
---@field problem? string why a part of the policy could not be read

---@alias wsdl.Alternative wsdl.Assertion[]

---@param value? string
---@return boolean
function normal.is_true(value)
  return value == "true" or value == "1"
end

---@param problem string
---@return wsdl.Alternative[]
local function unreadable(problem)
  return { { { tag = "", attr = {}, nested = {}, problem = problem } } }
end

---@class wsdl.Expansion
---@field trees table[] from core.policies
---@field work integer
---@field is_optional_kept fun(node: table): boolean

---@param state wsdl.Expansion
---@param firsts wsdl.Alternative[]
---@param seconds wsdl.Alternative[]
---@return wsdl.Alternative[]
local function product(state, firsts, seconds)
  local all = {}
  for _, first in ipairs(firsts) do
    for at = 1, math.min(#seconds, MOST_ALTERNATIVES - #all) do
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
---@param nodes table[]
---@param depth integer
---@return wsdl.Alternative[]
local function all_of(state, nodes, depth)
  local alternatives = { {} }
  for at = 1, #nodes do
    alternatives = state.work < MOST_WORK and product(state, alternatives, expand(state, nodes[at], depth))
      or alternatives
  end
  return alternatives
end

---@param state wsdl.Expansion
---@param node table
---@param depth integer
---@return wsdl.Alternative[]
local function one_of(state, node, depth)
  local alternatives = {}
  for _, child in ipairs(node) do
    for _, alternative in ipairs(state.work < MOST_WORK and expand(state, child, depth) or {}) do
      alternatives[#alternatives + 1] = #alternatives < MOST_ALTERNATIVES and alternative or nil
    end
  end
  return alternatives
end

--- Of an optional assertion's two alternatives, the one that has it comes first.
---@param state wsdl.Expansion
---@param node table
---@param depth integer
---@return wsdl.Alternative[]
function expand(state, node, depth)
  local tag, is_optional = node.tag, normal.is_true(node.attr.Optional)
  state.work = state.work + 1
  if depth > DEEPEST then
    state.work = MOST_WORK
    return {}
  elseif normal.is_true(node.attr.Ignorable) or is_optional and not state.is_optional_kept(node) then
    return { {} }
  end
  local alternatives = {}
  if tag == "PolicyReference" then
    alternatives = node.refers_to and expand(state, state.trees[node.refers_to], depth + 1)
      or unreadable(("the policy %s, which is in no document that was loaded"):format(node.attr.URI))
  elseif tag == "ExactlyOne" or tag == "OneOrMore" then
    alternatives = one_of(state, node, depth + 1)
  elseif tag == "Policy" or tag == "All" then
    alternatives = all_of(state, node, depth + 1)
  else
    for at, nested in ipairs(all_of(state, node, depth + 1)) do
      alternatives[at] = { { tag = tag, ns = node.ns, attr = node.attr, nested = nested } }
    end
  end
  alternatives[#alternatives + 1] = is_optional and {} or nil
  return alternatives
end

--- The alternatives of some policies that hold together. There is always one, if only to say what is wrong.
---@param trees table[] from core.policies
---@param lists integer[][] numbers in `trees`
---@param is_optional_kept fun(node: table): boolean false leaves an optional assertion out of every alternative
---@return wsdl.Alternative[]
function normal.alternatives(trees, lists, is_optional_kept)
  local state, roots = { trees = trees, work = 0, is_optional_kept = is_optional_kept }, {}
  for _, numbers in ipairs(lists) do
    for _, number in ipairs(numbers) do
      roots[#roots + 1] = trees[number]
    end
  end
  local alternatives = all_of(state, roots, 0)
  if state.work >= MOST_WORK then
    return unreadable("a policy that refers to itself, or is too large to work out")
  end
  return alternatives[1] and alternatives or unreadable("a choice among no alternatives, which nothing can meet")
end

return normal
