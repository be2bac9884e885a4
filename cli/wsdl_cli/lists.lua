local lists = {}

--- The items that pass a test, in their order.
---@generic T
---@param list T[]
---@param keep fun(item: T): any
---@return T[]
function lists.only(list, keep)
  local kept = {}
  for _, item in ipairs(list) do
    kept[#kept + 1] = keep(item) and item or nil
  end
  return kept
end

--- The items that another list lacks, in their order.
---@generic T
---@param list T[]
---@param others T[]
---@return T[]
function lists.without(list, others)
  local is_other = {}
  for _, item in ipairs(others) do
    is_other[item] = true
  end
  return lists.only(list, function(item)
    return not is_other[item]
  end)
end

return lists
