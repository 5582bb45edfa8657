"""The JSON formats, and safe reading and writing of text."""
