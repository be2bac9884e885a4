-- The rows for WS-Security, each beside its floor; bench/rows.lua says what a row is.
local files = require("spec.support.files")
local process = require("spec.support.process")
local workload = require("bench.workload")

local ORDERS, ORDERS_WSDL = 2000, files.root .. "/bench/workload/orders.wsdl"

---@param task string
---@return fun(): wsdl_bench.Work
local function preparing(task)
  return function()
    local folder = files.tempdir({ orders = workload.orders(ORDERS) })
    local key = process.output("openssl req -x509 -nodes -newkey rsa:2048 -subj /CN=bench -keyout - 2> /dev/null")
    local list = assert(assert(require("wsdl").load(ORDERS_WSDL)):operation("ListOrders"))
    local expected = list:encode_response(assert(list:decode_response(files.read(folder .. "/orders"))))
    return {
      arguments = { task, ORDERS_WSDL, folder .. "/orders", files.write(folder .. "/key.pem", key) },
      check = function(report)
        return report == expected
      end,
    }
  end
end

local rows = {}
for at, row in ipairs({
  { "sign", "sign a request of 2,000 orders, with RSA and SHA-256", 1.5 },
  { "verify", "verify and decode a reply of 2,000 orders", 1.5 },
  { "encrypt", "encrypt a request of 2,000 orders, with RSA and AES-GCM", 2.5 },
  { "decrypt", "decrypt and decode a reply of 2,000 orders", 2.5 },
}) do
  local floor = { name = "floor", prepare = preparing(row[1] .. "_floor"), times = row[3] }
  rows[at] = { name = row[1], title = row[2], is_new = true, prepare = preparing(row[1]), beside = floor }
end
return rows
