return require("spec.docs.pages.attachments")
