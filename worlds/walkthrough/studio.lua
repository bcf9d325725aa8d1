return require("parts.room").build("corridor", "studio")
