-- Compiles and runs Java programs against Debian's jars.
local process = require("spec.support.process")

local java = {}

-- These programs run for seconds, so the optimising compiler and the parallel collector only cost time. The IPv4 stack
-- keeps a socket on 127.0.0.1 from being an IPv6 one.
local OPTIONS = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.net.preferIPv4Stack=true -Dfile.encoding=UTF-8"

--- A class path: a folder of classes, and jars by name.
function java.class_path(folder, jars)
  return folder .. ":/usr/share/java/" .. table.concat(jars, ".jar:/usr/share/java/") .. ".jar"
end

--- The command for `java`, `javac`, `wsgen` or `wsimport`, with its arguments.
function java.command(...)
  return { "env", "JAVA_TOOL_OPTIONS=" .. OPTIONS, ... }
end

--- Runs such a command, which must succeed, and gives its output.
function java.run(...)
  return process.output(java.command(...), { timeout = 300 })
end

return java
