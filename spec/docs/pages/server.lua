return { files = { ["handlers.lua"] = "return {}" } }
