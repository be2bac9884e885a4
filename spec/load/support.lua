-- Small documents and servers for the specs of loading.
local assert = require("luassert")
local build = require("spec.support.build")
local wsdl = require("wsdl")

local support = {}

--- `text` with the first `old` replaced by `new`, and so on for further pairs. Raises if one is missing.
function support.edit(text, old, new, ...)
  local first, last = text:find(old, 1, true)
  assert(first, "no " .. old)
  text = text:sub(1, first - 1) .. new .. text:sub(last + 1)
  return ... and support.edit(text, ...) or text
end

--- A schema document. The prefixes `t` and `o` are "urn:test" and "urn:other".
function support.schema(namespace, content)
  local prefixes = 'xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test" xmlns:o="urn:other"'
  local target = namespace and (' targetNamespace="%s"'):format(namespace) or ""
  return ('<xs:schema %s%s elementFormDefault="qualified">\n%s</xs:schema>'):format(prefixes, target, content)
end

--- A sound WSDL, whose request is `{ n = <int> }`.
support.SOUND = build.wsdl(build.root('<element name="n" type="xs:int"/>'))

--- Defines `o:Count`, a restriction of int.
support.COUNT =
  support.schema("urn:other", '<xs:simpleType name="Count"><xs:restriction base="xs:int"/></xs:simpleType>')

--- A WSDL whose request is `{ n = <o:Count> }`, and whose line 6 imports that from `location`.
function support.importer(location)
  return build.wsdl(
    ('<import namespace="urn:other"%s/>'):format(location and (' schemaLocation="%s"'):format(location) or "")
      .. build.root('<element name="n" type="o:Count" xmlns:o="urn:other"/>')
  )
end

--- Asserts that `Echo` takes `{ n = <integer> }`, which it does only if the type of `n` was found.
function support.assert_typed(definitions, err)
  local operation = assert(assert(definitions, err):operation("Echo"))
  assert.same({ n = 7 }, (operation:decode_request(assert(operation:encode_request({ n = "7" })))))
  assert.equal("encode", select(2, operation:encode_request({ n = "seven" })).kind)
  return definitions
end

function support.assert_holds(text, ...)
  for _, piece in ipairs({ ... }) do
    assert.matches(piece, tostring(text), 1, true)
  end
end

--- Asserts that there is one warning for each piece of text, in that order, and no other.
function support.assert_warnings(definitions, ...)
  assert.equal(select("#", ...), #definitions.warnings, table.concat(definitions.warnings, "\n"))
  for at, piece in ipairs({ ... }) do
    support.assert_holds(definitions.warnings[at], piece)
  end
  return definitions
end

--- Parses a WSDL that must give just these warnings.
function support.parse(text, ...)
  return support.assert_warnings(assert(wsdl.parse(text)), ...)
end

--- The error of a load that must fail.
function support.failure(kind, definitions, err)
  assert.is_nil(definitions)
  assert.equal(kind, err.kind, tostring(err))
  return err
end

--- A transport that serves `pages` (URL to text, or to a response), and the list of its requests.
function support.site(pages)
  local requests = {}
  return function(request)
    requests[#requests + 1] = request
    local page = pages[request.url] or { status = 404, body = "" }
    page = type(page) == "string" and { body = page } or page
    return { status = page.status or 200, headers = page.headers or {}, body = page.body or "" }
  end,
    requests
end

--- `template` once for each number from 1 to `count`, with `#` for the number and `@` for the next.
function support.times(count, template)
  local pieces = {}
  for number = 1, count do
    pieces[number] = template:gsub("[#@]", { ["#"] = tostring(number), ["@"] = tostring(number + 1) })
  end
  return table.concat(pieces)
end

return support
