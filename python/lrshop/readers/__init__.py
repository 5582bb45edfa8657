"""Reading and writing files. Each format's module is loaded when it is first used."""
