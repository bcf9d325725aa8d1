return require("parts.room").build("open", "meeting")
