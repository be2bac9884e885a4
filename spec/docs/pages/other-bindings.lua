return {
  files = require("spec.docs.pages.attachments").files,
  replace = { ["smtp://127.0.0.1:8025"] = require("spec.peers.aiosmtpd")().url },
}
