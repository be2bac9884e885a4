-- WSDL_SEEDS=N tries more schemas. Among those, libxml2 refuses a few valid messages that have counts within counts.
local build = require("spec.support.build")
local generator = require("spec.values.generator")
local support = require("spec.values.support")
local xml = require("spec.support.xml")

local SEEDS, MESSAGES = tonumber(os.getenv("WSDL_SEEDS") or 60), 6

describe("over a generated schema, values and XML keep their content and are valid:", function()
  for seed = 1, SEEDS do
    it("seed " .. seed, function()
      local schema, write = generator.new(seed)
      local operation = support.schema(schema).operation
      local envelopes = { (assert(operation:encode_request((assert(operation:sample_request()))))) }
      for _ = 1, MESSAGES do
        local content = write()
        local value = assert(operation:decode_request(build.envelope(content), { strict = true }))
        local envelope = assert(operation:encode_request(value))
        xml.assert_body(content, envelope)
        assert.same(value, (operation:decode_request(envelope)))
        envelopes[#envelopes + 1] = envelope
      end
      support.assert_valid(schema, envelopes)
    end)
  end
end)
