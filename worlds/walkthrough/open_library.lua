return require("parts.room").build("open", "library")
