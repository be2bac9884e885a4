return require("spec.docs.pages.other-bindings")
