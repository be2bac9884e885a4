local build = require("spec.support.build")
local files = require("spec.support.files")
local process = require("spec.support.process")
local xml = require("spec.support.xml")

describe("the specs' XML comparison", function()
  it("ignores prefixes, the order of attributes and the spelling of text", function()
    xml.assert_body(
      '<t:a xsi:type="xsd:int" b="1"> <c>&lt;é€😀</c> </t:a>',
      build.envelope(
        '<a b="1" xmlns="urn:test" xmlns:s="http://www.w3.org/2001/XMLSchema" xsi:type="s:int">'
          .. '<c xmlns=""><![CDATA[<]]>&#233;&#x20AC;<!-- -->&#x1F600;</c></a>'
      )
    )
  end)

  it("sees every other difference, and ill-formed XML", function()
    for _, actual in ipairs({
      '<a b="1"><c>x</c></a>',
      '<a b="2"><c>x</c><d/></a>',
      '<a b="1"><c>x </c><d/></a>',
      '<a b="1"><d/><c>x</c></a>',
      '<a b="1" xmlns="urn:other"><c>x</c><d/></a>',
      '<a b="1" b="1"><c>x</c><d/></a>',
      '<a b="1"><c>x</c><p:d/></a>',
      '<a b="1"><c>x</c><d/>',
    }) do
      assert.has_error(function()
        xml.assert_same('<a b="1"><c>x</c><d/></a>', actual)
      end)
    end
  end)
end)

describe("the specs' processes", function()
  it("run with the given words, input, folder and environment", function()
    local folder = files.tempdir({ ["it's here/name"] = "file " })
    local options = { cwd = folder .. "/it's here", env = { WORD = "$a b" }, stdin = "input " }
    assert.same(
      { status = 3, stdout = "file input ", stderr = "$a b\n" },
      process.run('cat name -; echo "$WORD" >&2; exit 3', options)
    )
  end)

  it("are awaited and stopped", function()
    local code = 'local s = require("socket").bind("127.0.0.1", {port}); io.stderr:write("up"); s:accept()'
    local child = process.serve({ process.lua, "-e", code })
    assert.is_true(child:is_running())
    child:stop()
    assert.is_false(files.exists("/proc/" .. child.pid))
  end)

  it("report a server that ends before it listens", function()
    assert.error_matches(function()
      process.serve({ "sh", "-c", "echo broken" })
    end, "did not listen.*broken")
  end)
end)
