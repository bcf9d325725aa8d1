return require("parts.room").build("corridor", "meeting")
