return require("parts.room").build("open", "studio")
