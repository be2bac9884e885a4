-- Holds a schema, a value and its XML against each other, with libxml2's validator as the outside judge.
local assert = require("luassert")
local build = require("spec.support.build")
local files = require("spec.support.files")
local process = require("spec.support.process")
local xml = require("spec.support.xml")

local support = {}

local ENVELOPE = [[
<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://schemas.xmlsoap.org/soap/envelope/"
    elementFormDefault="qualified">
  <import namespace="urn:test" schemaLocation="test.xsd"/>
  <element name="Envelope"><complexType><sequence>
    <element name="Body"><complexType><sequence><any namespace="urn:test"/></sequence></complexType></element>
  </sequence></complexType></element>
</schema>]]

local SCHEMA = [[
<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test" targetNamespace="urn:test"
    elementFormDefault="qualified">%s</schema>]]

--- Asserts that the validator accepts each of the envelopes under the content of a schema.
function support.assert_valid(schema, envelopes)
  local folder = files.tempdir({ ["envelope.xsd"] = ENVELOPE, ["test.xsd"] = SCHEMA:format(schema) })
  local command = { "xmllint", "--nonet", "--noout", "--schema", "envelope.xsd" }
  for at, envelope in ipairs(envelopes) do
    command[#command + 1] = files.write(("%s/%d.xml"):format(folder, at), envelope)
  end
  local result = process.run(command, { cwd = folder })
  local refused = result.stderr:match("(%d+)%.xml fails")
  assert.equal(0, result.status, ("%s\n%s\n%s"):format(result.stderr, schema, envelopes[tonumber(refused)] or ""))
end

local Subject = {}
Subject.__index = Subject

--- The element t:Root with these fields and attributes, and further definitions.
function support.root(fields, attributes, definitions)
  return support.schema(build.root(fields, attributes) .. (definitions or ""))
end

function support.schema(schema, options)
  local operation, definitions = build.operation(schema, options)
  assert.same({}, definitions.warnings)
  return setmetatable({ schema = schema, operation = operation, is_alone = options == nil }, Subject)
end

--- A field `v` of a type: a name, or the content of a simpleType.
function support.field(type)
  local declaration = type:find("^<") and '<element name="v"><simpleType>%s</simpleType></element>'
    or '<element name="v" type="%s"/>'
  return support.root(declaration:format(type))
end

-- `content` is what t:Root holds, or the element itself.
local function whole(content)
  return content:find("^<t:Root") and content or "<t:Root>" .. content .. "</t:Root>"
end

function Subject:decode(content, options)
  return self.operation:decode_response(build.envelope(whole(content)), options)
end

function Subject:writes(value, content, options)
  local envelope = assert(self.operation:encode_request(value, options))
  xml.assert_body(whole(content), envelope, { o = "urn:other" })
  return envelope
end

function Subject:reads(content, value, options)
  assert.same(value, (assert(self:decode(content, options))))
end

--- The value and the XML stand for each other, and the XML is valid.
function Subject:both(value, content)
  local envelope = self:writes(value, content)
  assert.same(value, (assert(self.operation:decode_request(envelope, { strict = true }))))
  self:reads(content:gsub("<o:%w+", '%0 xmlns:o="urn:other"'), value)
  if self.is_alone then
    support.assert_valid(self.schema, { envelope })
  end
end

local function assert_error(kind, path, words, result, err)
  assert.is_nil(result)
  assert.same({ kind, path }, { err.kind, err.path }, err.message)
  assert.matches(words, err.message, 1, true)
end

function Subject:refuses(value, path, words, options)
  assert_error("encode", path, words, self.operation:encode_request(value, options))
end

function Subject:rejects(content, path, words, options)
  assert_error("decode", path, words, self:decode(content, options))
end

return support
