-- How the words of a command line pick names.
local names = {}

--- Whether a word that is not itself a name stands for this one: it is looked for in any case, and if it has a `*`,
--- which is any text, it must match the whole name.
---@param word string
---@param name string
---@return boolean
function names.matches(word, name)
  word, name = word:lower(), name:lower()
  if not word:find("*", 1, true) then
    return name:find(word, 1, true) ~= nil
  end
  -- With a mark at each end, the first and last pieces can match only there.
  local rest, marked = 1, "\0" .. name .. "\0"
  for piece in ("\0" .. word .. "\0"):gmatch("[^*]+") do
    local _, last = marked:find(piece, rest, true)
    if not last then
      return false
    end
    rest = last + 1
  end
  return true
end

---@param holders table[] bindings or port types
---@param word string
---@return "name"|"input_name"|nil what the word is of one of their operations
local function role_of(holders, word)
  local role
  for _, holder in ipairs(holders) do
    for _, operation in ipairs(holder.operations) do
      role = operation.name == word and "name" or role or operation.input_name == word and "input_name" or nil
    end
  end
  return role
end

--- Makes the test for the operations that a word stands for. An operation's name, or else its input name, stands for
--- that one alone.
---@param word string
---@param holders table[] all the bindings or port types in which it may be a name
---@return fun(operation: table): boolean
function names.operation_test(word, holders)
  local role = role_of(holders, word)
  return function(operation)
    if role then
      return operation[role] == word
    end
    return names.matches(word, operation.name)
  end
end

--- The key under which each of a binding's operations is reached alone: its name, or an overload's input name.
---@param binding table
---@return table<table, string>
function names.callable(binding)
  local uses, keys = {}, {}
  for _, operation in ipairs(binding.operations) do
    uses[operation.name] = (uses[operation.name] or 0) + 1
  end
  for _, operation in ipairs(binding.operations) do
    keys[operation] = uses[operation.name] > 1 and operation.input_name or operation.name
  end
  return keys
end

return names
