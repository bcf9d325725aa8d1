require("chamber")
