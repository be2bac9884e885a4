-- The stage that adds the WS-Security header, signs what is sent, and verifies what comes back.
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local names = require("wsdl.security.names")
local options = require("wsdl.base.options")
local signing = require("wsdl.security.sign")
local tokens = require("wsdl.security.tokens")
local verifying = require("wsdl.security.verify")

-- About a century, which keeps every time within what os.date and xsd:dateTime can write.
local LONGEST = 3e9

local PARTS = { types = "table", each = "string" }
local RULES = {
  username = "string",
  password = "string",
  digest = "boolean|string",
  nonce = "boolean",
  timestamp = { types = "number", positive = true },
  clock_offset = "number",
  must_understand = "boolean",
  sign = {
    types = "table",
    needs = { "key_file" },
    keys = {
      key_file = "string",
      key_password = "string",
      cert_file = "string",
      algorithm = { types = "string", one_of = { "sha256", "sha1", "sha384", "sha512" } },
      key_reference = { types = "string", one_of = { "certificate", "issuer_serial", "thumbprint", "subject_key_id" } },
      parts = PARTS,
    },
  },
  verify = {
    types = "table",
    needs = { "cert_file" },
    keys = { cert_file = "string", parts = PARTS, tolerance = { types = "number", positive = true } },
  },
}

local NEEDS = { password = "username", nonce = "username", digest = "password" }
local START_TAG = ('<wsse:Security xmlns:wsse="%s" xmlns:wsu="%s"'):format(names.WSSE, names.WSU)

---@param given table
local function check(given)
  options.check(given, RULES, "security.")
  for key, needed in pairs(NEEDS) do
    if given[key] and not given[needed] then
      errors.misuse("option security.%s needs security.%s", key, needed)
    end
  end
  if type(given.digest) == "string" and given.digest ~= "sha1_password" then
    errors.misuse('option security.digest must be true, false or "sha1_password"')
  end
  for _, key in ipairs({ "timestamp", "clock_offset" }) do
    local is_in_range = math.abs(given[key] or 0) < LONGEST
    if not is_in_range then
      errors.misuse("option security.%s must be a number of seconds below %d", key, LONGEST)
    end
  end
end

local security = {}

---@param pipeline wsdl.Pipeline
---@return wsdl.Stage
function security.stage(pipeline)
  local given = pipeline.options.security
  check(given)
  envelope.expect_soap(pipeline, "security")
  local signer, verifier = given.sign and signing.new(pipeline), given.verify and verifying.new(pipeline)
  local stage = { after_encode = signer and signer.seal }

  function stage.before_encode(message)
    -- A request whose reply could not be verified is better not sent.
    local err = verifier and verifier.problem()
    local content
    if err then
      return err
    elseif signer then
      content, err = signer.tokens(message)
    else
      content, err = tokens.write(given)
    end
    if content and (content ~= "" or signer) then
      local obligation = given.must_understand and envelope.must_understand(message.version) or ""
      envelope.add_headers(message, START_TAG .. obligation .. ">" .. content .. "</wsse:Security>")
    end
    return err
  end

  if verifier then
    stage.open, stage.after_decode, stage.needs_whole_reply = verifier.open, verifier.finish, true
  end
  return stage
end

return security
