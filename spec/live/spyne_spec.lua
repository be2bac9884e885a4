local files = require("spec.support.files")
local process = require("spec.support.process")
local wsdl = require("wsdl")

describe("spyne, in document/literal #peer", function()
  local spyne, record

  lazy_setup(function()
    record = files.tempdir() .. "/understood"
    spyne = process.serve({ process.python, "spec/peers/spyne/library.py", "{port}", record })
  end)

  lazy_teardown(function()
    spyne:stop()
  end)

  before_each(function()
    files.remove(record)
  end)

  for _, version in ipairs({ "soap11", "soap12" }) do
    describe("over " .. version .. ",", function()
      local library

      lazy_setup(function()
        -- Only the calls are strict: spyne's WSDL names a header's message with the wrong prefix.
        library = assert(assert(wsdl.load(spyne.url .. "/" .. version .. "?wsdl")):client({ strict = true }))
      end)

      it("takes positional arguments, and gives several results", function()
        assert.same({ quotient = 3, remainder = 2 }, assert(library:Divide(17, 5)))
        assert.equal("17, 5", files.read(record))
      end)

      it("keeps every digit and byte", function()
        -- spyne's validator, which is libxml2's, stops at 24 digits.
        local scalars = {
          huge = "123456789012345678901234",
          exact = "0.1000000000000000000001",
          ratio = 1 / 3,
          flag = false,
          moment = "2024-02-29T23:59:59.123456+05:30",
          blob = "\0\1\255",
          text = " a\r\n\t<&>]]> é😀 ",
        }
        assert.same({ MeasureResult = scalars }, assert(library:Measure({ scalars = scalars })))
        assert.equal(
          "Scalars(huge=123456789012345678901234, exact=0.1000000000000000000001, "
            .. "ratio=0.3333333333333333, flag=False, moment=2024-02-29 23:59:59.123456+05:30, "
            .. [=[blob=[b'\x00\x01\xff'], text=' a\r\n\t<&>]]> é😀 ')]=],
          files.read(record)
        )
      end)

      it("reads Unix seconds as a time in UTC", function()
        assert(library:Measure({ scalars = { moment = 1709164800 } }))
        assert.equal("Scalars(moment=2024-02-29 00:00:00+00:00)", files.read(record))
      end)

      it("reads attributes, simple content, and a bare list for a wrapper", function()
        local item = { id = 1, title = "Map", price = { _value = "9.50", currency = "EUR" }, tags = { "a", "b" } }
        local result = assert(library:Shelve({ items = { Item = item } }))
        assert.equal(
          "[Item(id=1, title='Map', price=Price(amount=9.50, currency='EUR'), tags=['a', 'b'])]",
          files.read(record)
        )
        item.tags = { string = item.tags }
        assert.same({ ShelveResult = { Item = { item } } }, result)
      end)

      it("reads a derived type", function()
        local book = { _type = "Book", title = "Dune", published = "1965-08-01", author = { "Herbert" } }
        assert(library:Shelve({ items = { Item = { book } } }))
        assert.equal("[Book(title='Dune', published=1965-08-01, author=['Herbert'])]", files.read(record))
      end)

      it("exchanges headers, and answers false without failing", function()
        local result, _, reply =
          assert(library:Borrow({ title = "Dune" }, { soap_headers = { Card = { number = 7 } } }))
        assert.equal("Card(number=7), 'Dune'", files.read(record))
        assert.same({ BorrowResult = false }, result)
        assert.same({ count = 3 }, reply.soap_headers.Loans)
      end)

      it("answers with a fault", function()
        local result, err = library:Divide(1, 0)
        assert.is_nil(result)
        assert.equal("1, 0", files.read(record))
        assert.same({ "fault", "urn:test:desk" }, { err.kind, err.actor })
        assert.equal(version == "soap11" and "Client.Arithmetic" or "Sender", err.code)
        assert.matches("Cannot divide by zero", err.message, 1, true)
      end)

      it("refuses the value that we refuse", function()
        local arguments = { items = { Item = { { title = "Map", state = "torn" } } } }
        local _, ours = library:Shelve(arguments)
        assert.same({ "encode", "items.Item[1].state" }, { ours.kind, ours.path })
        local _, theirs = library:Shelve(arguments, { validate = false })
        assert.is_not_nil(theirs.status)
        assert.is_false(files.exists(record))
      end)
    end)
  end
end)
