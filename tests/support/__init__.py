"""Helpers that the tests share. None of them uses a kernel, or the checks that ship with the library."""
