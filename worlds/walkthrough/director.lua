return require("parts.room").build("corridor", "director")
