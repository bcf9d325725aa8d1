return require("parts.room").build("open", "director")
