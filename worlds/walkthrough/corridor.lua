return require("parts.room").build("corridor", "corridor")
