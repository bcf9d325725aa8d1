return require("parts.room").build("open", "kitchen")
