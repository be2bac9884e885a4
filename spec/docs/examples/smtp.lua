return require("spec.docs.pages.smtp")
