return require("parts.room").build("corridor", "library")
