return require("parts.room").build("open", "reception")
