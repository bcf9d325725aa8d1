-- One floor of an office, in two versions. Each room of each version is a world, in a file like this one beside it.
return require("parts.room").build("corridor", "reception")
