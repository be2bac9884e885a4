-- Usage: serve.lua PORT [encoded]. Serves the depot, or an rpc/encoded service that reverses a list.
local build = require("spec.support.build")
local wsdl = require("wsdl")

local ENCODED = build.wsdl(
  [[
  <import namespace="http://schemas.xmlsoap.org/soap/encoding/"/>
  <complexType name="Point"><sequence>
    <element name="x" type="int"/><element name="y" type="double"/>
  </sequence></complexType>
  <complexType name="Points"><complexContent><restriction base="soapenc:Array">
    <attribute ref="soapenc:arrayType" wsdl:arrayType="t:Point[]"/>
  </restriction></complexContent></complexType>]],
  { style = "rpc", use = "encoded", parts = '<part name="points" type="t:Points"/>' }
)

local depot = require("spec.server.depot").server({ log = function() end })
local encoded = assert(wsdl.parse(ENCODED)):server({
  Echo = function(arguments)
    local reversed = {}
    for _, point in ipairs(arguments.points) do
      table.insert(reversed, 1, point)
    end
    return { points = reversed }
  end,
})

local server = arg[2] == "encoded" and encoded or depot
assert(server:listen({ port = tonumber(arg[1]) }))
