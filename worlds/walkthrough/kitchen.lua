return require("parts.room").build("corridor", "kitchen")
